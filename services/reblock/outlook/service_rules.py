"""Cancellations that hurt riders more than others: a line's last trip, and two in a row."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from reblock.model.stations import station_of
from reblock.model.timetable import ServiceDay, Trip, TripKey
from reblock.outlook.changes import TripAssignment
from reblock.outlook.situation import Situation

# A limit is a cost that outweighs all others, so that a plan exists even where the limit can't be kept.
_FORBIDDEN = 1_000_000
# Any more would make it pay to break a labour rule for a long tram trip.
_MOST_CANCELLATIONS = 20


class Section(NamedTuple):
    """What a problem can cancel of a trip, in one piece."""

    id: str
    trip: Trip
    calls: range
    """Those that it leaves from."""
    cancel_cost: float | None = None
    """Given where the mode has prices of its own, to which the surcharges are then scaled."""


@dataclass(frozen=True, slots=True)
class Surcharges:
    by_section: Mapping[str, float]
    """What cancelling each one costs further. Most have no entry."""
    cancel_pairs: Sequence[dict[str, Any]]


def whole(trip: Trip) -> Section:
    return Section(trip.key, trip, _all_calls(trip))


def surcharges(sections: Iterable[Section], situation: Situation) -> Surcharges:
    """Next to a trip that is already lost, the cost of the pair falls on the one that is left."""
    costs = situation.network.settings.costs
    by_trip: dict[TripKey, list[Section]] = defaultdict(list)
    for section in sections:
        by_trip[section.trip.key].append(section)
    lost = unserved_trips(situation) - by_trip.keys()
    by_section: dict[str, float] = defaultdict(float)
    pairs = []

    def price(rule: float | Literal["forbid"], section: Section, share: float = 1) -> float:
        full = _FORBIDDEN if rule == "forbid" else rule
        if section.cancel_cost is None:
            return full * share
        return round(section.cancel_cost * share * min(full / max(costs.cancellation, 1), _MOST_CANCELLATIONS))

    for day in situation.days:
        following = _following_trips(day)
        for trip in (trip for key, trip in day.trips.items() if key in by_trip or key in lost):
            own, after = by_trip.get(trip.key, ()), following.get(trip.key)
            for section in own if _is_last(trip, following, situation) else ():
                by_section[section.id] += price(costs.last_trip, section)
            if after is None or not costs.consecutive_cancellation:
                continue
            next_ones = by_trip.get(after.key, ())
            for first, second, share in _overlaps(own, next_ones, situation):
                cost = price(costs.consecutive_cancellation, second, share)
                pairs.append({"first": first.id, "second": second.id, "cost": cost})
            for neighbour, left in ((after, own), (trip, next_ones)):
                if neighbour.key in lost:
                    for _, section, share in _overlaps([whole(neighbour)], left, situation):
                        by_section[section.id] += price(costs.consecutive_cancellation, section, share)
    return Surcharges(dict(by_section), pairs)


def unserved_trips(situation: Situation) -> set[TripKey]:
    """Those that no vehicle has now."""
    trips = situation.unassigned | situation.extra_trips.keys()
    for key in situation.outlook.duties.keys() & situation.vehicles.keys():
        trips.update(job.trip_key for job in situation.schedule.timetabled_jobs(key))
    withdrawn = situation.schedule.extra_trips.keys() - situation.extra_trips.keys()
    blocks = situation.outlook.duties.keys() | {situation.schedule.trip(key).block_key for key in situation.unassigned}
    holders = (each for key, each in situation.vehicles.items() if key in blocks or each.off_plan or each.is_hindered)
    return trips - withdrawn - {job.trip_key for each in holders for job in (*each.begun, *each.pending)}


def service_warnings(changes: Mapping[TripKey, Sequence[TripAssignment]], situation: Situation) -> Iterator[str]:
    """Names each last trip that a plan cancels or cuts short, and each series of such trips on a line."""
    schedule = situation.schedule
    timetabled = (schedule.trip(key) for key in changes.keys() - schedule.extra_trips.keys())
    in_order = sorted(timetabled, key=lambda trip: (trip.departure, trip.arrival, trip.key))
    missed = {trip: stops for trip in in_order if (stops := _missed_stops(trip, changes[trip.key], situation))}
    series: dict[Trip, list[Trip]] = {}
    for trip, stops in missed.items():
        following = _following_trips(situation.network.timetable.day(trip.service_date))
        after, own = following.get(trip.key), series.setdefault(trip, [trip])
        if after is None or (trip.key not in situation.called_off and _is_last(trip, following, situation)):
            fate = "cut short" if changes[trip.key] else "cancelled"
            yield f"Trip {_name(trip)} is the last on line {trip.route.name}, and is {fate}."
        if after in missed and (stops & missed[after] or not (changes[trip.key] or changes[after.key])):
            series[after] = [*own, after]
        elif len(own) > 1:
            fates = {"cut short" if changes[each.key] else "cancelled" for each in own}
            names = f"{', '.join(map(_name, own[:-1]))} and {_name(trip)}"
            yield f"Trips {names} on line {trip.route.name} are {' or '.join(sorted(fates))} in a row."


@lru_cache(maxsize=8)
def _following_trips(day: ServiceDay) -> Mapping[TripKey, Trip]:
    """The next trip on the same line and direction. A line's last trip has none."""
    following: dict[TripKey, Trip] = {}
    latest: dict[tuple[str, int | str], TripKey] = {}
    for trip in day.trips.values():
        line = trip.route.id, trip.origin if trip.direction_id is None else trip.direction_id
        if line in latest:
            following[latest[line]] = trip
        latest[line] = trip.key
    return following


def _is_last(trip: Trip, following: Mapping[TripKey, Trip], situation: Situation) -> bool:
    """Once the operator has cancelled all that follow it, a trip is its line's last."""
    after = following.get(trip.key)
    while after is not None and after.key in situation.called_off:
        after = following.get(after.key)
    return after is None


def _overlaps(
    firsts: Sequence[Section], seconds: Sequence[Section], situation: Situation
) -> Iterator[tuple[Section, Section, float]]:
    """The sections of two trips that serve the same stops, with the share of the second's stops that those are."""
    if not firsts or not seconds:
        return
    are_whole = all(own[0].calls == _all_calls(own[0].trip) for own in (firsts, seconds))
    same_stops = firsts[0].trip.pattern.stop_ids == seconds[0].trip.pattern.stop_ids
    if are_whole or (same_stops and [each.calls for each in firsts] == [each.calls for each in seconds]):
        yield from ((first, second, 1) for first, second in zip(firsts, seconds, strict=False))
        return
    serving = {stop: first for first in firsts for stop in _stations(first.trip, first.calls, situation)}
    for second in seconds:
        stops = _stations(second.trip, second.calls, situation)
        for first, count in Counter(serving[stop] for stop in stops if stop in serving).items():
            yield first, second, count / len(stops)


def _missed_stops(trip: Trip, runs: Sequence[TripAssignment], situation: Situation) -> set[str]:
    """The stops from which no vehicle takes the trip on. A bus that goes round a blockage misses none in this sense."""
    calls = set(_all_calls(trip))
    for job in (run.job for run in runs):
        calls.difference_update(
            range(job.first_call, len(trip.arrival_offsets) if job.last_call is None else job.last_call)
        )
    return set(_stations(trip, calls, situation))


def _all_calls(trip: Trip) -> range:
    """Those that a whole trip leaves from."""
    return range(len(trip.arrival_offsets) - 1)


def _stations(trip: Trip, calls: Iterable[int], situation: Situation) -> list[str]:
    stops = situation.network.timetable.stops
    return [station_of(trip.pattern.stop_ids[call], stops) for call in calls]


def _name(trip: Trip) -> str:
    return f"{trip.trip_id} at {trip.start_time}" if trip.start_time else trip.trip_id
