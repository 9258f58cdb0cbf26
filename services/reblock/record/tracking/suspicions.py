"""Signs that a vehicle is in trouble. They are for the controller, and never the cause of a plan."""

from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking.fleet import Phase, VehicleState
from reblock.record.tracking.next_job import next_job
from reblock.record.tracking.work import Work, find_trip


def standing_since(state: VehicleState, work: Work, schedule: Schedule, settings: TrackingSettings) -> int | None:
    """Since when it has stood in mid-trip without cause, if that is long enough to be a suspicion."""
    progress = state.progress
    if progress is None or progress.phase is not Phase.RUNNING:
        return None
    if progress.at - state.moved_at < settings.standing_after_seconds:
        return None
    index, trip = work.index(progress.trip_key), find_trip(schedule, progress.trip_key)
    if trip is None or (not state.off_plan if index is None else work.is_done(index, progress)):
        return None
    # Waiting for the timetable, or for a delay that the plan asks for, is no standstill.
    due_out = progress.at - progress.delay + (0 if index is None else work.lateness_allowed(index))
    since = max(state.moved_at, due_out)
    return since if progress.at - since >= settings.standing_after_seconds else None


def missed_since(state: VehicleState, work: Work, settings: TrackingSettings, now: int) -> int | None:
    """From when reports have been owed, if the vehicle is in service. One that switches off at a layover owes none."""
    progress = state.progress
    index = work.index(progress.trip_key) if progress else None
    if progress and index is not None and progress.phase is Phase.RUNNING and not work.is_done(index, progress):
        arrival = work.arrival(index) - work.lateness_allowed(index) + progress.delay
        if arrival - state.seen_at > settings.stale_after_seconds:
            return state.seen_at if now < arrival or not work.is_over(now) else None
        following = index + 1
    else:
        following = next_job(work, state.served, progress, state.seen_at)
    if following == len(work) or work.is_over(now) or work.departure(following) > now:
        return None
    return max(state.seen_at, work.departure(following))
