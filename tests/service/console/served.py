"""The console over the test town, on a port of its own, and a real browser to look at it."""

import shutil
from contextlib import asynccontextmanager
from functools import partial

import aiohttp
import pytest
from playwright.async_api import async_playwright, expect

from reblock.core.outputs import TOPICS, value_of
from reblock.messages.record import BaseEntry
from reblock.service.console.board import LOGS, STATES, Board
from reblock.service.console.desk import Desk
from reblock.service.console.record_topic import RecordInMemory
from reblock.service.console.site import mount
from reblock.service.ingest.messages import KINDS
from reblock.service.observability.readiness import Readiness
from reblock.service.runtime.http import serving
from tests.kafka import PATIENCE

API = "/api/networks/town"
WRITES = ("/disruptions", "/commands")
OWN_CLOCK = {"service": {"port": 0, "clock": "events"}, "solver": {"improve_seconds": 0, "work_limit": 50}}
TOKENS = {
    "controller": "controller-0123456789",
    "viewer": "viewer-0123456789",
    "driver": "driver-0123456789",
    "other driver": "other-driver-0123456789",
    "outsider": "outsider-0123456789",
}


def tokens_file(folder):
    path = folder / "tokens.csv"
    path.write_text(
        "name,role,token,work,network\n"
        f"Desk 1,controller,{TOKENS['controller']},,\n"
        f"Press office,viewer,{TOKENS['viewer']},,\n"
        f"Cab 2,driver,{TOKENS['driver']},vehicle:2,\n"
        f"Cab 1,driver,{TOKENS['other driver']},vehicle:1,\n"
        f"County desk,controller,{TOKENS['outsider']},,county\n"
    )
    return path


class Served:
    def __init__(self, town):
        self.town, self._shown = town, 0
        self.board = Board("town", town.network.settings, town.network)
        self.desk = Desk(town.network.settings, [self.board])
        self.desk.outlet = self._send
        self.record = RecordInMemory()
        self.desk.read_record = self.record.read
        self.sent, self._held = [], []
        self.catch_up()

    def catch_up(self):
        """Gives the console what the town has published since."""
        for output in self.town.outputs[self._shown :]:
            if (topic := TOPICS[type(output)]) in (*LOGS, *STATES):
                self.board.take(topic, value_of(output))
            if isinstance(output, BaseEntry):
                self.record.add(output)
        self._shown = len(self.town.outputs)
        self.board.announce()

    async def _send(self, topic, network, message):
        self.sent.append(message)
        self.town.outputs += self.town.service.send(topic, message)
        self.catch_up()

    def fail_next_write(self):
        """It arrives, but the broker's confirmation doesn't."""

        async def send(*message):
            self.desk.outlet = self._send
            await self._send(*message)
            raise TimeoutError

        self.desk.outlet = send

    def hold_writes(self):
        """They are on their topics, and the coordinator is behind."""

        async def hold(*message):
            self._held.append(message)

        self.desk.outlet = hold

    async def deliver_held_writes(self):
        self.desk.outlet = self._send
        while self._held:
            await self._send(*self._held.pop(0))

    async def call(self, method, path, body=None, *, who=None, headers=(), **options):
        """The status, and the JSON or else the bytes."""
        headers = dict(headers) | ({"Authorization": f"Bearer {TOKENS[who]}"} if who else {})
        async with self.session.request(method, path, json=body, headers=headers, **options) as response:
            if response.content_type == "text/event-stream":
                return response.status, await response.content.readline()
            return response.status, await (response.json() if "json" in response.content_type else response.read())

    async def get(self, path, **options):
        return await self.call("GET", f"{API}/{path}", **options)

    async def post(self, path, body, **options):
        return await self.call("POST", f"{API}/{path}", body, **options)


@asynccontextmanager
async def served(town):
    console = Served(town)
    async with (
        serving(town.network.settings.service, Readiness(), partial(mount, console.desk)) as console.url,
        aiohttp.ClientSession(console.url) as console.session,
    ):
        yield console


def _strays(message):
    yield from message.keys() - {"type", "schema_version", *KINDS[message["type"]].model.own_fields()}
    for trial in message.get("disruptions", ()):
        yield from _strays(trial)


@asynccontextmanager
async def browser_at(url, **options):
    """A page.

    It fails the test if a script throws, the content policy is broken, anything comes from elsewhere, or a message
    has a field that its type doesn't take.
    """
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("the pages need Chromium, which is not installed")
    expect.set_options(timeout=PATIENCE * 1000)
    faults = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        desk = {"viewport": {"width": 1440, "height": 900}, "reduced_motion": "reduce", "timezone_id": "Asia/Tokyo"}
        context = await browser.new_context(base_url=str(url), **(desk | options))
        context.set_default_timeout(PATIENCE * 1000)
        context.on("weberror", lambda error: faults.append(error.error.stack))
        context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        context.on("request", lambda sent: sent.url.startswith((str(url), "data:")) or faults.append(sent.url))
        context.on("request", lambda sent: sent.url.endswith(WRITES) and faults.extend(_strays(sent.post_data_json)))
        try:
            yield await context.new_page()
        finally:
            await browser.close()
            print(*faults, sep="\n")
    assert not faults
