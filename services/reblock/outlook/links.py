"""Linked trips that a plan could not keep on one vehicle."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from reblock.model.timetable import BlockKey, ServiceDay, Trip, TripKey
from reblock.outlook.changes import TripAssignment
from reblock.outlook.situation import Situation


def broken_link_warnings(changes: Mapping[TripKey, Sequence[TripAssignment]], situation: Situation) -> Iterator[str]:
    """Names each linked trip that reaches its end, and whose vehicle does not go on as the next one."""

    def arriving(trip: Trip) -> set[BlockKey]:
        if trip.key not in changes:
            return {trip.block_key}
        return {run.block_key for run in changes[trip.key] if run.job.last_call is None}

    def leaving(trip: Trip) -> set[BlockKey]:
        if trip.key not in changes:
            return {trip.block_key}
        return {run.block_key for run in changes[trip.key] if run.job.first_call == 0}

    for day in situation.days:
        for first, second in _links(day):
            if arriving(first) and not arriving(first) & leaving(second):
                yield f"The vehicle of trip {first.trip_id} does not go on as trip {second.trip_id}, as it should."


@lru_cache(maxsize=8)
def _links(day: ServiceDay) -> list[tuple[Trip, Trip]]:
    return [(day.trips[trip.follows], trip) for trip in day.trips.values() if trip.follows]
