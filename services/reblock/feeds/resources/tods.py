"""Depots, empty running times and the depots of blocks, from the supplement files of TODS 2.

The supplements are not laid over the public timetable: a row that changes or deletes a public trip is counted and
left aside.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from statistics import median_high

from reblock.feeds.folder import TableFolder
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.resources.depots import depot_position
from reblock.feeds.tables import Row
from reblock.feeds.tables.checks import Entries
from reblock.model.depots import Depot
from reblock.model.timetable import Stop

_STOPS, _TRIPS, _STOP_TIMES = "stops_supplement.txt", "trips_supplement.txt", "stop_times_supplement.txt"
# TODS leaves both kinds as free text.
_DEPOT_KINDS = re.compile(r"garage|depot|yard|barn|\bbase\b|division", re.IGNORECASE)
_EMPTY_TRIP_KINDS = re.compile(r"dead|pull|empty|non.?rev", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Supplement:
    depots: dict[str, Depot]
    empty_seconds: dict[tuple[str, str], int]
    block_depots: dict[str, str]
    block_ids: frozenset[str]


@dataclass(frozen=True, slots=True)
class _Move:
    """A trip that the public feed doesn't have."""

    trip: Row
    origin: str
    destination: str
    seconds: int


def read_supplement(folder: TableFolder, timetable: GtfsTimetable, plain_depots: Mapping[str, Depot]) -> Supplement:
    """The depots are `plain_depots` and any further ones."""
    locations = _by_id(folder, _STOPS, "stop_id", ["stop_name", "stop_lat", "stop_lon", "tods_location_type"])
    trips = _by_id(folder, _TRIPS, "trip_id", ["block_id", "tods_trip_type"])
    public = {trip.trip_id for own in timetable.trips_by_service.values() for trip in own}
    moves = list(_read_moves(folder, trips, public, {*timetable.stops, *locations, *plain_depots}))

    depots = dict(plain_depots)
    for depot_id, row in locations.items():
        if _DEPOT_KINDS.search(row.text("tods_location_type") or "") and depot_id not in depots:
            position = depot_position(row, depot_id, ("stop_lat", "stop_lon"), timetable.stops)
            if position is None:
                position = _nearest_stop(row, moves, timetable.stops)
                folder.repairs.add(_STOPS, "depots with no position, placed at their nearest stop", f"line {row.line}")
            depots[depot_id] = Depot(depot_id, row.text("stop_name") or depot_id, *position)

    times: dict[tuple[str, str], list[int]] = defaultdict(list)
    homes: dict[str, set[str]] = defaultdict(set)
    for move in moves:
        ends = (move.origin, move.destination)
        at_depots = {end for end in ends if end in depots}
        is_empty = at_depots - timetable.stops.keys() or _EMPTY_TRIP_KINDS.search(
            move.trip.text("tods_trip_type") or ""
        )
        if not is_empty or not all(end in depots or end in timetable.stops for end in ends):
            reason = "trips that are no empty run between stops or depots, ignored"
            folder.repairs.add(_TRIPS, reason, f"line {move.trip.line}")
            continue
        if move.origin != move.destination:
            times[ends].append(move.seconds)
        if at_depots and move.trip.text("block_id"):
            homes[move.trip["block_id"]] |= at_depots
    for block_id, own in homes.items():
        if len(own) > 1:
            folder.repairs.add(_TRIPS, "blocks that use several depots, given none", f"block {block_id}")
    return Supplement(
        depots,
        {ends: median_high(seconds) for ends, seconds in times.items()},
        {block_id: own.pop() for block_id, own in homes.items() if len(own) == 1},
        frozenset(row["block_id"] for row in trips.values() if row.text("block_id")),
    )


def _by_id(folder: TableFolder, name: str, id_column: str, columns: list[str]) -> dict[str, Row]:
    entries: Entries[str, Mapping[str, str | None]] = Entries()
    for row in folder.rows(name, [id_column], [*columns, "tods_delete"]):
        entries.add(row, row[id_column], row.values, f"{id_column} {row[id_column]}")
        if row.flag("tods_delete"):
            folder.repairs.add(name, "deletions from the public feed, not applied", f"line {row.line}")
    return {key: row for key, row in entries.rows.items() if not row.flag("tods_delete")}


def _read_moves(
    folder: TableFolder, trips: Mapping[str, Row], public: Collection[str], places: Collection[str]
) -> Iterator[_Move]:
    calls: dict[str, list[Row]] = defaultdict(list)
    optional = ["stop_id", "stop_sequence", "arrival_time", "departure_time", "tods_delete"]
    for row in folder.rows(_STOP_TIMES, ["trip_id"], optional):
        if row["trip_id"] in public or row.flag("tods_delete"):
            folder.repairs.add(_STOP_TIMES, "changes to public trips, not applied", f"line {row.line}")
        elif row["trip_id"] not in trips:
            raise row.fault(f"trip_id {row['trip_id']!r} is in neither the feed nor {_TRIPS}")
        elif row["stop_id"] not in places:
            raise row.fault(f"stop_id {row['stop_id']!r} is in neither the feed nor {_STOPS}")
        else:
            calls[row["trip_id"]].append(row)

    for trip_id, trip in trips.items():
        own = sorted(calls[trip_id], key=lambda call: call.integer("stop_sequence") or 0)
        if len(own) < 2:
            reason = "changes to public trips, not applied" if trip_id in public else "trips with no calls, ignored"
            folder.repairs.add(_TRIPS, reason, f"line {trip.line}")
            continue
        seconds = _time(own[-1], "arrival_time", "departure_time") - _time(own[0], "departure_time", "arrival_time")
        if seconds < 0:
            raise own[-1].fault(f"trip {trip_id} ends before it starts")
        yield _Move(trip, own[0]["stop_id"], own[-1]["stop_id"], seconds)


def _time(call: Row, column: str, other_column: str) -> int:
    return call.needed(column, call.time(column if call.text(column) else other_column))


def _nearest_stop(row: Row, moves: list[_Move], stops: Mapping[str, Stop]) -> tuple[float, float]:
    """The position of the stop that is the shortest run from this depot."""
    reached = [
        (move.seconds, other)
        for move in moves
        for end, other in ((move.origin, move.destination), (move.destination, move.origin))
        if end == row["stop_id"] and other in stops
    ]
    if not reached:
        raise row.fault(f"depot {row['stop_id']} needs a stop_lat and a stop_lon")
    stop = stops[min(reached)[1]]
    return stop.latitude, stop.longitude
