"""A feed's URL with the keys that it needs, and the rules for who gets to see those."""

import re
from collections.abc import Mapping
from urllib.parse import quote, quote_plus

from yarl import URL

from reblock.model.errors import InputError

_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_SOUNDS_SECRET = re.compile(r"key|token|secret|pass|auth|sig|cred|app_?id", re.IGNORECASE)
# Hiding every `1` or `json` would only garble a message.
_SHORTEST_HIDDEN = 5


class Endpoint:
    def __init__(self, url: str, headers: Mapping[str, str], query: Mapping[str, str]) -> None:
        """`query` is added to the URL's own. Raises `InputError`, which quotes no value."""
        try:
            self.url = URL(url.strip())
        except ValueError:
            raise InputError("the URL can't be read") from None
        if self.url.scheme not in ("http", "https") or not self.url.host:
            raise InputError("the URL must start with http:// or https:// and name a host")
        if not all(map(_HEADER_NAME.fullmatch, headers)):
            raise InputError("a header's name may hold only letters, digits and dashes")
        for name, value in headers.items():
            if not value.isprintable():
                raise InputError(f"the value of the header {name} holds a line break or another control character")
            if name.lower() == "authorization" and (self.url.user or self.url.password):
                raise InputError("give a login in the URL or an Authorization header, not both")
        self._headers, self._query = dict(headers), dict(query)
        self._keys = {value for name, value in self.url.query.items() if _SOUNDS_SECRET.search(name)}
        self._keys |= {*query.values()}

    def __str__(self) -> str:
        """A key may be anywhere in the rest, the path included."""
        return origin_of(self.url)

    def request(self, url: URL) -> tuple[URL, dict[str, str]]:
        """The URL and headers for the feed, or for a place that it redirects to. Another host gets no key."""
        if self._is_home(url):
            if url.user is None and url.password is None:
                url = url.with_user(self.url.user).with_password(self.url.password)
            return url.update_query(self._query) if self._query else url, dict(self._headers)
        kept = [(name, value) for name, value in url.query.items() if value not in self._keys]
        return url.with_user(None) if len(kept) == len(url.query) else url.with_user(None).with_query(kept), {}

    def without_keys(self, content: bytes) -> bytes:
        """For quoting a server's answer, which may echo the request."""
        values = {*self._keys, *self.url.query.values(), *self.url.parts, self.url.user or "", self.url.password or ""}
        values |= {word for value in self._headers.values() for word in value.split()}
        spellings = {spell(value) for value in values for spell in (str, quote, quote_plus)}
        for spelling in sorted(spellings, key=len, reverse=True):
            if len(spelling) >= _SHORTEST_HIDDEN:
                content = content.replace(spelling.encode(), b"***")
        return content

    def _is_home(self, url: URL) -> bool:
        home = self.url
        made_secure = url.scheme == "https" and url.is_default_port() and home.is_default_port()
        return url.host == home.host and ((url.scheme, url.port) == (home.scheme, home.port) or made_secure)


def origin_of(url: URL) -> str:
    return f"{url.scheme}://{url.host_port_subcomponent}"
