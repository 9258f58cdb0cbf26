"""Reads AVL reports: one JSON object for each."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import orjson
from pydantic import AwareDatetime, ConfigDict, Field, WithJsonSchema

from reblock.feeds.json_lines import json_values
from reblock.feeds.positions.columns import ALIASES
from reblock.feeds.positions.faults.packed import unpacked
from reblock.feeds.positions.faults.wrong_content import wrong_content
from reblock.feeds.positions.format import Format
from reblock.feeds.positions.intake import Intake
from reblock.feeds.positions.records import RecordReader, Row
from reblock.messages.instants import ServiceDate
from reblock.model.decoding import decode, is_guessed
from reblock.model.documents import Document, Id
from reblock.model.errors import InputError
from reblock.model.positions import PositionBatch, StopStatus

_EXPECTED = "an AVL report as a JSON object"
_SNIFFED_BYTES = 4096
_MARKS_AND_PADDING = b"\x00\xef\xbb\xbf\xfe\xff"
_TIMESTAMP_SCHEMA = {"anyOf": [{"type": "string", "format": "date-time"}, {"type": "number"}]}


# The published schema, and what the simulator sends. Reading is left to `RecordReader`, which CSV shares.
class AvlReport(Document):
    """Where one vehicle was at one instant."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    vehicle_id: Id
    timestamp: Annotated[AwareDatetime, WithJsonSchema(_TIMESTAMP_SCHEMA)]
    """ISO 8601 with an offset, or POSIX seconds or milliseconds."""
    latitude: float | None
    """Null where the vehicle has no fix."""
    longitude: float | None
    trip_id: Id | None = None
    block_id: Id | None = None
    route_id: Id | None = None
    direction_id: Annotated[int, Field(ge=0, le=1)] | None = None
    start_date: ServiceDate | None = None
    start_time: Id | None = None
    schedule_relationship: str | None = None
    """As in GTFS-Realtime. `ADDED`, `DUPLICATED` and `NEW` mark a trip that runs in addition to the timetable."""
    stop_id: Id | None = None
    stop_sequence: Annotated[int, Field(ge=0, lt=2**32)] | None = None
    stop_status: StopStatus | None = None
    state_of_charge: float | None = None
    """A share or a percentage. All vehicles of a network must use the same unit."""
    occupancy: float | None = None
    """The places taken, as a share or a percentage. All vehicles of a network must use the same unit."""


def decode_avl(data: bytes) -> PositionBatch:
    """Reads one message: a report, or a list of them. Raises `InputError`, saying what arrived, for anything else."""
    data = unpacked(data)
    try:
        content = orjson.loads(data.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError as error:
        if data.lstrip()[:1] in (b"{", b"["):
            raise InputError(f"expected {_EXPECTED}, but the JSON is broken: {error}") from None
        raise wrong_content(_EXPECTED, data) from None
    is_list = isinstance(content, list)
    intake = Intake(lambda number: f"report {number}: " if is_list else "not an AVL report: ")
    _take(list(enumerate(content if is_list else [content], 1)), intake, None)
    return intake.as_message()


def _is_json(content: bytes) -> bool:
    """In any encoding."""
    return content[:_SNIFFED_BYTES].translate(None, _MARKS_AND_PADDING).lstrip()[:1] in (b"{", b"[")


def _read_lines(content: bytes, path: Path, timezone: ZoneInfo) -> list[PositionBatch]:
    text, encoding = decode(content, str(path))
    # Each report has its line, and its number if that line holds a list.
    places: list[tuple[int, int]] = []
    reports: list[tuple[int, object]] = []
    for line, value in json_values(text, path):
        for number, report in enumerate(value, 1) if isinstance(value, list) else [(0, value)]:
            reports.append((len(places), report))
            places.append((line, number))

    def place(index: int) -> str:
        line, number = places[index]
        return f"{path}, line {line}: " + (f"report {number}: " if number else "")

    intake = Intake(place)
    if is_guessed(encoding):
        intake.repairs[f"not UTF-8, so read as {encoding}"] += 1
    _take(reports, intake, timezone)
    return intake.as_file()


def _take(reports: Sequence[tuple[int, Any]], intake: Intake, zone: ZoneInfo | None) -> None:
    says_where = not reports
    for number, report in reports:
        if not isinstance(report, dict):
            raise InputError(f"{intake.place(number)}expected {_EXPECTED}, but got {report!r:.80}")
        if (version := report.get("schema_version", 1)) != 1:
            raise InputError(f"{intake.place(number)}schema_version {version!r:.20} is not 1")
        says_where = says_where or _says_where(report)
    if not says_where:
        number, first = reports[0]
        names = ", ".join(first)[:200] or "none"
        raise InputError(f"{intake.place(number)}no fields latitude and longitude, nor stop_id; it has: {names}")
    RecordReader(lambda: reports, intake, zone).read()


def _says_where(report: Row) -> bool:
    """A stop will do, unless the coordinates are there under other names and would be lost."""
    if "latitude" in report and "longitude" in report:
        return True
    misnamed = any(ALIASES.get(name.lower(), name.lower()) == "latitude" for name in report)
    return not misnamed and ("stop_id" in report or "stop_sequence" in report)


FORMAT = Format("avl", "AVL JSON lines", _is_json, decode=decode_avl, read_file=_read_lines, breadth=1)
