from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, Literal, TypeVar

import httpx

from .generated.models.code import Code
from .generated.models.error import Error

# UNEXPECTED_REPLY is for one that Muster did not write, such as a proxy's.
ErrorCode = Code | Literal["UNEXPECTED_REPLY"]

Body = TypeVar("Body")


class MusterError(Exception):
    """Whatever keeps a call from succeeding. Its subclasses go by status, and `code` says more."""

    def __init__(
        self,
        code: ErrorCode,
        detail: str,
        *,
        status: int | None = None,
        errors: Mapping[str, str] | None = None,
        retry_after: float | None = None,
        limit: int | None = None,
        used: int | None = None,
    ) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail
        self.status = status
        """None where no reply came."""
        self.errors = dict(errors or {})
        """A message for each field at fault."""
        self.retry_after = retry_after
        """In seconds."""
        self.limit = limit
        """Of the limit that was reached, such as a plan's seats."""
        self.used = used

    def __str__(self) -> str:
        return self.detail


class InvalidError(MusterError):
    pass


class UnauthenticatedError(MusterError):
    pass


class ForbiddenError(MusterError):
    pass


class NotFoundError(MusterError):
    pass


class ConflictError(MusterError):
    pass


class RateLimitedError(MusterError):
    pass


class UnavailableError(MusterError):
    """A timeout, a 5xx, or no reply at all."""


_BY_STATUS: dict[int, type[MusterError]] = {
    400: InvalidError,
    401: UnauthenticatedError,
    403: ForbiddenError,
    404: NotFoundError,
    408: UnavailableError,
    409: ConflictError,
    422: InvalidError,
    429: RateLimitedError,
}


def unwrap(result: Body | Error | None) -> Body:
    """Narrows a generated function's result to its success. A refusal has been raised before it gets here."""
    if result is None or isinstance(result, Error):
        raise MusterError("UNEXPECTED_REPLY", "The reply is not a success that the OpenAPI document describes.")
    return result


def error_from(reply: httpx.Response) -> MusterError:
    status, problem = reply.status_code, _problem_in(reply)
    kind = UnavailableError if status >= 500 else _BY_STATUS.get(status, MusterError)
    return kind(
        problem.get("code", "UNAVAILABLE" if status >= 500 else "UNEXPECTED_REPLY"),
        problem.get("detail", f"The reply had the status {status}."),
        status=status,
        errors=problem.get("errors"),
        retry_after=_seconds_in(reply.headers.get("retry-after", "")),
        limit=problem.get("limit"),
        used=problem.get("used"),
    )


def _problem_in(reply: httpx.Response) -> dict[str, Any]:
    try:
        body = reply.json()
    except ValueError:
        return {}
    return body if isinstance(body, dict) and isinstance(body.get("code"), str) else {}


def _seconds_in(retry_after: str) -> float | None:
    """Muster sends seconds, and a proxy may send a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return max((parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError):
        return None
