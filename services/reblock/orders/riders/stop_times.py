"""When a journey calls at each stop, as GTFS-Realtime allows it to be said: with times that rise."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from reblock.orders.riders.journeys import Journey

# Timetables in whole minutes give neighbouring stops the same time. Up to this much, a time is nudged to rise.
_MOST_NUDGE_SECONDS = 60


class Times(NamedTuple):
    arrival: int
    departure: int


class NoTimes(Enum):
    SKIPPED = auto()
    NOT_ORDERED = auto()
    """It may yet be served, at a time that nobody knows."""
    OUT_OF_ORDER = auto()
    """Another vehicle serves it before the stops ahead of it. A later time would make riders miss that one."""


def stop_times(journey: Journey) -> Iterator[Times | NoTimes]:
    """For each call of the trip. Where two stages meet, the first gives the arrival and the second the departure."""
    trip, latest = journey.trip, 0
    for call, (arrives, departs) in enumerate(zip(trip.arrival_offsets, trip.departure_offsets, strict=True)):
        delays = [stage.delay for stage in journey.stages if stage.first_call <= call <= stage.last_call]
        if not delays:
            yield NoTimes.NOT_ORDERED if journey.is_open else NoTimes.SKIPPED
            continue
        arrival = max(trip.departure + arrives + delays[0], latest + 1)
        departure = trip.departure + departs + delays[-1]
        if departure < arrival - _MOST_NUDGE_SECONDS:
            yield NoTimes.OUT_OF_ORDER
        else:
            latest = max(departure, arrival)
            yield Times(arrival, latest)
