"""What a plan does to the service, counted in trips and minutes."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from reblock.messages.effect import Impact
from reblock.model.recovery import Recovery
from reblock.model.timetable import Trip
from reblock.outlook.changes import TripAssignment, changed_trips
from reblock.outlook.situation import Situation


def impact(recovery: Recovery, situation: Situation) -> Impact:
    """An extra trip that is wanted and has no vehicle counts as cancelled."""
    schedule = replace(situation.schedule, duties=recovery.duties)
    changes = {key: list[TripAssignment]() for key in situation.extra_trips} | changed_trips(schedule)
    running = [(schedule.trip(key), runs) for key, runs in changes.items() if runs]
    delays = [max(leg.delay for run in runs for leg in run.job.legs) for _, runs in running]
    cancelled = sum(not runs and key not in recovery.run_overnight for key, runs in changes.items())
    too_late = situation.network.settings.rules.max_delay_seconds
    return Impact(
        cancelled_trips=cancelled,
        partly_run_trips=sum(_share_lost(trip, runs) > 0 for trip, runs in running),
        lost_trips=round(cancelled + sum(_share_lost(trip, runs, too_late) for trip, runs in running), 2),
        delayed_trips=sum(delay > 0 for delay in delays),
        delay_minutes=round(sum(delays) / 60),
        moved_trips=sum(any(run.block_key != trip.block_key for run in runs) for trip, runs in running),
    )


def _share_lost(trip: Trip, runs: Sequence[TripAssignment], most_delay: float = inf) -> float:
    """Of its hops from stop to stop. A rescue is never too late, since its passengers have no better way on."""
    hops, served, reached = len(trip.pattern.stop_ids) - 1, set[int](), 0
    for run in runs:
        for leg in run.job.legs:
            # A detour between neighbouring stops loses none of them, but a gap there loses the ride.
            first = reached if leg.detoured and leg.first_call == reached + 1 else leg.first_call
            reached = hops if leg.last_call is None else leg.last_call
            if leg.delay <= most_delay or run.job.rescue:
                served.update(range(first, reached))
    return 1 - len(served) / hops
