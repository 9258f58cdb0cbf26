"""Puts the pages and the API on an HTTP server."""

import re
from functools import cache, partial
from importlib.resources import files
from pathlib import Path

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from reblock.service.console.api import charts, feeds, live, reading, record, session, writing
from reblock.service.console.api.endpoints import Call, Endpoint, as_json
from reblock.service.console.api.openapi import openapi
from reblock.service.console.desk import Desk
from reblock.service.console.refusals import RefusalError

ENDPOINTS = [each for module in (session, reading, charts, live, writing, record, feeds) for each in module.ENDPOINTS]

_STATIC = Path(__file__).parent / "static"
_PAGES = {"/": "console.html", "/driver": "driver.html", "/record": "record.html"}
_LIBRARIES = {"leaflet": "leaflet", "d3": "d3", "roboto": "roboto_fontface"}


def mount(desk: Desk, app: web.Application) -> None:
    async def close(_: web.Application) -> None:
        desk.close()

    app.middlewares.append(_refusing_in_json)
    app.on_response_prepare.append(partial(_protect, _content_policy(desk.settings.tile_url)))
    app.on_shutdown.append(close)
    for endpoint in ENDPOINTS:
        # An id may hold braces, which the router's own pattern leaves out.
        path = re.sub(r"{(\w+)}", r"{\1:[^/]+}", endpoint.path)
        app.router.add_route(endpoint.method, path, partial(_serve, endpoint, desk))
        if endpoint.path.startswith("/gtfs-rt/"):
            app.router.add_head(path, partial(_serve, endpoint, desk))
    for path in ("/openapi.json", "/api/openapi.json"):
        app.router.add_get(path, _describe)
    for path, name in _PAGES.items():
        app.router.add_get(path, partial(_page, name))
    app.router.add_static("/static", _STATIC)
    for name, package in _LIBRARIES.items():
        app.router.add_static(f"/lib/{name}", str(files(f"xstatic.pkg.{package}") / "data"))


async def _serve(endpoint: Endpoint, desk: Desk, request: web.Request) -> web.StreamResponse:
    return await endpoint.serve(Call(request, desk))


async def _page(name: str, _: web.Request) -> web.StreamResponse:
    return web.FileResponse(_STATIC / name)


async def _describe(_: web.Request) -> web.Response:
    return web.Response(body=_description(), content_type="application/json")


@cache
def _description() -> bytes:
    return orjson.dumps(openapi(ENDPOINTS))


@web.middleware
async def _refusing_in_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except RefusalError as refusal:
        response = as_json(refusal.problem, refusal.status)
        if refusal.status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response
    except web.HTTPClientError as error:
        field = {404: "path", 405: "method", 413: "body"}.get(error.status)
        response = as_json(RefusalError(error.status, error.reason.lower(), field).problem, error.status)
        response.headers.update({name: value for name, value in error.headers.items() if name == "Allow"})
        return response


def _content_policy(tile_url: str | None) -> str:
    """Nothing but the tiles comes from elsewhere, and no script runs that is not one of our files."""
    tiles = re.sub(r"//[^/]*}[^./]*", "//*", "/".join(tile_url.split("/")[:3])) if tile_url else ""
    rules = ["default-src 'self'", f"img-src 'self' data: {tiles}".strip(), "object-src 'none'", "base-uri 'none'"]
    return "; ".join([*rules, "form-action 'self'", "frame-ancestors 'none'"])


async def _protect(policy: str, request: web.Request, response: web.StreamResponse) -> None:
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers.setdefault("Content-Security-Policy", policy)
    response.headers.setdefault("Cache-Control", "no-store" if request.path.startswith("/api/") else "no-cache")
