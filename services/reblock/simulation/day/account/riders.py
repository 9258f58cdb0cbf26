"""Passengers' extra wait. Each comes for a timetabled departure, and takes the first vehicle of that line."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

from reblock.model.timetable import Trip
from reblock.simulation.world.vehicle import Journey

_GIVES_UP_SECONDS = 3600


def extra_wait_seconds(trips: Iterable[Trip], journeys: Iterable[Journey], riders_per_trip: float) -> float:
    left: dict[tuple[str, int | None], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for journey in journeys:
        trip = journey.task.trip
        by_stop = left[trip.route.id, trip.direction_id]
        for stop_id, at in zip(trip.pattern.stop_ids[journey.task.first_call :], journey.departures, strict=False):
            by_stop[stop_id].append(at)
    for by_stop in left.values():
        for times in by_stop.values():
            times.sort()
    total = 0.0
    for trip in trips:
        by_stop, seconds = left[trip.route.id, trip.direction_id], 0.0
        for stop_id, offset in zip(trip.pattern.stop_ids[:-1], trip.departure_offsets, strict=False):
            times, due = by_stop[stop_id], trip.departure + offset
            index = bisect_left(times, due)
            seconds += min(times[index] - due, _GIVES_UP_SECONDS) if index < len(times) else _GIVES_UP_SECONDS
        total += seconds * riders_per_trip / (len(trip.pattern.stop_ids) - 1)
    return total
