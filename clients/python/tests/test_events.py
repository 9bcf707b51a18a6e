import queue
from http.server import BaseHTTPRequestHandler
from itertools import islice

import pytest
from faulty_proxy import CUT, Status

from muster_client import (
    Muster,
    UnauthenticatedError,
    WebhookVerificationError,
    follow_feed,
    follow_feed_async,
    read_feed,
    verify_webhook,
)
from muster_client.generated.api.groups import create_group
from muster_client.generated.models import GroupInput


@pytest.fixture
def add_group(server, organization):
    return lambda name: create_group.sync(organization.id, client=server.backend.client, body=GroupInput(name=name))


def last_id(server):
    return list(read_feed(server.backend))[-1].id


def names_in(events):
    return [event.data.target.name for event in events]


@pytest.mark.anyio
async def test_the_feed_gives_each_event_once_over_pages_faults_and_a_restart(server, add_group, faulty_proxy):
    start = last_id(server)
    names = [f"Group {index}" for index in range(110)]
    for name in names[:-1]:
        add_group(name)
    assert names_in(read_feed(server.backend, start)) == names[:-1]

    def through(*faults):
        return Muster(faulty_proxy(*faults)[0], server.key, retries=0)

    seen = list(islice(follow_feed(through(), start), 3))
    following = follow_feed(through(None, CUT, Status(503)), seen[-1].id, poll_seconds=0.05)
    seen += islice(following, len(names) - 4)
    add_group(names[-1])
    seen.append(next(following))
    assert names_in(seen) == names
    assert list(read_feed(server.backend, seen[-1].id)) == []

    awaited = follow_feed_async(through(None, CUT, Status(503)), start, poll_seconds=0.05)
    assert names_in([await anext(awaited) for _ in names]) == names
    add_group("Later")
    assert names_in([await anext(awaited)]) == ["Later"]


def test_following_ends_at_a_refusal(server):
    with pytest.raises(UnauthenticatedError):
        next(follow_feed(server.backend.with_token("msk_unknown")))


def test_a_delivery_is_the_feeds_event_and_a_changed_one_is_refused(server, add_group, serve, webhook_secret, tmp_path):
    deliveries = queue.Queue()

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            deliveries.put((self.rfile.read(int(self.headers["content-length"])), dict(self.headers)))
            self.send_response(204)
            self.end_headers()

    file = tmp_path / "webhook.toml"
    file.write_text(f'[[webhooks]]\nurl = "{serve(Receiver)}"\ntopics = ["group"]\nsecret_env = "WEBHOOK_SECRET"')
    server.run("apply", str(file))
    after = last_id(server)
    add_group("Café")
    body, headers = deliveries.get(timeout=60)

    event = verify_webhook(webhook_secret, body, headers)
    assert event.data.target.name == "Café"
    assert [one.id for one in read_feed(server.backend, after)] == [event.id]
    for forged in [
        (webhook_secret, body.replace(b"Caf", b"Cof"), headers),
        ("whsec_" + "A" * 44, body, headers),
        (webhook_secret, body, {}),
    ]:
        with pytest.raises(WebhookVerificationError):
            verify_webhook(*forged)
