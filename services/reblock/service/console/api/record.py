"""The record of a service date: its entries, and each file that is made from it."""

import asyncio
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Literal, TypeVar

import orjson
from aiohttp import web
from pydantic import Field, TypeAdapter, ValidationError

from reblock.messages.instants import ServiceDate
from reblock.messages.record import Entry, TripEntry
from reblock.messages.report import RecordSummary
from reblock.model.documents import Model
from reblock.model.errors import describe
from reblock.record.reading import current
from reblock.report.files import FILES, Record
from reblock.service.console.api.endpoints import NETWORK, STAFF, Call, Endpoints, Query, validated
from reblock.service.console.refusals import RefusalError

_log = logging.getLogger(__name__)

ENDPOINTS = Endpoints()

Made = TypeVar("Made")

_DAY = f"GET {NETWORK}/record/{{service_date}}"
_ANSWERS = {503: "Kafka can't be read, or the search for a day long past is not finished: ask again."}
# The page has its style inside it, and no script.
_PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
# A large network's day takes seconds and much memory, so days are worked on one at a time, off the event loop.
_WORKER = ThreadPoolExecutor(max_workers=1, thread_name_prefix="record")


class _Day(Model):
    service_date: ServiceDate


class EntriesQuery(Query):
    trip_id: str | None = Field(default=None, description="Limits the entries and the figures to trips with this id.")
    stop_visits: Literal["all", "ends"] = Field(default="all", description="`ends` keeps a trip's first and last.")


class RecordedDay(Model):
    summary: RecordSummary
    entries: tuple[Entry, ...] = Field(description="The newest revision of each, with corrections applied.")


@ENDPOINTS.add(_DAY, STAFF, RecordedDay, query=EntriesQuery, answers=_ANSWERS, is_impersonal=True)
async def read_record(call: Call) -> web.Response:
    """A day's entries, and its figures."""
    query = call.query(EntriesQuery)

    def listed(record: Record) -> bytes:
        entries: Sequence[Entry] = record.entries
        if query.stop_visits == "ends":
            entries = [_with_ends_only(each) if isinstance(each, TripEntry) else each for each in entries]
        return RecordedDay(summary=record.summary, entries=tuple(entries)).to_json()

    return web.Response(body=await _from_record(call, listed, query.trip_id), content_type="application/json")


def _declare_file(name: str) -> None:
    stem, _, suffix = name.partition(".")

    async def download(call: Call) -> web.Response:
        text = await _from_record(call, lambda record: record.file(name))
        headers = {"Content-Security-Policy": _PAGE_POLICY} if suffix == "html" else {}
        return web.Response(text=text, content_type=f"text/{suffix}", headers=headers)

    download.__name__, download.__doc__ = f"read_{stem}", f"The day's {name}, as `reblock record` writes it."
    ENDPOINTS.add(f"{_DAY}/{name}", STAFF, f"text/{suffix}", answers=_ANSWERS, is_impersonal=True)(download)


for _name in FILES:
    _declare_file(_name)


async def _from_record(call: Call, make: Callable[[Record], Made], trip_id: str | None = None) -> Made:
    board, service_date = call.board, validated(_Day, dict(call.request.match_info)).service_date
    if call.desk.read_record is None or not call.desk.is_linked:
        raise RefusalError(503, "the console has no connection to Kafka, where the record is")
    messages = await call.desk.read_record(board.name, service_date)
    if trip_id is not None:
        # Only that trip's entries and corrections have this field, and the others need not be parsed.
        field = b'"trip_id":' + orjson.dumps(trip_id)
        messages = [message for message in messages if field in message]
    notes, network, now = [], board.network, board.now()
    if network is not None and now is not None:
        days = (day for day in network.timetable.days_at(now) if day.service_date == service_date)
        if any(trip.arrival > now for day in days for trip in day.trips.values()):
            notes.append(f"The day is not over. This is the record as it stood at {network.local(now):%H:%M}.")

    def made() -> Made:
        return make(Record(board.name, current(_parsed(messages)), board.settings.report, notes))

    return await asyncio.get_running_loop().run_in_executor(_WORKER, made)


def _parsed(messages: Sequence[bytes]) -> Iterator[Entry]:
    for message in messages:
        try:
            yield _entry_reader().validate_json(message)
        except ValidationError as error:
            _log.warning("skipped a message on the record's topic: %s", describe(error))


@cache
def _entry_reader() -> TypeAdapter[Entry]:
    return TypeAdapter(Entry)


def _with_ends_only(trip: TripEntry) -> TripEntry:
    return trip.model_copy(update={"stop_visits": (trip.stop_visits[0], trip.stop_visits[-1])})
