"""Reads positions from a CSV export."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

import polars as pl

from reblock.domain.decoding import is_guessed
from reblock.domain.errors import InputError
from reblock.domain.instants import gtfs_time
from reblock.domain.positions import Position, PositionBatch, StopStatus
from reblock.feeds.positions.columns import ALIASES, OPTIONAL, REQUIRED
from reblock.feeds.positions.faults.coordinates import good_coordinates
from reblock.feeds.positions.faults.shares import OCCUPANCY_STATUSES, charge_share, occupancy_share
from reblock.feeds.positions.faults.timestamps import NO_TIME, posix_seconds
from reblock.feeds.positions.format import Format, by_second
from reblock.feeds.positions.formats.gtfs_realtime import NO_VEHICLE, STOP_STATUSES
from reblock.feeds.positions.instants import parse_instant
from reblock.feeds.tables import Table, read_table

_Meaning = TypeVar("_Meaning")
_NOTHING = ["NA", "N/A", "#N/A", "NaN", "nan", "NaT", "NULL", "null", "None", "\\N"]
_IDS = ["vehicle_id", "trip_id", "block_id", "route_id", "stop_id"]
_PERCENTAGES = ["state_of_charge", "occupancy", "occupancy_percentage"]
_STOP_STATUSES = STOP_STATUSES | {status.upper(): status for status in StopStatus}


def _read_rows(content: bytes, path: Path, timezone: ZoneInfo) -> list[PositionBatch]:
    """A row without a vehicle or a time is dropped and counted. A value that can't be read raises `InputError`."""
    table = _tidied(read_table(content, str(path), required=REQUIRED, optional=OPTIONAL, aliases=ALIASES))
    repairs = Counter([f"not UTF-8, so read as {table.encoding}"] if is_guessed(table.encoding) else [])
    if not ({"latitude", "longitude"} <= table.present or {"stop_id", "stop_sequence"} & table.present):
        others = ", ".join(table.unknown)[:200] or "none"
        raise InputError(f"{path}: no columns latitude and longitude, nor stop_id; the columns not known are: {others}")
    # A trip can be matched without these, so a value that can't be read is only counted.
    starts = {
        "start_date": table.dates("start_date", strict=False),
        "start_time": table.times("start_time", strict=False),
    }
    repairs += Counter({f"unreadable {name}": table.text(name).count() - read.count() for name, read in starts.items()})
    rows = zip(
        table.text("vehicle_id"),
        _timestamps(table, timezone, repairs),
        table.numbers("latitude"),
        table.numbers("longitude"),
        zip(
            table.text("trip_id"),
            table.text("block_id"),
            table.text("route_id"),
            table.integers("direction_id"),
            starts["start_date"],
            (None if seconds is None else gtfs_time(seconds) for seconds in starts["start_time"]),
            table.text("stop_id"),
            table.integers("stop_sequence"),
            _enumerated(table, "stop_status", _STOP_STATUSES),
            _charges(table, repairs),
            _occupancies(table, repairs),
            strict=True,
        ),
        strict=True,
    )
    positions = []
    for vehicle_id, timestamp, latitude, longitude, rest in rows:
        if vehicle_id is None or timestamp is None:
            repairs[NO_VEHICLE if vehicle_id is None else NO_TIME] += 1
        else:
            positions.append(Position(vehicle_id, timestamp, *good_coordinates(latitude, longitude, repairs), *rest))
    if len(table) and not positions:
        first = table.frame.row(0, named=True)
        if first["vehicle_id"] is None:
            raise table.fault(0, "vehicle_id is blank, and no row is a usable position")
        raise table.fault(0, f"timestamp {first['timestamp']!r:.60} is no instant between 2000 and 2100")
    return by_second(positions, repairs)


def _tidied(table: Table) -> Table:
    """Undoes what data frames do to a column with blanks: they write NA for them, and 4582.0 for the id 4582."""
    frame = table.frame.with_columns(pl.when(~pl.col(name).is_in(_NOTHING)).then(name) for name in table.frame.columns)
    floated = [column for column in _IDS if frame[column].str.contains(r"^\d+\.0$").all()]
    frame = frame.with_columns(pl.col(floated).str.strip_suffix(".0"), pl.col(_PERCENTAGES).str.strip_chars_end("% "))
    return replace(table, frame=frame)


def _timestamps(table: Table, timezone: ZoneInfo, repairs: Counter[str]) -> list[int | None]:
    own = _instants(table, "timestamp", timezone, repairs)
    if "header_timestamp" not in table.present:
        return own
    headers = _instants(table, "header_timestamp", timezone, Counter())
    if taken := sum(mine is None and header is not None for mine, header in zip(own, headers, strict=True)):
        repairs["timestamp taken from the header"] += taken
    return [mine or header for mine, header in zip(own, headers, strict=True)]


def _instants(table: Table, column: str, timezone: ZoneInfo, repairs: Counter[str]) -> list[int | None]:
    texts = table.text(column)
    if texts.str.contains(r"^\d[.,]\d{0,7}[eE]\+?\d+$").any():
        index = texts.str.contains("[eE]").arg_true()[0]
        raise table.fault(index, f"{column} {texts[index]!r:.60} was rounded by a spreadsheet; export it as text")
    numbers = [None] * len(texts) if texts.str.contains(":").all() else table.numbers(column, strict=False)
    instants: list[int | None] = []
    latest = None
    for index, (text, number, day) in enumerate(zip(texts, numbers, table.text("date"), strict=True)):
        if text is not None and number is None:
            # A column of bare times goes with the column of dates.
            text = f"{day} {text}" if day and ":" in text[:3] else text
            try:
                number = latest = parse_instant(text, timezone, day_first=table.day_first, near=latest).timestamp()
            except ValueError as error:
                raise table.fault(index, f"{column} {text[:60]!r} {error}") from None
        instants.append(posix_seconds(number, repairs))
    return instants


def _enumerated(table: Table, column: str, meanings: Mapping[str, _Meaning]) -> list[_Meaning | None]:
    """One of GTFS-Realtime's enums, by name or by number. A value that it doesn't have says nothing."""
    by_number = dict(enumerate(meanings.values()))
    words = table.text(column).str.to_uppercase().str.replace_all(" ", "_")
    numbers = table.integers(column, strict=False)
    return [meanings.get(word, by_number.get(number)) for word, number in zip(words, numbers, strict=True)]


def _charges(table: Table, repairs: Counter[str]) -> list[float | None]:
    values = table.numbers("state_of_charge")
    percent = ((values > 1) & (values <= 100)).any()
    return [charge_share(value, repairs, percent=percent) for value in values]


def _occupancies(table: Table, repairs: Counter[str]) -> list[float | None]:
    """From whichever column has it, the most exact first."""
    values = table.numbers("occupancy", strict=False)
    percent = (values > 1).any()
    choices = zip(
        (occupancy_share(value, repairs, percent=True) for value in table.numbers("occupancy_percentage")),
        (occupancy_share(value, repairs, percent=percent) for value in values),
        (OCCUPANCY_STATUSES.get(word) for word in table.text("occupancy").str.to_uppercase()),
        _enumerated(table, "occupancy_status", OCCUPANCY_STATUSES),
        strict=True,
    )
    return [next((share for share in shares if share is not None), None) for shares in choices]


FORMAT = Format("csv", "CSV", lambda content: content.lstrip()[:1] != b"<", read_file=_read_rows, breadth=2)
