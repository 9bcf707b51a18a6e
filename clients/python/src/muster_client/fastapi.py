"""`require` for FastAPI, which the extra `muster-client[fastapi]` installs."""

import asyncio
import inspect
import math
import re
from collections.abc import Awaitable, Callable
from typing import Literal, TypeVar
from uuid import UUID

from fastapi import HTTPException, Request

from ._connection import is_well_formed
from .errors import ForbiddenError, InvalidError, MusterError, NotFoundError, UnauthenticatedError
from .generated.models.check import Check
from .generated.models.checked_resource import CheckedResource
from .generated.types import UNSET
from .muster import Muster

Value = TypeVar("Value")
Read = Callable[[Request], Value | Awaitable[Value]]
Status = Literal[401, 403, 503]

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_REASONS = {
    401: "Sign in first.",
    403: "You are not allowed to do that.",
    503: "Your access cannot be checked just now.",
}


class AccessDenied(HTTPException):
    """FastAPI answers with it. `__cause__` is Muster's refusal, if there was one."""

    def __init__(self, status: Status, retry_after: float | None = None) -> None:
        headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": str(math.ceil(retry_after or 1))}}
        super().__init__(status, _REASONS[status], headers.get(status))


class Guard:
    """`token` finds the person's token, which is the request's bearer token unless given.

    If you keep your own users, give `external_id` instead, which finds your id for the person; `muster` then needs a
    key. `parameter` is the path parameter with the organization's id. `timeout_seconds` is for a whole check.
    """

    def __init__(
        self,
        muster: Muster,
        *,
        token: Read[str | None] | None = None,
        external_id: Read[str | None] | None = None,
        parameter: str = "organization",
        timeout_seconds: float = 5,
    ) -> None:
        if token and external_id:
            raise ValueError("Give either token or external_id.")
        self._muster = muster
        self._identify: Read[str | None] = external_id or token or _bearer_token
        self._uses_own_token = external_id is None
        self._parameter = parameter
        self._timeout_seconds = timeout_seconds

    def require(
        self, permission: str, resource: Read[CheckedResource] | None = None
    ) -> Callable[[Request], Awaitable[None]]:
        """A dependency that raises AccessDenied, unless Muster says yes for the organization in the request's URL."""

        async def dependency(request: Request) -> None:
            if self._parameter not in request.path_params:
                raise LookupError(f"The route needs the path parameter {{{self._parameter}}}.")
            caller: str | None = await _read(self._identify, request)
            check = Check(permission, resource=await _read(resource, request) if resource else UNSET)
            await self._demand(caller, str(request.path_params[self._parameter]), check)

        return dependency

    async def _demand(self, caller: str | None, organization: str, check: Check) -> None:
        # Without a subject, Muster would answer about the key itself.
        if not caller or (self._uses_own_token and not is_well_formed(caller)):
            raise AccessDenied(401)
        # One spelling only, since the application keeps its data under this text.
        if not _UUID.fullmatch(organization):
            raise AccessDenied(403)
        if self._uses_own_token:
            asker = self._muster.with_token(caller)
        else:
            asker, check.external_id = self._muster, caller
        try:
            async with asyncio.timeout(self._timeout_seconds):
                is_allowed = await asker.may_async(UUID(organization), check)
        except MusterError as error:
            raise AccessDenied(self._status_for(error), error.retry_after) from error
        except Exception as error:
            # Out of time, or a reply that is no decision.
            raise AccessDenied(503) from error
        if not is_allowed:
            raise AccessDenied(403)

    def _status_for(self, error: MusterError) -> Status:
        if error.code == "UNEXPECTED_REPLY":
            return 503
        if isinstance(error, NotFoundError | InvalidError):
            return 403
        # A refusal of the application's key is no fault of the person's.
        if self._uses_own_token and isinstance(error, UnauthenticatedError):
            return 401
        return 403 if self._uses_own_token and isinstance(error, ForbiddenError) else 503


def _bearer_token(request: Request) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


async def _read(read: Read[Value], request: Request) -> Value:
    value = read(request)
    return await value if inspect.isawaitable(value) else value
