"""Reads AVL reports: one JSON object for each."""

import re
from collections import Counter
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import orjson
from pydantic import (
    AwareDatetime,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from reblock.domain.decoding import decode, is_guessed
from reblock.domain.errors import InputError, describe
from reblock.domain.instants import ServiceDate
from reblock.domain.model import Document, Id
from reblock.domain.positions import Position, PositionBatch, StopStatus
from reblock.feeds.json_lines import json_values
from reblock.feeds.positions.faults.coordinates import good_coordinates
from reblock.feeds.positions.faults.packed import unpacked
from reblock.feeds.positions.faults.shares import OCCUPANCY_STATUSES, charge_share, occupancy_share
from reblock.feeds.positions.faults.timestamps import NO_TIME, is_plausible, posix_seconds
from reblock.feeds.positions.faults.wrong_content import wrong_content
from reblock.feeds.positions.format import Format, by_second
from reblock.feeds.positions.formats.gtfs_realtime import STOP_STATUSES
from reblock.feeds.positions.instants import parse_instant

_EXPECTED = "an AVL report as a JSON object"
_NUMBER = re.compile(r"-?\d+(\.\d*)?")
_SNIFFED_BYTES = 4096
_MARKS_AND_PADDING = b"\x00\xef\xbb\xbf\xfe\xff"
_TIMESTAMP_SCHEMA = {"anyOf": [{"type": "string", "format": "date-time"}, {"type": "number"}]}


def _blank_as_none(value: Any) -> Any:
    return value.strip() or None if isinstance(value, str) else value


def _in_words(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    word = value.strip().upper()
    if word.endswith("%") and _NUMBER.fullmatch(number := word[:-1].strip()):
        return float(number) if float(number) > 1 else float(number) / 100
    return OCCUPANCY_STATUSES.get(word, word or None)


def _stop_status(value: Any) -> Any:
    return STOP_STATUSES.get(value.upper(), value.lower()) or None if isinstance(value, str) else value


_Blankable = BeforeValidator(_blank_as_none)
_Text = Annotated[Id | None, _Blankable]


class AvlReport(Document):
    """Where one vehicle was at one instant."""

    model_config = ConfigDict(use_attribute_docstrings=True, str_strip_whitespace=True)

    vehicle_id: Id
    timestamp: Annotated[AwareDatetime, WithJsonSchema(_TIMESTAMP_SCHEMA)]
    """ISO 8601 with an offset, or POSIX seconds or milliseconds."""
    latitude: Annotated[float | None, _Blankable]
    """Null where the vehicle has no fix."""
    longitude: Annotated[float | None, _Blankable]
    trip_id: _Text = None
    block_id: _Text = None
    route_id: _Text = None
    direction_id: Annotated[Annotated[int, Field(ge=0, le=1)] | None, _Blankable] = None
    start_date: Annotated[ServiceDate | None, _Blankable] = None
    start_time: _Text = None
    stop_id: _Text = None
    stop_sequence: Annotated[Annotated[int, Field(ge=0, lt=2**32)] | None, _Blankable] = None
    stop_status: Annotated[StopStatus | None, BeforeValidator(_stop_status)] = None
    state_of_charge: Annotated[float | None, BeforeValidator(_in_words)] = None
    """A share up to 1, or a percentage above it."""
    occupancy: Annotated[float | None, BeforeValidator(_in_words)] = None
    """The places taken, as a share up to 1 or a percentage above it."""

    @field_validator("timestamp", mode="before")
    @classmethod
    def _read_timestamp(cls, value: Any, info: ValidationInfo) -> Any:
        zone, repairs = info.context or (None, Counter())
        if isinstance(value, str):
            text = value.strip()
            value = float(text) if _NUMBER.fullmatch(text) else parse_instant(text, zone)
        if isinstance(value, int | float):
            seconds = posix_seconds(value, repairs)
            value = datetime.fromtimestamp(seconds or 0, UTC)
        if isinstance(value, datetime) and value.tzinfo and not is_plausible(value.timestamp()):
            raise ValueError("is not an instant between 2000 and 2100")
        return value


def decode_avl(data: bytes) -> PositionBatch:
    """Reads one message: a report, or a list of them. Raises `InputError`, saying what arrived, for anything else."""
    data = unpacked(data)
    try:
        content = orjson.loads(data.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError as error:
        if data.lstrip()[:1] in (b"{", b"["):
            raise InputError(f"expected {_EXPECTED}, but the JSON is broken: {error}") from None
        raise wrong_content(_EXPECTED, data) from None
    repairs: Counter[str] = Counter()
    return PositionBatch(tuple(_positions(content, None, repairs)), tuple(repairs.items()))


def _is_json(content: bytes) -> bool:
    """In any encoding."""
    return content[:_SNIFFED_BYTES].translate(None, _MARKS_AND_PADDING).lstrip()[:1] in (b"{", b"[")


def _read_lines(content: bytes, path: Path, timezone: ZoneInfo) -> list[PositionBatch]:
    text, encoding = decode(content, str(path))
    positions, repairs = [], Counter([f"not UTF-8, so read as {encoding}"] if is_guessed(encoding) else [])
    for line, value in json_values(text, path):
        if _is_undated(value):
            repairs[NO_TIME] += 1
            continue
        try:
            positions += _positions(value, timezone, repairs)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if repairs[NO_TIME] and not positions:
        raise InputError(f"{path}: no report has a timestamp")
    return by_second(positions, repairs)


def _is_undated(content: object) -> bool:
    """A unit that has just been switched on reports before it knows the time."""
    return isinstance(content, dict) and "vehicle_id" in content and content.get("timestamp") in (None, "", 0, "0")


def _positions(content: object, zone: tzinfo | None, repairs: Counter[str]) -> list[Position]:
    """From parsed JSON. `zone` is that of times without an offset, which are otherwise refused."""
    if not isinstance(content, list):
        return [_position(content, zone, repairs)]
    positions = []
    for number, item in enumerate(content, 1):
        try:
            positions.append(_position(item, zone, repairs))
        except InputError as error:
            raise InputError(f"report {number}: {error}") from None
    return positions


def _position(content: object, zone: tzinfo | None, repairs: Counter[str]) -> Position:
    if not isinstance(content, dict):
        raise InputError(f"expected {_EXPECTED}, but got {content!r:.80}")
    try:
        report = AvlReport.model_validate(content, context=(zone, repairs))
    except ValidationError as error:
        raise InputError(f"not an AVL report: {describe(error)}") from None
    return Position(
        report.vehicle_id,
        int(report.timestamp.timestamp()),
        *good_coordinates(report.latitude, report.longitude, repairs),
        trip_id=report.trip_id,
        block_id=report.block_id,
        route_id=report.route_id,
        direction_id=report.direction_id,
        start_date=report.start_date,
        start_time=report.start_time,
        stop_id=report.stop_id,
        stop_sequence=report.stop_sequence,
        stop_status=report.stop_status,
        state_of_charge=charge_share(report.state_of_charge, repairs),
        occupancy=occupancy_share(report.occupancy, repairs),
    )


FORMAT = Format("avl", "AVL JSON lines", _is_json, decode=decode_avl, read_file=_read_lines, breadth=1)
