"""Server-sent events. Each is a whole document, so a client that reconnects, or falls behind, misses nothing."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from aiohttp import web
from pydantic import Field

from reblock.messages.topics import Topic
from reblock.model.documents import Model
from reblock.service.console.api.endpoints import EVERYONE, NETWORK, STAFF, Call, Endpoints, validated
from reblock.service.console.refusals import RefusalError
from reblock.service.console.tokens import Worker
from reblock.service.console.views.work import Work, work

ENDPOINTS = Endpoints()

_EVENTS = "text/event-stream"
_PULSE_SECONDS = 5
_DOCUMENTS = {
    "status": Topic.STATUS,
    "plan": Topic.PLANS,
    "proposal": Topic.PROPOSALS,
    "alternatives": Topic.ALTERNATIVES,
    "outcome": Topic.COMMAND_OUTCOMES,
    "fleet": Topic.FLEET,
}


class Pulse(Model):
    now: datetime | None = Field(default=None, description="The network's time.")
    timezone: str | None = None
    timetable: str | None = Field(default=None, description="Changes when the map may have.")
    linked: bool = Field(description="The console is connected to Kafka.")
    silent: bool = Field(description="The coordinator's reports have stopped coming.")


@ENDPOINTS.add(f"GET {NETWORK}/events", STAFF, _EVENTS)
async def follow_network(call: Call) -> web.StreamResponse:
    """The newest `status`, `plan`, `outlook`, `proposal`, `alternatives`, `outcome` and `fleet`.

    Each comes at once, and then whenever it changes. A controller also gets their own `dead_letters`.
    """

    def documents() -> dict[str, bytes]:
        call.require(STAFF)
        board, identity = call.board, call.identity
        current = {name: board.newest[topic] for name, topic in _DOCUMENTS.items() if topic in board.newest}
        if (outlook := board.outlook) is not None:
            current["outlook"] = outlook.to_json()
        if identity.role == "controller":
            current["dead_letters"] = board.refused_to(identity.name).to_json()
        return current

    return await _stream(call, documents)


@ENDPOINTS.add(f"GET {NETWORK}/work/{{kind}}/{{id}}", EVERYONE, Work)
async def read_work(call: Call) -> Work:
    """The work and the notices of a `vehicle`, a `run` or a `driver`. A driver may read only their own."""
    return _work(call)


@ENDPOINTS.add(f"GET {NETWORK}/work/{{kind}}/{{id}}/events", EVERYONE, _EVENTS)
async def follow_work(call: Call) -> web.StreamResponse:
    """The same as an event named `work`, at once and as it changes."""
    return await _stream(call, lambda: {"work": _work(call).to_json()})


def _work(call: Call) -> Work:
    call.require(EVERYONE)
    worker = validated(Worker, dict(call.request.match_info))
    if call.identity.work not in (None, worker):
        raise RefusalError(403, "this is not your own work", "id")
    if worker.kind == "driver" and call.identity.role == "viewer":
        raise RefusalError(403, "a viewer may not look drivers up; ask for the run", "kind")
    return work(worker, call.board, call.network, call.now)


async def _stream(call: Call, documents: Callable[[], dict[str, bytes]]) -> web.StreamResponse:
    """`documents` checks the caller's rights each time, so the stream ends once a token is taken back."""
    change, current = call.board.next_change(), documents()
    response = web.StreamResponse(headers={"Content-Type": _EVENTS, "X-Accel-Buffering": "no"})
    await response.prepare(call.request)
    network, sent = call.board.network, dict[str, bytes]()
    with suppress(ConnectionError, RefusalError):
        while not call.desk.is_closing:
            # What a reader may see depends on the roster, which comes with the timetable.
            if network is not call.board.network:
                network, sent = call.board.network, {}
            news = {name: call.readable(document) for name, document in current.items() if sent.get(name) != document}
            events = {"pulse": _pulse(call).to_json(), **news}
            await response.write(b"".join(b"event: %s\ndata: %s\n\n" % (n.encode(), d) for n, d in events.items()))
            with suppress(TimeoutError):
                await asyncio.wait_for(change.wait(), _PULSE_SECONDS)
            sent, change, current = current, call.board.next_change(), documents()
    return response


def _pulse(call: Call) -> Pulse:
    board = call.board
    now, network = board.now(), board.network
    state = {"linked": call.desk.is_linked, "silent": board.is_silent()}
    if network is None or now is None:
        return Pulse.model_validate(state)
    today = network.service_date(now)
    timetable = f"{today} {network.feed_version(today)}"
    return Pulse(now=network.local(now), timezone=network.timetable.timezone.key, timetable=timetable, **state)
