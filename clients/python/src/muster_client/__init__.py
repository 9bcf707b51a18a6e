"""A client for Muster. Each operation of its API is a module in `muster_client.generated.api`."""

from standardwebhooks import WebhookVerificationError

from .errors import (
    ConflictError,
    ErrorCode,
    ForbiddenError,
    InvalidError,
    MusterError,
    NotFoundError,
    RateLimitedError,
    UnauthenticatedError,
    UnavailableError,
    unwrap,
)
from .feed import follow_feed, follow_feed_async, read_feed, read_feed_async
from .generated import models
from .muster import Muster
from .paging import paginate, paginate_async
from .webhooks import verify_webhook

__all__ = [
    "ConflictError",
    "ErrorCode",
    "ForbiddenError",
    "InvalidError",
    "Muster",
    "MusterError",
    "NotFoundError",
    "RateLimitedError",
    "UnauthenticatedError",
    "UnavailableError",
    "WebhookVerificationError",
    "follow_feed",
    "follow_feed_async",
    "models",
    "paginate",
    "paginate_async",
    "read_feed",
    "read_feed_async",
    "unwrap",
    "verify_webhook",
]
