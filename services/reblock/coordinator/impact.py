"""What a plan does to the service, counted in trips and minutes."""

from collections.abc import Sequence
from dataclasses import replace

from reblock.domain.effect import Impact
from reblock.domain.recovery import Recovery
from reblock.domain.timetable import Trip
from reblock.planning.changes import Run, changed_trips
from reblock.planning.situation import Situation


def impact(recovery: Recovery, situation: Situation) -> Impact:
    """An extra trip that is wanted and has no vehicle counts as cancelled."""
    schedule = replace(situation.schedule, duties=recovery.duties)
    changes = {key: list[Run]() for key in situation.extra_trips} | changed_trips(schedule)
    running = [(schedule.trip(key), runs) for key, runs in changes.items() if runs]
    delays = [max(leg.delay for run in runs for leg in run.job.legs) for _, runs in running]
    return Impact(
        cancelled_trips=sum(not runs and key not in recovery.run_overnight for key, runs in changes.items()),
        partly_run_trips=sum(not _is_run_whole(trip, runs) for trip, runs in running),
        delayed_trips=sum(delay > 0 for delay in delays),
        delay_minutes=round(sum(delays) / 60),
        moved_trips=sum(any(run.block_key != trip.block_key for run in runs) for trip, runs in running),
    )


def _is_run_whole(trip: Trip, runs: Sequence[Run]) -> bool:
    reached, last = 0, len(trip.pattern.stop_ids) - 1
    for leg in (leg for run in runs for leg in run.job.legs):
        # A detour between neighbouring stops loses none of them, but a gap there loses the ride.
        if leg.first_call > reached + leg.detoured:
            return False
        reached = max(reached, last if leg.last_call is None else leg.last_call)
    return reached == last
