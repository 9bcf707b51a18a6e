"""What the generated functions send their requests through."""

import io
import re
from typing import Any

import httpx

from ._retries import RetryingTransport
from .errors import InvalidError
from .generated import AuthenticatedClient


def is_well_formed(token: str) -> bool:
    return re.fullmatch(r"[!-~]+", token) is not None


def connect(url: str, token: str | None, timeout_seconds: float, transport: RetryingTransport) -> AuthenticatedClient:
    # Checked here, since the error of httpx would quote the secret.
    if token is not None and not is_well_formed(token):
        raise ValueError("The token is empty, or holds a space or a character outside ASCII.")
    return _Connection(
        base_url=url,
        token=token or "",
        timeout=httpx.Timeout(timeout_seconds),
        httpx_args={"transport": transport},
        raise_on_unexpected_status=True,
    )


class _Connection(AuthenticatedClient):
    def __repr__(self) -> str:
        # The generated one shows the token.
        return f"<connection to {self._base_url}>"

    def get_httpx_client(self) -> httpx.Client:
        self._client = self._client or _Client(**self._options())
        return self._client

    def get_async_httpx_client(self) -> httpx.AsyncClient:
        self._async_client = self._async_client or _AsyncClient(**self._options())
        return self._async_client

    def _options(self) -> dict[str, Any]:
        headers = self._headers | ({"Authorization": f"Bearer {self.token}"} if self.token else {})
        usual = {"base_url": self._base_url, "headers": headers, "cookies": self._cookies, "timeout": self._timeout}
        return usual | self._httpx_args


class _Client(httpx.Client):
    def build_request(self, method: str, url: httpx.URL | str, **options: Any) -> httpx.Request:
        _refuse_dot_segments(url)
        return super().build_request(method, url, **options)


class _AsyncClient(httpx.AsyncClient):
    def build_request(self, method: str, url: httpx.URL | str, **options: Any) -> httpx.Request:
        _refuse_dot_segments(url)
        # The generated functions pass an upload as a file, which an asynchronous client refuses.
        if isinstance(options.get("content"), io.IOBase):
            options["content"] = options["content"].read()
        return super().build_request(method, url, **options)


def _refuse_dot_segments(path: httpx.URL | str) -> None:
    """URLs resolve these, so taking the role ".." from a member would remove the member."""
    if {"", ".", ".."}.intersection(str(path).split("/")[1:]):
        raise InvalidError("VALIDATION_FAILED", 'A part of the path is empty, "." or "..".')
