"""Disruptions and commands. They go to their topics like anyone else's, and the request waits to see them answered."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any, Literal, TypeVar
from uuid import uuid4

import orjson
from aiohttp import web
from pydantic import Field

from reblock.messages.commands import Acknowledge, Command, CommandOutcome, WhatIf
from reblock.messages.disruptions import Disruption, Resolved, VehicleRestored
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.model.documents import Model
from reblock.model.errors import InputError
from reblock.service.console.api.endpoints import NETWORK, Call, Endpoints, as_json, naming_its_field
from reblock.service.console.dead_letters import RefusedMessage
from reblock.service.console.refusals import RefusalError
from reblock.service.console.views.finding import Finder
from reblock.service.ingest.messages import read_command, read_disruption

ENDPOINTS = Endpoints()

Message = TypeVar("Message")

_STOP_FIELDS = ("stop_id", "from_stop_id", "to_stop_id")
_UNANSWERED = "It is on its topic, and the coordinator has not answered yet."
_IGNORED = "The fields that were given and have no effect."
# A refused command's dead letter is written with its outcome, but on another topic.
_LETTER_SECONDS = 2


class Receipt(Model):
    id: str
    state: Literal["sent", "accepted", "waiting"] = Field(description="`waiting` for its vehicle or its day.")
    waiting_because: str | None = None
    ignored_fields: tuple[str, ...] | None = Field(default=None, description=_IGNORED)


class CommandReceipt(CommandOutcome):
    ignored_fields: tuple[str, ...] = Field(default=(), description=_IGNORED)


@ENDPOINTS.add(f"POST {NETWORK}/disruptions", ("controller",), Receipt, body=Disruption, answers={202: _UNANSWERED})
async def report_disruption(call: Call) -> Model | web.Response:
    """Reports, revises or ends a disruption. `id` defaults to a new one, and `occurred_at` to now."""
    board, fields = call.board, await call.fields()
    report = _read(read_disruption, _completed(fields, call))
    if "occurred_at" not in fields:
        report = _repeated(report, board.status) or report
    _require_stops(report, call)
    before, letter = board.status, board.dead_letters.get(report.id)
    await _send(Topic.DISRUPTIONS, report, call)

    def answer() -> RefusedMessage | Receipt | None:
        refused = _newer(board.dead_letters, report.id, letter)
        # The wait of a report that this one corrects may run out meanwhile.
        return refused if refused and refused.message == report else _receipt(report, before, board.status)

    found = await board.wait_for(answer, call.desk.settings.answer_seconds)
    if isinstance(found, RefusedMessage):
        raise naming_its_field(found.reason).adding(id=report.id, dead_letter=found.dead_letter)
    return found or as_json(Receipt(id=report.id, state="sent", ignored_fields=report.ignored_fields), 202)


@ENDPOINTS.add(
    f"POST {NETWORK}/commands",
    ("controller", "driver"),
    CommandReceipt,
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
    ignored = command.ignored_fields
    for number, report in enumerate(command.disruptions if isinstance(command, WhatIf) else ()):
        _require_stops(report, call, place := f"disruptions[{number}].")
        ignored += tuple(place + name for name in report.ignored_fields)
    outcome, letter = board.outcomes.get(command.id), board.dead_letters.get(command.id)
    if outcome is None or outcome.outcome == "refused":
        await _send(Topic.COMMANDS, command, call)
        earlier, seconds = outcome, call.desk.settings.answer_seconds
        outcome = await board.wait_for(lambda: _newer(board.outcomes, command.id, earlier), seconds)
    if outcome is None:
        return as_json(Receipt(id=command.id, state="sent", ignored_fields=ignored or None), 202)
    if outcome.command.meaning != command.meaning:
        raise RefusalError(409, "another command has had it", "id")
    if outcome.outcome == "refused":
        refused = await board.wait_for(lambda: _newer(board.dead_letters, command.id, letter), _LETTER_SECONDS)
        refusal = RefusalError(409, outcome.reason or "it was refused")
        raise refusal.adding(id=command.id, dead_letter=refused.dead_letter if refused else None)
    return CommandReceipt(**dict(outcome), ignored_fields=ignored)


async def _send(topic: Topic, message: Disruption | Command, call: Call) -> None:
    """The message may have been written though this fails, so its sender must learn the id to send it again under."""
    try:
        await call.desk.send(topic, call.board, message)
    except RefusalError as refusal:
        raise refusal.adding(id=message.id) from None


def _repeated(report: Disruption, status: NetworkStatus | None) -> Disruption | None:
    """The open report that this one repeats. A retry must not move it to the present time."""
    listed = (each.report for each in (status.disruptions if status else ()) if each.report.id == report.id)
    return next((each for each in listed if each == report.model_copy(update={"occurred_at": each.occurred_at})), None)


def _receipt(report: Disruption, before: NetworkStatus | None, now: NetworkStatus | None) -> Receipt | None:
    """None until the status shows that the coordinator has taken the report in."""
    receipt = partial(Receipt, id=report.id, ignored_fields=report.ignored_fields)
    # The status lists a second report only by its id, which says nothing of a revision of that report.
    is_new = not _ends_one(report) and report.id not in _open(before)
    for each in now.disruptions if now else ():
        if each.report == report or (report.id in each.also_reported_as and is_new):
            state: Literal["waiting", "accepted"] = "waiting" if each.state == "waiting" else "accepted"
            return receipt(state=state, waiting_because=each.waiting_because)
    # What ends a disruption is not listed itself, and shows as one that has gone.
    gone = _open(before) - _open(now) if _ends_one(report) else set()
    if isinstance(report, VehicleRestored):
        return receipt(state="accepted") if gone else None
    ended = report.disruption_id or report.id if isinstance(report, Resolved) else report.id
    return receipt(state="accepted") if gone & {ended, report.id} else None


def _ends_one(report: Disruption) -> bool:
    return report.withdrawn or isinstance(report, Resolved | VehicleRestored)


def _open(status: NetworkStatus | None) -> set[str]:
    listed = status.disruptions if status else ()
    return {name for each in listed for name in (each.report.id, *each.also_reported_as)}


def _newer(answers: Mapping[str, Message], name: str, earlier: Message | None) -> Message | None:
    return None if (answer := answers.get(name)) is earlier else answer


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
