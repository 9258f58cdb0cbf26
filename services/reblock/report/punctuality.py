"""Measures how many departures were on time, and how much longer than timetabled riders waited on frequent lines."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from reblock.messages.record import TripEntry
from reblock.messages.report import Punctuality
from reblock.model.settings.report import ReportSettings


class _Departure(NamedTuple):
    """A trip's departure from one stop. Its times are POSIX seconds, which a clock change does not disturb."""

    timetabled: float
    actual: float | None
    is_served: bool
    trip: TripEntry

    @property
    def is_known(self) -> bool:
        return self.actual is not None or not self.is_served


def punctuality(trips: Iterable[TripEntry], settings: ReportSettings) -> Punctuality:
    stops = _departures_by_stop(trips)
    delays = [
        each.actual - each.timetabled
        for departures in stops
        for each in departures
        if each.actual is not None and not (each.trip.is_extra or each.trip.headway_based)
    ]
    early = sum(delay < -settings.early_seconds for delay in delays)
    late = sum(delay > settings.late_seconds for delay in delays)
    on_time = len(delays) - early - late
    timetabled, actual = list[float](), list[float]()
    for departures in stops:
        for planned, real in _headways(departures, settings.frequent_departures_per_hour):
            timetabled += planned
            actual += real
    has_waits = sum(timetabled) > 0 and sum(actual) > 0
    return Punctuality(
        departures=len(delays),
        early=early,
        on_time=on_time,
        late=late,
        on_time_percent=round(100 * on_time / len(delays), 1) if delays else None,
        headways=len(actual),
        timetabled_wait_seconds=round(_mean_wait(timetabled)) if has_waits else None,
        excess_wait_seconds=round(_mean_wait(actual) - _mean_wait(timetabled)) if has_waits else None,
    )


def _departures_by_stop(trips: Iterable[TripEntry]) -> list[list[_Departure]]:
    """Groups them by line, direction and stop. A loop's second call at a stop counts as another stop."""
    stops = defaultdict[tuple[object, ...], list[_Departure]](list)
    for trip in trips:
        served = {visit.stop_sequence for leg in trip.legs for visit in trip.visits_of(leg)[:-1]}
        calls = Counter[str]()
        for visit in trip.stop_visits[:-1]:
            calls[visit.stop_id] += 1
            is_served = visit.stop_sequence in served
            actual = visit.departed_at.timestamp() if is_served and visit.departed_at else None
            stop = trip.service_date, trip.route_id, trip.direction_id, visit.stop_id, calls[visit.stop_id]
            stops[stop].append(_Departure(visit.timetabled_departure.timestamp(), actual, is_served, trip))
    return list(stops.values())


def _headways(departures: Sequence[_Departure], per_hour: int) -> Iterator[tuple[list[float], list[float]]]:
    """Gives the timetabled and the real headways of each stretch of frequent service at one stop.

    A trip that was not seen would look like a gap, so a stretch ends there. A lost trip is a real gap.
    """
    extras = [each.actual for each in departures if each.trip.is_extra and each.actual is not None]
    timetabled = sorted((each for each in departures if not each.trip.is_extra), key=lambda each: each.timetabled)
    for frequent in _frequent_periods(timetabled, per_hour):
        for _, group in groupby(frequent, lambda each: each.is_known):
            stretch = list(group)
            seen = [each for each in stretch if each.actual is not None]
            if len(seen) > 1:
                planned = [e.timetabled for e in stretch if seen[0].timetabled <= e.timetabled <= seen[-1].timetabled]
                real = [each.actual for each in stretch if each.actual is not None]
                real += [instant for instant in extras if min(real) < instant < max(real)]
                yield _gaps(planned), _gaps(real)


def _frequent_periods(departures: Sequence[_Departure], per_hour: int) -> Iterator[Sequence[_Departure]]:
    """A headway is frequent if it is among `per_hour` departures in a row whose rate rounds to that many an hour."""
    longest_span = (per_hour - 1) * 3600 / (per_hour - 0.5)
    is_frequent = [False] * (len(departures) - 1)
    for first, last in enumerate(range(per_hour - 1, len(departures))):
        if departures[last].timetabled - departures[first].timetabled < longest_span:
            is_frequent[first:last] = [True] * (last - first)
    for frequent, group in groupby(range(len(is_frequent)), is_frequent.__getitem__):
        if frequent:
            headways = list(group)
            yield departures[headways[0] : headways[-1] + 2]


def _gaps(instants: Iterable[float]) -> list[float]:
    return [later - earlier for earlier, later in pairwise(sorted(instants))]


def _mean_wait(headways: Sequence[float]) -> float:
    """A rider who comes at random is more likely to meet a long headway, and then waits half of it."""
    return sum(headway**2 for headway in headways) / (2 * sum(headways))
