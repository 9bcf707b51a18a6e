import time
from collections import namedtuple
from http.server import BaseHTTPRequestHandler

import httpx

Seen = namedtuple("Seen", "key at")
# Comes with a page, as from a load balancer.
Status = namedtuple("Status", "code retry_after", defaults=[None])
# The first two strike after Muster has done the work.
LOSE, CUT, HANG = "lose the reply", "cut the reply", "hang"


class FaultyProxy(BaseHTTPRequestHandler):
    """Stands in front of `muster`, and spoils one request with each of `faults`."""

    def do_POST(self):
        sent = self.rfile.read(int(self.headers.get("content-length", 0)))
        self.seen.append(Seen(self.headers["idempotency-key"], time.monotonic()))
        fault = self.faults.pop(0) if self.faults else None
        if fault == HANG:
            # Until the caller gives up.
            self.rfile.read()
        elif isinstance(fault, Status):
            self.answer(fault.code, b"<h1>From the proxy</h1>", retry_after=fault.retry_after)
        else:
            headers = {
                name: self.headers[name] for name in ("authorization", "idempotency-key") if name in self.headers
            }
            reply = httpx.request(self.command, self.muster + self.path, content=sent, headers=headers, trust_env=False)
            if fault != LOSE:
                self.answer(reply.status_code, reply.content, up_to=5 if fault == CUT else None)

    do_GET = do_POST

    def answer(self, status, body, retry_after=None, up_to=None):
        self.send_response(status)
        self.send_header("Content-Length", len(body))
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()
        self.wfile.write(body[:up_to])
