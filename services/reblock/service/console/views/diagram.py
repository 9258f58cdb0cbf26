"""The time-distance diagram of a blockage: the path of each trip through it, as timetabled and as planned."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Literal

from pydantic import Field

from reblock.messages.disruptions import Blockage
from reblock.messages.instants import posix
from reblock.model.documents import Model
from reblock.model.timetable import Pattern, Timetable, Trip
from reblock.service.console.views.working import Stretch, TripState, Working, name_of, trips_between

_STATIONS_ON_EACH_SIDE = 7
_SHOWN_BEFORE_SECONDS = 600
_SHOWN_AFTER_SECONDS = 1500
_LONGEST_SECONDS = 4 * 3600
_PAST_SECONDS = 3600

Stroke = tuple[tuple[int, int], ...]


class Station(Model):
    name: str
    meters: int


class TripPath(Model):
    trip_id: str
    route_name: str
    status: Literal["as_timetabled", "changed", "cancelled", "split", "added"]
    state: TripState = Field(description="Unless it is `ordered`, the `planned` path is only expected.")
    reason: str | None = None
    timetabled: tuple[Stroke, ...] = Field(description="Strokes of points: POSIX seconds, and a place in `stations`.")
    planned: tuple[Stroke, ...]


class Turn(Model):
    """A vehicle that ends one trip early, and takes up another at the same station."""

    station: int
    arrives: int
    departs: int
    is_expected: bool = Field(description="It is only in the outlook.")


class Diagram(Model):
    starts_at: datetime
    ends_at: datetime
    blocked_from: datetime
    blocked_until: datetime = Field(description="An estimate, if the blockage has no `ends_at`.")
    stations: tuple[Station, ...] = Field(description="Empty if no trip runs between the two stops at that time.")
    blocked: tuple[int, int] | None = Field(default=None, description="Between these two `stations`.")
    paths: tuple[TripPath, ...] = ()
    turns: tuple[Turn, ...] = ()


def diagram(blockage: Blockage, until: int, working: Working, now: int) -> Diagram:
    """`until` is the blockage's end or its estimate. Of one too long to show whole, it has the hours around `now`."""
    network, timetable = working.network, working.network.timetable
    since = posix(blockage.occurred_at)
    first, last = since - _SHOWN_BEFORE_SECONDS, until + _SHOWN_AFTER_SECONDS
    starts = max(first, min(now - _PAST_SECONDS, last - _LONGEST_SECONDS))
    ends = min(last, starts + _LONGEST_SECONDS)
    instants = {"starts_at": starts, "ends_at": ends, "blocked_from": since, "blocked_until": until}
    period = {name: network.local(instant) for name, instant in instants.items()}
    trips = list(trips_between(network, starts - _SHOWN_AFTER_SECONDS, ends))
    if (found := _corridor(blockage, trips, timetable)) is None:
        return Diagram(stations=(), **period)
    stations, blocked, mode_of = found
    rows = {station.name: row for row, station in enumerate(stations)}
    places = {stop_id: rows[name] for stop_id in timetable.stops if (name := _station(stop_id, timetable)) in rows}
    paths, stretches = [], list[Stretch]()
    for trip in (each for each in trips if each.route.mode == mode_of.route.mode):
        whole = Stretch(trip, 0, len(trip.pattern.stop_ids) - 1, 0, None)
        timetabled = _strokes([whole], places)
        passed = [place for stroke in timetabled for _, place in stroke]
        if passed and min(passed) < blocked[1] and max(passed) > blocked[0]:
            change, parts = working.changes.get(name_of(trip)), working.stretches(trip)
            stretches += parts
            paths.append(
                TripPath(
                    trip_id=trip.trip_id,
                    route_name=trip.route.name,
                    status=change.status if change else "as_timetabled",
                    state=working.state_of(name_of(trip)),
                    reason=change.reason if change else None,
                    timetabled=timetabled,
                    planned=_strokes(parts, places),
                )
            )
    turns = tuple(_turns(stretches, places, working))
    return Diagram(stations=stations, blocked=blocked, paths=tuple(paths), turns=turns, **period)


def _corridor(
    blockage: Blockage, trips: Sequence[Trip], timetable: Timetable
) -> tuple[tuple[Station, ...], tuple[int, int], Trip] | None:
    """The stations around the blockage on the busiest line through it, where it lies, and a trip of that line."""
    if not timetable.stops.keys() >= {blockage.from_stop_id, blockage.to_stop_id}:
        return None
    near, far = (_station(stop_id, timetable) for stop_id in (blockage.from_stop_id, blockage.to_stop_id))
    patterns: Counter[Pattern] = Counter(trip.pattern for trip in trips)
    # Buses may call at stops of the same names, so a line that has the very stop comes first.
    for pattern in sorted(patterns, key=lambda each: (blockage.from_stop_id not in each.stop_ids, -patterns[each])):
        names = [_station(stop_id, timetable) for stop_id in pattern.stop_ids]
        if near in names and far in names[names.index(near) + 1 :]:
            first = names.index(near)
            last = names.index(far, first + 1)
            calls = range(max(first - _STATIONS_ON_EACH_SIDE, 0), min(last + _STATIONS_ON_EACH_SIDE + 1, len(names)))
            meters = timetable.course(pattern).call_meters
            stations = tuple(Station(name=names[call], meters=round(meters[call] - meters[calls[0]])) for call in calls)
            return stations, (first - calls[0], last - calls[0]), next(t for t in trips if t.pattern is pattern)
    return None


def _station(stop_id: str, timetable: Timetable) -> str:
    stop = timetable.stops[stop_id]
    return timetable.stops.get(stop.parent_id or "", stop).name


def _strokes(stretches: Sequence[Stretch], places: Mapping[str, int]) -> tuple[Stroke, ...]:
    """Stretches that meet at a stop make one stroke, so a hold shows as a level line."""
    strokes: list[list[tuple[int, int]]] = [[]]
    reached = None
    for stretch in stretches:
        trip, leaves = stretch.trip, stretch.trip.departure + stretch.delay
        if reached != stretch.first_call:
            strokes.append([])
        for call in range(stretch.first_call, stretch.last_call + 1):
            if (place := places.get(trip.pattern.stop_ids[call])) is None:
                strokes.append([])
            else:
                times = dict.fromkeys((trip.arrival_offsets[call], trip.departure_offsets[call]))
                strokes[-1] += [(leaves + offset, place) for offset in times]
        reached = stretch.last_call
    return tuple(tuple(stroke) for stroke in strokes if len({place for _, place in stroke}) > 1)


def _turns(stretches: Sequence[Stretch], places: Mapping[str, int], working: Working) -> Iterator[Turn]:
    def leaves(stretch: Stretch) -> int:
        return stretch.trip.departure + stretch.trip.departure_offsets[stretch.first_call] + stretch.delay

    previous: dict[str | None, Stretch] = {}
    for stretch in sorted(stretches, key=leaves):
        earlier, previous[stretch.block_id] = previous.get(stretch.block_id), stretch
        if earlier is None or earlier.trip is stretch.trip:
            continue
        stop_ids, place = earlier.trip.pattern.stop_ids, places.get(stretch.trip.pattern.stop_ids[stretch.first_call])
        if (
            place is not None
            and earlier.last_call < len(stop_ids) - 1
            and places.get(stop_ids[earlier.last_call]) == place
        ):
            arrives = earlier.trip.departure + earlier.trip.arrival_offsets[earlier.last_call] + earlier.delay
            is_expected = any(working.state_of(name_of(each.trip)) != "ordered" for each in (earlier, stretch))
            yield Turn(station=place, arrives=arrives, departs=leaves(stretch), is_expected=is_expected)
