"""Fetches a feed, and tells whether it has changed."""

import asyncio
import os
import socket
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from hashlib import blake2b
from http import HTTPStatus
from importlib.metadata import version

import aiohttp
from yarl import URL

from reblock.feeds.positions.faults.packed import unpacked
from reblock.model.errors import InputError
from reblock.service.bridge.endpoint import Endpoint, origin_of
from reblock.service.bridge.pacing import retry_after

_MOST_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_HINTS = {401: "check the key", 403: "check the key", 404: "check the URL", 429: "fetch it less often"}


class FetchError(Exception):
    """Its message is fit for a log: it holds no key."""

    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class OutageError(FetchError):
    """The server is down or busy, so the URL and the keys may well be right."""


@dataclass(frozen=True, slots=True)
class Download:
    body: bytes
    digest: bytes
    conditions: Mapping[str, str]
    """The headers that ask for anything newer."""


def open_session(seconds: float) -> aiohttp.ClientSession:
    return aiohttp.ClientSession(
        headers={"User-Agent": f"reblock/{version('reblock')}", "Accept-Encoding": "gzip"},
        timeout=aiohttp.ClientTimeout(total=seconds),
        cookie_jar=aiohttp.DummyCookieJar(),
        # Unpacked here instead, under a limit.
        auto_decompress=False,
        trust_env=True,
    )


class Fetcher:
    def __init__(
        self, session: aiohttp.ClientSession, endpoint: Endpoint, read: Callable[[bytes], object], most_bytes: int
    ) -> None:
        """`read` raises `InputError` for a body that is not what the feed should hold."""
        self._session, self._endpoint, self._read, self._most_bytes = session, endpoint, read, most_bytes
        self._last = Download(b"", b"", {})

    async def fetch(self) -> Download | None:
        """None if it is the same as the last that was `passed_on`. Raises `FetchError`."""
        if (download := await self._download()) is None:
            return None
        if download.digest == self._last.digest:
            self.passed_on(download)
            return None
        await asyncio.to_thread(self._check, download.body)
        return download

    def passed_on(self, download: Download) -> None:
        """Until then it is fetched again, so that a failure of Kafka loses nothing."""
        self._last = replace(download, body=b"")

    async def _download(self) -> Download | None:
        place = self._endpoint.url
        for _ in range(_MOST_REDIRECTS + 1):
            url, headers = self._endpoint.request(place)
            try:
                async with self._session.get(
                    url, headers={**self._last.conditions, **headers}, allow_redirects=False
                ) as response:
                    if response.status not in _REDIRECTS:
                        return await self._take(response)
                    place = _redirected(place, response.headers.get("Location"))
            except (aiohttp.ClientError, OSError, ValueError) as error:
                # The library's own messages quote the whole URL.
                kind = FetchError if isinstance(error, ValueError | aiohttp.ClientSSLError) else OutageError
                raise kind(f"{origin_of(place)} {self._explain(error)}") from None
        raise FetchError(f"{self._endpoint} redirects more than {_MOST_REDIRECTS} times")

    async def _take(self, response: aiohttp.ClientResponse) -> Download | None:
        status, origin = response.status, origin_of(response.url)
        if status == HTTPStatus.NOT_MODIFIED and self._last.conditions:
            return None
        if status != HTTPStatus.OK:
            phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
            hint = f": {_HINTS[status]}" if status in _HINTS else ""
            kind = OutageError if status >= 500 or status == HTTPStatus.TOO_MANY_REQUESTS else FetchError
            raise kind(f"{origin} answers {status}{phrase}{hint}", retry_after(response.headers))
        content = bytearray()
        async for chunk in response.content.iter_any():
            content += chunk
            if len(content) > self._most_bytes:
                raise FetchError(f"{origin} sends more than {self._most_bytes:,} bytes, which is the limit")
        body = await asyncio.to_thread(unpacked, bytes(content), self._most_bytes)
        conditions = {ask: response.headers[name] for name, ask in _CONDITIONS.items() if name in response.headers}
        return Download(body, blake2b(body).digest(), conditions)

    def _check(self, body: bytes) -> None:
        if fault := self._fault_in(body):
            quotable = self._endpoint.without_keys(body)
            fault = fault if quotable == body else self._fault_in(quotable) or "its content can't be read"
            raise FetchError(f"{self._endpoint}: {fault}")

    def _fault_in(self, body: bytes) -> str | None:
        try:
            self._read(body)
        except InputError as error:
            return str(error)
        return None

    def _explain(self, error: Exception) -> str:
        match error:
            case InputError():
                return f"sends {error}"
            case TimeoutError():
                return f"gives no whole answer within {self._session.timeout.total:g} s"
            case aiohttp.ClientConnectorCertificateError():
                return (
                    f"has a certificate that is not trusted: {getattr(error.certificate_error, 'verify_message', '')}"
                )
            case aiohttp.ClientSSLError():
                return "fails the TLS handshake"
            case aiohttp.ClientConnectorError(os_error=socket.gaierror()):
                return "can't be reached: the host name is not known"
            case OSError(errno=int(number)) if number > 0:
                return f"can't be reached: {os.strerror(number).lower()}"
            case aiohttp.ClientPayloadError() | aiohttp.ServerDisconnectedError():
                return "broke off its answer"
        return f"gives an answer that can't be read ({type(error).__name__})"


def _redirected(place: URL, location: str | None) -> URL:
    target = place.join(URL(location)) if location else None
    if target is None or target.scheme not in ("http", "https") or not target.host:
        raise FetchError(f"{origin_of(place)} redirects, but to no web address")
    if (place.scheme, target.scheme) == ("https", "http"):
        raise FetchError(f"{origin_of(place)} redirects to {origin_of(target)}, which is not encrypted")
    return target
