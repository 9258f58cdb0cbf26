"""The HTTP server: probes and metrics, and the console where it runs."""

import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from yarl import URL

from reblock.model.errors import InputError
from reblock.model.settings.service import ServiceSettings
from reblock.service.observability.readiness import Readiness

_log = logging.getLogger(__name__)

_USUAL_PORT = 8080


@asynccontextmanager
async def serving(
    settings: ServiceSettings, readiness: Readiness, mount_console: Callable[[web.Application], None] | None = None
) -> AsyncIterator[URL]:
    """Gives the address at which it listens."""

    async def healthz(_: web.Request) -> web.Response:
        return web.json_response({"alive": True})

    async def readyz(_: web.Request) -> web.Response:
        problems = readiness.problems
        return web.json_response({"ready": not problems, "problems": problems}, status=503 if problems else 200)

    async def metrics(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(), headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)])
    if mount_console is not None:
        mount_console(app)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await _listen(runner, settings)
        host, port = runner.addresses[0][:2]
        url = URL.build(scheme="http", host=host, port=port)
        _log.info("%sprobes and metrics are at %s", "the console, " if mount_console else "", url)
        yield url
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, settings: ServiceSettings) -> None:
    ports = (_USUAL_PORT, 0) if settings.port is None else (settings.port,)
    for port in ports:
        try:
            return await web.TCPSite(runner, settings.host, port).start()
        except OSError as error:
            if port == ports[-1]:
                raise InputError(f"can't listen on {settings.host}:{port}: {error.strerror}") from None
    return None
