"""Which dated trip or block a report names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from reblock.model.positions import Position, TripRelation
from reblock.model.schedule import Schedule
from reblock.model.timetable import Block, BlockKey, ServiceDay, Timetable, Trip
from reblock.record.tracking.caching import per_timetable
from reblock.record.tracking.fleet import Location, Phase, VehicleState
from reblock.record.tracking.line import line_of

# A trip or block further than this from its timetabled run is a leftover in the equipment.
_REACH_SECONDS = 3 * 3600
_DAY_SECONDS = 86_400
_QUARTER_HOUR = 900


class _Index:
    def __init__(self, day: ServiceDay) -> None:
        self.by_id: dict[str, list[Trip]] = defaultdict(list)
        self.by_start: dict[tuple[str, int], list[Trip]] = defaultdict(list)
        self.blocks: dict[str, list[Block]] = defaultdict(list)
        for block in day.blocks.values():
            self.blocks[block.block_id].append(block)
            feed_id, mark, number = block.block_id.rpartition("~")
            # The further chains of a block that had to be split answer to the feed's own id too.
            if mark and number.isdecimal():
                self.blocks[feed_id].append(block)
        for trip in day.trips.values():
            self.by_id[trip.trip_id].append(trip)
            self.by_start[trip.route.id, (trip.departure - day.origin) % _DAY_SECONDS].append(trip)


def match_trip(position: Position, state: VehicleState | None, schedule: Schedule) -> Trip | None:
    """The run that is nearest in time, whatever `start_date` says: feeds put the calendar date there after midnight."""
    if position.trip_id is None and position.start_time is None:
        return None
    if position.trip_relation and position.trip_relation is TripRelation.EXTRA:
        return _extra_trip(position, schedule)
    indexes = _indexes_around(schedule.timetable, position.timestamp // _QUARTER_HOUR)
    runs: list[Trip] = []
    for index in indexes:
        runs += index.by_id.get(position.trip_id or "", ())
    if len(runs) == 1 and -_REACH_SECONDS <= position.timestamp - runs[0].departure <= _REACH_SECONDS:
        return runs[0]
    if not runs:
        runs = [trip for trip in schedule.extra_trips.values() if trip.trip_id == position.trip_id]
    if not runs:
        runs = _by_route_and_start(position, indexes)
    runs = [trip for trip in runs if _gap(trip.departure, trip.arrival, position.timestamp) <= _REACH_SECONDS]
    if len(runs) > 1:
        return _one_of(runs, position, state, schedule.timetable)
    return runs[0] if runs else None


def match_blocks(position: Position, timetable: Timetable) -> Sequence[BlockKey]:
    """The block that the report names, or each chain of one that was split, the nearest in time first."""
    if position.block_id is None:
        return ()

    def gap(block: Block) -> int:
        return _gap(block.trips[0].departure, block.trips[-1].arrival, position.timestamp)

    indexes = _indexes_around(timetable, position.timestamp // _QUARTER_HOUR)
    named = (block for index in indexes for block in index.blocks.get(position.block_id, ()))
    near = sorted((block for block in named if gap(block) <= _REACH_SECONDS), key=gap)
    return [block.key for block in near if block.service_date == near[0].service_date]


def _extra_trip(position: Position, schedule: Schedule) -> Trip | None:
    """An extra that the operator has reported to us: by its id, or by its route and start time. Never the original."""
    start, zone = _time_of_day(position.start_time), schedule.timetable.timezone
    indexes = _indexes_around(schedule.timetable, position.timestamp // _QUARTER_HOUR)
    copied = next((trip for index in indexes for trip in index.by_id.get(position.trip_id or "", ())), None)

    def fits(extra: Trip) -> bool:
        if copied:
            same_way = extra.pattern.stop_ids == copied.pattern.stop_ids
        else:
            same_way = extra.route.id == position.route_id and position.direction_id in (None, extra.direction_id)
        return same_way and _time_of_day(f"{datetime.fromtimestamp(extra.departure, zone):%T}") == start

    extras = [
        trip
        for trip in schedule.extra_trips.values()
        if _gap(trip.departure, trip.arrival, position.timestamp) <= _REACH_SECONDS
    ]
    runs = [trip for trip in extras if trip.trip_id == position.trip_id] or list(filter(fits, extras))
    return runs[-1] if runs else None


def _by_route_and_start(position: Position, indexes: Iterable[_Index]) -> list[Trip]:
    """For ids that the timetable doesn't have. A start time that fits both directions names neither."""
    start = _time_of_day(position.start_time)
    if position.route_id is None or start is None:
        return []
    runs = [trip for index in indexes for trip in index.by_start.get((position.route_id, start), ())]
    if position.direction_id is not None:
        return [trip for trip in runs if trip.direction_id in (None, position.direction_id)]
    return runs if len({trip.direction_id for trip in runs}) == 1 else []


def _one_of(runs: list[Trip], position: Position, state: VehicleState | None, timetable: Timetable) -> Trip:
    """Tells apart the runs of a frequency-based trip, and the branches of a route that leave together."""
    start = _time_of_day(position.start_time)
    if start is not None:
        runs = [min(runs, key=lambda trip: _apart(start, trip))] if runs[0].start_time else runs
    if len(runs) == 1:
        return runs[0]
    if state and state.progress and state.progress.phase is not Phase.ARRIVED:
        for trip in runs:
            if trip.key == state.progress.trip_key:
                return trip
    if position.latitude is None or position.longitude is None:
        return min(runs, key=lambda trip: abs(trip.departure + trip.arrival - 2 * position.timestamp))
    location = Location(position.latitude, position.longitude, position.timestamp)
    lines = {pattern: line_of(timetable.course(pattern)) for pattern in {trip.pattern for trip in runs}}
    passages = {pattern: line.passages(location) for pattern, line in lines.items()}
    return min(
        runs,
        key=lambda trip: min(
            passage.offset + abs(lines[trip.pattern].delay_at(trip, passage.meters, position.timestamp))
            for passage in passages[trip.pattern]
        ),
    )


def _apart(start: int, trip: Trip) -> int:
    difference = abs(start - (_time_of_day(trip.start_time) or 0))
    return min(difference, _DAY_SECONDS - difference)


def _gap(start: int, end: int, instant: int) -> int:
    return max(start - instant, instant - end, 0)


@lru_cache(maxsize=4096)
def _time_of_day(text: str | None) -> int | None:
    """25:30:00 and 01:30:00 are the same here, since feeds write a start after midnight both ways."""
    parts = (text or "").split(":")
    if len(parts) not in (2, 3) or not all(part.isdecimal() and len(part) <= 3 for part in parts):
        return None
    return sum(int(part) * unit for part, unit in zip(parts, (3600, 60, 1), strict=False)) % _DAY_SECONDS


@per_timetable
def _indexes_around(timetable: Timetable, quarter_hour: int) -> tuple[_Index, ...]:
    """Late in the evening tomorrow counts too: a bus signs on before midnight for a trip after it."""
    instant = quarter_hour * _QUARTER_HOUR
    days = timetable.days_at(instant)
    soon = datetime.fromtimestamp(instant, timetable.timezone) + timedelta(hours=1)
    if soon.date() > days[-1].service_date:
        days = (*days, timetable.day(soon.date()))
    return tuple(_index_of(day) for day in days)


_index_of = lru_cache(maxsize=32)(_Index)
