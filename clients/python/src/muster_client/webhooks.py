from collections.abc import Mapping

from standardwebhooks import Webhook

from .generated.models.feed_event import FeedEvent


def verify_webhook(secret: str, body: bytes | str, headers: Mapping[str, str]) -> FeedEvent:
    """The event in a delivery, whose `id` is the one it has in the feed. `body` must be as it arrived, not parsed.

    Raises WebhookVerificationError if the signature is wrong, or more than five minutes old.
    """
    return FeedEvent.from_dict(Webhook(secret).verify(body, dict(headers)))
