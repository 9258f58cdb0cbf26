"""Which job a vehicle that is between jobs does next."""

from reblock.model.timetable import TripKey
from reblock.record.tracking.fleet import Phase, Progress
from reblock.record.tracking.work import Work

# A job that is this overdue, and should be over, has been missed.
_MISSED_SECONDS = 1800


def next_job(work: Work, served: TripKey | None, progress: Progress | None, seen_at: int) -> int:
    """Worked out afresh each time, since the plan may have changed the duty after the vehicle was last seen."""
    awaited = work.index(progress.trip_key) if progress else None
    if progress and awaited is not None and work.is_done(awaited, progress):
        served, awaited = progress.trip_key, None
    last = work.index(served)
    if last is not None and awaited is not None and awaited <= last:
        return awaited
    in_place = awaited is not None and progress is not None and progress.phase is Phase.WAITING and progress.on_route
    for index in range(0 if last is None else last + 1, len(work)):
        if index == awaited:
            return index
        if work.arrival(index) <= seen_at:
            if last is None or awaited is not None or work.departure(index) + _MISSED_SECONDS < seen_at:
                continue
        elif in_place and work.departure(index) < seen_at and work.trips[index].block_key == work.key:
            # It waits at the start of a later job: it came in early, or this one was dropped.
            continue
        elif in_place and index + 1 == awaited and _leg_ends_at_the_next(work, index, seen_at):
            # A tram that leaves sooner than was estimated can run a short leg between two reports.
            continue
        return index
    return len(work)


def _leg_ends_at_the_next(work: Work, index: int, seen_at: int) -> bool:
    is_overdue_leg = bool(work.jobs and work.jobs[index].leg) and work.departure(index) - work.delay(index) < seen_at
    return is_overdue_leg and work.origin(index) != work.destination(index) == work.origin(index + 1)
