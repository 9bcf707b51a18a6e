import copy
from typing import Self
from uuid import UUID

from ._connection import connect
from ._retries import RetryingTransport
from .errors import unwrap
from .generated.api.permissions import check as check_operation
from .generated.models.check import Check


class Muster:
    """A Muster at `url`, without `/api/v1`. `token` is a platform key, a member's token or an access token.

    A call is tried `retries` more times, and each try waits up to `timeout_seconds`: Muster holds a repeat for up to
    30 while the first is running. A Retry-After above `longest_wait_seconds` is not waited for, but raised at once.
    """

    def __init__(
        self,
        url: str,
        token: str | None = None,
        *,
        retries: int = 3,
        timeout_seconds: float = 35,
        longest_wait_seconds: float = 30,
    ) -> None:
        self._url = url
        self._timeout_seconds = timeout_seconds
        self._transport = RetryingTransport(retries, longest_wait_seconds)
        self.client = connect(url, token, timeout_seconds, self._transport)
        """For the functions in `muster_client.generated.api`, which then return a success or raise a MusterError."""

    def with_token(self, token: str) -> Self:
        """The same Muster and the same connections, with another credential."""
        other = copy.copy(self)
        other.client = connect(self._url, token, self._timeout_seconds, self._transport)
        return other

    def may(self, organization: UUID, check: Check) -> bool:
        """True only for a clear yes. A refusal of the question itself is raised."""
        return unwrap(check_operation.sync(organization, client=self.client, body=check)).allowed is True

    async def may_async(self, organization: UUID, check: Check) -> bool:
        return unwrap(await check_operation.asyncio(organization, client=self.client, body=check)).allowed is True

    def close(self) -> None:
        """Closes the connections of blocking calls."""
        self._transport.close()

    async def aclose(self) -> None:
        """Closes the connections of awaited calls, which belong to one event loop."""
        await self._transport.aclose()
