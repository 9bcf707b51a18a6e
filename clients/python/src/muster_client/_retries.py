import asyncio
import itertools
import random
import time
import uuid

import httpx

from .errors import MusterError, UnavailableError, error_from

_PASSING_STATUSES = {None, 408, 429, 502, 503, 504}


class RetryingTransport(httpx.BaseTransport, httpx.AsyncBaseTransport):
    """Tries again where that may help, and raises a MusterError for anything but a 2xx."""

    def __init__(self, retries: int, longest_wait_seconds: float) -> None:
        self._retries = retries
        self._longest_wait_seconds = longest_wait_seconds
        trust = httpx.create_ssl_context()
        self._blocking = httpx.HTTPTransport(verify=trust)
        self._awaiting = httpx.AsyncHTTPTransport(verify=trust)

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        _add_idempotency_key(request)
        # An upload from a file could be sent only once.
        request.read()
        failures = itertools.count()
        while True:
            try:
                return self._try_once(request)
            except MusterError as error:
                time.sleep(self._wait_or_raise(error, next(failures)))

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        _add_idempotency_key(request)
        await request.aread()
        failures = itertools.count()
        while True:
            try:
                return await self._try_once_async(request)
            except MusterError as error:
                await asyncio.sleep(self._wait_or_raise(error, next(failures)))

    def close(self) -> None:
        self._blocking.close()

    async def aclose(self) -> None:
        await self._awaiting.aclose()

    def _try_once(self, request: httpx.Request) -> httpx.Response:
        try:
            reply = self._blocking.handle_request(request)
            # Read here, so that a reply which breaks off counts as lost.
            reply.read()
        except httpx.RequestError as cause:
            raise _no_answer() from cause
        return _successful(reply)

    async def _try_once_async(self, request: httpx.Request) -> httpx.Response:
        try:
            reply = await self._awaiting.handle_async_request(request)
            await reply.aread()
        except httpx.RequestError as cause:
            raise _no_answer() from cause
        return _successful(reply)

    def _wait_or_raise(self, error: MusterError, earlier_failures: int) -> float:
        # Partly random, so that callers who failed together do not return together.
        backoff = min(0.25 * 2.0**earlier_failures * random.uniform(0.5, 1), self._longest_wait_seconds)
        wait = backoff if error.retry_after is None else error.retry_after
        may_pass = error.status in _PASSING_STATUSES
        if not may_pass or earlier_failures >= self._retries or wait > self._longest_wait_seconds:
            raise error
        return wait


def _add_idempotency_key(request: httpx.Request) -> None:
    if request.method == "POST":
        request.headers.setdefault("Idempotency-Key", str(uuid.uuid4()))


def _no_answer() -> UnavailableError:
    return UnavailableError("UNAVAILABLE", "Muster did not answer.")


def _successful(reply: httpx.Response) -> httpx.Response:
    if not reply.is_success:
        raise error_from(reply)
    return reply
