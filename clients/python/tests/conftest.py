"""These tests run against the installed wheel. end2end/service/client-python.spec.ts sets that up."""

import base64
import os
import threading
from http.server import ThreadingHTTPServer

import pytest
from faulty_proxy import FaultyProxy

from muster_client.testing import start_muster


@pytest.fixture(scope="session")
def webhook_secret():
    return "whsec_" + base64.b64encode(os.urandom(32)).decode()


@pytest.fixture(scope="session")
def server(webhook_secret):
    settings = {"MUSTER_PRESETS_DIR": os.environ["PRESETS"], "WEBHOOK_SECRET": webhook_secret}
    with start_muster(settings=settings) as started:
        yield started


@pytest.fixture
def organization(server):
    return server.create_organization("planner")


@pytest.fixture
def serve():
    """Serves a handler class on loopback until the test is over, and gives its URL."""
    servers = []

    def start(handler):
        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=servers[-1].serve_forever, args=[0.05]).start()
        return f"http://127.0.0.1:{servers[-1].server_port}"

    yield start
    for one in servers:
        one.shutdown()
        one.server_close()


@pytest.fixture
def faulty_proxy(server, serve):
    def start(*faults):
        proxy = type("Proxy", (FaultyProxy,), {"muster": server.url, "faults": list(faults), "seen": []})
        return serve(proxy), proxy.seen

    return start


@pytest.fixture
def anyio_backend():
    return "asyncio"
