"""Who the caller is, and signing in from a browser."""

from aiohttp import web
from pydantic import Field

from reblock.model.documents import Model
from reblock.service.console.access import COOKIE
from reblock.service.console.api.endpoints import EVERYONE, Call, Endpoints, validated
from reblock.service.console.refusals import RefusalError
from reblock.service.console.tokens import Identity

ENDPOINTS = Endpoints()

_SHIFT_SECONDS = 16 * 3600


class Session(Model):
    identity: Identity
    networks: tuple[str, ...]
    can_sign_out: bool
    tile_url: str | None = None
    tile_attribution: str


class SignIn(Model):
    token: str = Field(min_length=1, max_length=2000)


@ENDPOINTS.add("GET /api/session", EVERYONE, Session)
async def read_session(call: Call) -> Session:
    """Who the caller is, and which networks they may use."""
    return Session(
        identity=call.identity,
        networks=tuple(call.boards),
        can_sign_out=COOKIE in call.request.cookies,
        tile_url=call.desk.settings.tile_url,
        tile_attribution=call.desk.settings.tile_attribution,
    )


@ENDPOINTS.add("POST /api/session", None, body=SignIn)
async def sign_in(call: Call) -> web.Response:
    """Puts a token in a cookie that no script can read, and that no other site's requests carry."""
    token, tokens = validated(SignIn, await call.fields()).token.strip(), call.desk.gate.tokens
    if tokens is None or tokens.holder(token) is None:
        raise RefusalError(401, "it is not known", "token")
    is_secure = call.request.secure or call.request.headers.get("Origin", "").startswith("https:")
    response = web.Response(status=204)
    response.set_cookie(COOKIE, token, max_age=_SHIFT_SECONDS, httponly=True, samesite="Strict", secure=is_secure)
    return response


@ENDPOINTS.add("DELETE /api/session", None)
async def sign_out(_: Call) -> web.Response:
    """Takes that cookie away."""
    response = web.Response(status=204)
    response.del_cookie(COOKIE)
    return response
