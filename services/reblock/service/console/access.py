"""Finds out who is asking, and keeps other sites' pages from asking in their name."""

from contextlib import suppress
from ipaddress import ip_address, ip_network

from aiohttp import web
from yarl import URL

from reblock.model.errors import InputError
from reblock.model.settings.console import ConsoleSettings, Role
from reblock.service.console.refusals import RefusalError
from reblock.service.console.tokens import LONGEST_NAME, Identity, Tokens, Worker

COOKIE = "reblock_token"

_AT_THIS_MACHINE = Identity(name="controller", role="controller")
_STRONGEST_FIRST: tuple[Role, ...] = ("controller", "viewer", "driver")


class Gate:
    def __init__(self, settings: ConsoleSettings, host: str) -> None:
        """Raises `InputError` rather than serve anyone who can reach `host`."""
        self._settings = settings
        self.tokens = Tokens(settings.tokens_file) if settings.tokens_file else None
        self._proxies = [ip_network(each) for each in settings.proxy_addresses] if settings.proxy_user_header else []
        self._is_open = self.tokens is None and not self._proxies
        if self._is_open and not _is_loopback(host):
            raise InputError(
                f"the console would listen on {host or 'every address'} with no authentication: "
                "set console.tokens_file or console.proxy_user_header, or leave its role out"
            )

    def identify(self, request: web.Request) -> Identity:
        if self._is_open:
            # Any site can point a name of its own at 127.0.0.1, and is then the same origin as the console.
            if not _is_loopback(_host_of(f"//{request.host}")):
                raise RefusalError(403, "with no authentication, the console answers to localhost alone", "Host")
            return _AT_THIS_MACHINE
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        token = bearer.strip() if scheme.lower() == "bearer" else request.cookies.get(COOKIE)
        identity = self.tokens.holder(token) if self.tokens and token else None
        if (identity := identity or self._by_proxy(request)) is None:
            raise RefusalError(401, "this token is not known" if token else "sign in, or send a token", "Authorization")
        return identity

    def _by_proxy(self, request: web.Request) -> Identity | None:
        settings, headers = self._settings, request.headers
        name = _only(request, settings.proxy_user_header)[:LONGEST_NAME] if self._is_proxy(request.remote) else ""
        if not name:
            return None
        groups = [group.strip() for group in ",".join(headers.getall(settings.proxy_groups_header, [])).split(",")]
        roles = [settings.proxy_roles.get(group) for group in groups] if settings.proxy_roles else groups
        if (role := next((role for role in _STRONGEST_FIRST if role in roles), None)) is None:
            raise RefusalError(403, f"no group of {name} has a role here", settings.proxy_groups_header)
        try:
            own = _only(request, settings.proxy_work_header) or f"driver:{name}"
            return Identity(name=name, role=role, work=Worker.parse(own) if role == "driver" else None)
        except ValueError as error:
            raise RefusalError(403, str(error), settings.proxy_work_header) from None

    def _is_proxy(self, remote: str | None) -> bool:
        with suppress(ValueError):
            address = ip_address(remote or "")
            return any((getattr(address, "ipv4_mapped", None) or address) in each for each in self._proxies)
        return False


def require_same_origin(request: web.Request) -> None:
    """For writes. A browser says where a request comes from, and sends JSON elsewhere only where CORS allows it."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    hosts = (request.host, request.headers.get("X-Forwarded-Host"))
    is_foreign = site != "same-origin" if site else origin is not None and origin.partition("://")[2] not in hosts
    if is_foreign:
        raise RefusalError(403, "a page of another origin may not write here", "Origin")
    if request.method == "POST" and request.content_type != "application/json":
        raise RefusalError(415, "must be application/json", "Content-Type")


def _only(request: web.Request, header: str | None) -> str:
    """A proxy that adds to a header, where it should replace it, would let the user choose who they are."""
    values = request.headers.getall(header, []) if header else []
    if len(values) > 1:
        raise RefusalError(400, "is given more than once", header)
    return values[0].strip().encode(errors="replace").decode() if values else ""


def _host_of(url: str) -> str:
    try:
        return URL(url).host or ""
    except ValueError:
        return ""


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
