"""Disruptions and commands. They go to their topics like anyone else's, and the request waits to see them answered."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any, Literal, TypeVar
from uuid import uuid4

import orjson
from aiohttp import web
from pydantic import Field

from reblock.console.api.endpoints import NETWORK, Call, Endpoints, as_json, naming_its_field
from reblock.console.board import Board
from reblock.console.refusals import RefusalError
from reblock.console.views.finding import Finder
from reblock.domain.commands import Acknowledge, Command, CommandOutcome, WhatIf
from reblock.domain.disruptions import Disruption, Resolved, VehicleRestored
from reblock.domain.errors import InputError
from reblock.domain.model import Model
from reblock.domain.records import DeadLetter
from reblock.domain.status import NetworkStatus
from reblock.ingest.messages import read_command, read_disruption
from reblock.streaming.topics import Topic

ENDPOINTS = Endpoints()

Message = TypeVar("Message")

_STOP_FIELDS = ("stop_id", "from_stop_id", "to_stop_id")
_UNANSWERED = "It is on its topic, and the coordinator has not answered yet."


class Receipt(Model):
    id: str
    state: Literal["sent", "accepted", "waiting"] = Field(description="`waiting` for its vehicle or its day.")
    waiting_because: str | None = None


@ENDPOINTS.add(f"POST {NETWORK}/disruptions", ("controller",), Receipt, body=Disruption, answers={202: _UNANSWERED})
async def report_disruption(call: Call) -> Model | web.Response:
    """Reports, revises or ends a disruption. `id` defaults to a new one, and `occurred_at` to now."""
    board, report = call.board, _read(read_disruption, _completed(await call.fields(), call))
    _require_stops(report, call)
    status, letter = board.status, board.dead_letters.get(report.id)
    await call.desk.send(Topic.DISRUPTIONS, board, report)

    def answer() -> Receipt | DeadLetter | None:
        if (newest := board.dead_letters.get(report.id)) is not letter:
            return newest
        for each in board.status.disruptions if board.status else ():
            if each.report == report:
                state: Literal["waiting", "accepted"] = "waiting" if each.state == "waiting" else "accepted"
                return Receipt(id=report.id, state=state, waiting_because=each.waiting_because)
        # What ends a disruption is not listed itself, and shows as one that has gone.
        ends_one = report.withdrawn or isinstance(report, Resolved | VehicleRestored)
        return Receipt(id=report.id, state="accepted") if ends_one and _open(status) - _open(board.status) else None

    found = await board.wait_for(answer, call.desk.settings.answer_seconds)
    if isinstance(found, DeadLetter):
        raise naming_its_field(found.reason)
    return found or as_json(Receipt(id=report.id, state="sent"), 202)


@ENDPOINTS.add(
    f"POST {NETWORK}/commands",
    ("controller", "driver"),
    CommandOutcome,
    body=Command,
    answers={202: _UNANSWERED, 409: "The coordinator refused it, and the error says why."},
)
async def give_command(call: Call) -> Model | web.Response:
    """Gives a command in the caller's name. `id` defaults to a new one. A driver may only acknowledge their notices."""
    board, fields = call.board, await call.fields()
    if fields.get("type") != "acknowledge":
        call.require(("controller",))
    if isinstance(tried := fields.get("disruptions"), list):
        fields["disruptions"] = [_completed(each, call) if isinstance(each, dict) else each for each in tried]
    command = _read(read_command, {"id": _new_id(), **fields, "actor": call.identity.name})
    if isinstance(command, Acknowledge):
        _require_own(command, call)
    for number, report in enumerate(command.disruptions if isinstance(command, WhatIf) else ()):
        _require_stops(report, call, f"disruptions[{number}].")
    earlier = board.outcomes.get(command.id)
    if earlier is not None and earlier.outcome == "done":
        if _meaning(earlier.command) != _meaning(command):
            raise RefusalError(409, "another command has had it", "id")
        return earlier
    await call.desk.send(Topic.COMMANDS, board, command)
    outcome = await board.wait_for(lambda: _newer(board, command.id, earlier), call.desk.settings.answer_seconds)
    if outcome is not None and outcome.outcome == "refused":
        raise RefusalError(409, outcome.reason or "it was refused")
    return outcome or as_json(Receipt(id=command.id, state="sent"), 202)


def _meaning(command: Command) -> dict[str, Any]:
    """Without what is filled in anew each time that it is sent."""
    return command.model_dump(
        exclude={"issued_at": True, "disruptions": {"__all__": {"id", "occurred_at", "reported_at"}}}
    )


def _open(status: NetworkStatus | None) -> set[str]:
    return {each.report.id for each in status.disruptions} if status else set()


def _newer(board: Board, command_id: str, earlier: CommandOutcome | None) -> CommandOutcome | None:
    return None if (outcome := board.outcomes.get(command_id)) is earlier else outcome


def _new_id() -> str:
    return f"console-{uuid4().hex[:12]}"


def _completed(fields: dict[str, Any], call: Call) -> dict[str, Any]:
    now = call.network.local(call.now)
    defaults = {"id": _new_id(), "occurred_at": now.isoformat()}
    # Where messages are the clock, one that announces something would otherwise move it on.
    with suppress(KeyError, TypeError, ValueError):
        if datetime.fromisoformat(fields["occurred_at"]) > now:
            defaults["reported_at"] = now.isoformat()
    return defaults | fields | {"actor": call.identity.name}


def _read(reader: Callable[[bytes], Message], fields: dict[str, Any]) -> Message:
    try:
        return reader(orjson.dumps(fields))
    except orjson.JSONEncodeError:
        raise RefusalError(400, "is nested too deeply", "body") from None
    except InputError as error:
        raise naming_its_field(str(error), fields.get("type")) from None


def _require_stops(report: Disruption, call: Call, place: str = "") -> None:
    for name, value in report:
        if name in _STOP_FIELDS and value is not None and value not in call.network.timetable.stops:
            raise RefusalError(422, f"the timetable has no stop {value!r}", place + name)


def _require_own(command: Acknowledge, call: Call) -> None:
    board, own = call.board, call.identity.work
    listed = (each for each in (board.status.notices if board.status else ()) if each.notice_id == command.notice_id)
    notice = next(listed, None) or board.notices.get(command.notice_id)
    if own is not None and (notice is None or not Finder(board, call.network, call.now).addressed_to(own)(notice)):
        raise RefusalError(403, "it is not one of your own", "notice_id")
