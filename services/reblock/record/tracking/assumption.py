"""Where a vehicle is taken to be when nothing fresh is known of it: following its jobs in force."""

from bisect import bisect_right
from typing import NamedTuple

from reblock.model.timetable import Trip, TripKey
from reblock.record.tracking.work import Work


class Prospect(NamedTuple):
    """The part of an `Availability` that says where a vehicle stands in its work."""

    available_at: int
    stop_id: str
    next_job: int
    trip_key: TripKey | None = None
    last_call: int | None = None
    delay: int = 0


def as_planned(work: Work, now: int) -> Prospect:
    """For work that has at least one job."""
    if now <= work.departure(0):
        return Prospect(work.departure(0), work.origin(0), 0)
    if work.jobs is None:
        latest = bisect_right(work.trips, now - 1, key=lambda trip: trip.departure) - 1
        return carried_on(work, latest, 0, work.origin(latest), now)
    return carried_on(work, 0, 0, work.origin(0), now)


def carried_on(work: Work, index: int, free_at: int, stop_id: str, now: int) -> Prospect:
    """Runs the jobs from `index` on, each as soon as the plan and the one before allow: layovers soak up a delay."""
    while index < len(work):
        planned = work.departure(index)
        if max(planned, free_at) >= now:
            break
        late = max(free_at - planned, 0)
        free_at, stop_id = work.arrival(index) + late, work.destination(index)
        if free_at > now:
            trip, delay = work.trips[index], work.delay(index) + late
            call = max(call_due(trip, now - delay), work.first_call(index))
            return Prospect(free_at, stop_id, index + 1, trip.key, call, delay)
        index += 1
    return Prospect(now, stop_id, index, delay=overdue(work, index, now))


def call_due(trip: Trip, instant: int) -> int:
    """The last call that the timetable has the trip reach by then."""
    return max(bisect_right(trip.arrival_offsets, instant - trip.departure) - 1, 0)


def overdue(work: Work, index: int, instant: int) -> int:
    """How far behind the timetable a vehicle is that has not started this job by then."""
    return max(instant - work.departure(index) + work.delay(index), 0) if index < len(work) else 0
