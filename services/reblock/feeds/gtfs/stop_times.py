"""Reads `stop_times.txt` into the calls of each trip. Trips that call alike share one pattern and one set of times."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reblock.feeds.gtfs.call_times import mend_times
from reblock.feeds.gtfs.source import Source
from reblock.feeds.tables import Table
from reblock.model.geometry import meters_along
from reblock.model.timetable import Pattern, Stop, Window

_FILE = "stop_times.txt"
_LARGEST_STOP_SEQUENCE = 2**32 - 1
_LARGEST_DISTANCE = 1e12
_WINDOW = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")
_BOARDING = ("pickup_type", "drop_off_type")
_NOT_AVAILABLE = 1


@dataclass(frozen=True, slots=True)
class Calls:
    pattern: Pattern
    departure: int
    """Seconds into the service day."""
    arrival_offsets: tuple[int, ...]
    departure_offsets: tuple[int, ...]
    no_pickup: frozenset[int]
    no_drop_off: frozenset[int]


def read_stop_times(
    source: Source, shape_ids: Mapping[str, str | None], stops: Mapping[str, Stop]
) -> tuple[dict[str, Calls], dict[str, Window]]:
    """The calls of each trip in `shape_ids` that has two or more with a time, and the span of any on-demand service."""
    required = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    table = source.take(_FILE, required, ["shape_dist_traveled", *_BOARDING, *_WINDOW])
    table, windows = _without_windows(table, source)
    return dict(_calls(_sorted_rows(table, source, list(shape_ids), list(stops)), source, shape_ids, stops)), windows


def _without_windows(table: Table, source: Source) -> tuple[Table, dict[str, Window]]:
    """A row with a window in place of a time is no call: the vehicle goes there only if somebody has booked."""
    has_window = table.times(_WINDOW[0]).is_not_null() | table.times(_WINDOW[1]).is_not_null()
    if not has_window.any():
        return table, {}
    on_demand = has_window & table.times("arrival_time").is_null() & table.times("departure_time").is_null()
    concerned = table.text("trip_id").is_in(table.text("trip_id").filter(on_demand).to_list()).fill_null(False)
    windows: dict[str, Window] = {}
    for row in table.where(concerned).rows():
        times = [
            time for column in (*_WINDOW, "arrival_time", "departure_time") if (time := row.time(column)) is not None
        ]
        if times := [*times, *windows.get(row["trip_id"], ())]:
            windows[row["trip_id"]] = min(times), max(times)
    if on_demand.any():
        reason = "on-demand calls, kept only as time in which their vehicle is busy"
        source.repairs.add(_FILE, reason, f"line {table.lines.filter(on_demand)[0]}", int(on_demand.sum()))
    return table.where(~on_demand), windows


def _calls(
    rows: pl.DataFrame, source: Source, shape_ids: Mapping[str, str | None], stops: Mapping[str, Stop]
) -> Iterator[tuple[str, Calls]]:
    trip_ids, stop_list = list(shape_ids), list(stops.values())
    trips, stop_numbers, sequences, arrivals, departures, distances, *barred = (column.to_numpy() for column in rows)
    in_order = departures >= arrivals
    in_order[1:] &= (arrivals[1:] >= departures[:-1]) | (trips[1:] != trips[:-1])
    to_mend = set(trips[~in_order].tolist())

    patterns: dict[tuple[bytes, bytes, str | None], Pattern] = {}
    offsets: dict[bytes, tuple[int, ...]] = {}

    def shared(seconds: NDArray[np.float64]) -> tuple[int, ...]:
        if (key := seconds.tobytes()) not in offsets:
            offsets[key] = tuple(np.maximum(seconds, 0).astype(np.int64).tolist())
        return offsets[key]

    @cache
    def marked_calls(flags: bytes) -> frozenset[int]:
        return frozenset(call for call, flag in enumerate(flags) if flag)

    for start, end in pairwise([*np.flatnonzero(np.diff(trips, prepend=-1)).tolist(), len(trips)]):
        trip_id, called = trip_ids[trips[start]], stop_numbers[start:end]
        arrives, departs = arrivals[start:end], departures[start:end]
        if np.count_nonzero(~np.isnan(arrives)) < 2:
            continue
        if trips[start] in to_mend:
            along = _distances(distances[start:end], [stop_list[number] for number in called])
            report = partial(source.repairs.add, _FILE, example=f"trip {trip_id}")
            arrives, departs = mend_times(arrives, departs, along, report)
        key = (called.tobytes(), sequences[start:end].tobytes(), shape_ids[trip_id])
        if key not in patterns:
            stop_ids = tuple(stop_list[number].id for number in called)
            patterns[key] = Pattern(stop_ids, tuple(sequences[start:end].tolist()), shape_ids[trip_id])
        times = shared(arrives - departs[0]), shared(departs - departs[0])
        no_pickup, no_drop_off = (marked_calls(flags[start:end].tobytes()) for flags in barred)
        yield trip_id, Calls(patterns[key], int(departs[0]), *times, no_pickup, no_drop_off)


def _sorted_rows(table: Table, source: Source, trip_ids: list[str], stop_ids: list[str]) -> pl.DataFrame:
    sequences = table.needed(table.integers("stop_sequence"))
    if (outside := ~sequences.is_between(0, _LARGEST_STOP_SEQUENCE)).any():
        raise table.fault(outside.arg_true()[0], f"stop_sequence is not between 0 and {_LARGEST_STOP_SEQUENCE}")
    arrivals, departures = table.times("arrival_time"), table.times("departure_time")
    rows = pl.DataFrame(
        {
            "trip": _numbered(table.text("trip_id"), trip_ids),
            "stop": _numbered(table.text("stop_id"), stop_ids),
            "sequence": sequences,
            "arrival": arrivals.fill_null(departures).cast(pl.Float64),
            "departure": departures.fill_null(arrivals).cast(pl.Float64),
            "distance": table.numbers("shape_dist_traveled", strict=False),
            **{name: table.integers(name, strict=False).eq_missing(_NOT_AVAILABLE) for name in _BOARDING},
            "line": table.lines,
        }
    ).sort("trip", "sequence", maintain_order=True)
    repeated = (pl.col("trip").diff() == 0) & (pl.col("sequence").diff() == 0)
    for faulty, reason in (
        (pl.col("trip").is_null(), "calls of a trip that is not in trips.txt, dropped"),
        (pl.col("stop").is_null(), "calls at a stop that is unknown or has no position, dropped"),
        (repeated.fill_null(False), "calls that repeat a stop_sequence, dropped"),
    ):
        if len(lines := rows.filter(faulty)["line"]):
            source.repairs.add(_FILE, reason, f"line {lines.sort()[0]}", len(lines))
            rows = rows.filter(~faulty)
    return rows.drop("line")


def _numbered(texts: pl.Series, ids: list[str]) -> pl.Series:
    return texts.cast(pl.Enum(ids), strict=False).to_physical().cast(pl.Int32)


def _distances(published: NDArray[np.float64], stops: list[Stop]) -> NDArray[np.float64]:
    """The feed's own distances where they are whole and in order, else straight lines from stop to stop."""
    published = np.concatenate((np.nan_to_num(published[:1]), published[1:]))
    if (np.abs(published) < _LARGEST_DISTANCE).all() and (np.diff(published) >= 0).all() and np.ptp(published) > 1e-6:
        return published
    return meters_along(np.array([stop.latitude for stop in stops]), np.array([stop.longitude for stop in stops]))
