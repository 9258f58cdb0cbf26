"""Which vehicle has which block. Plans know a vehicle by its block, so a binding changes only for good reason."""

from reblock.domain.schedule import Schedule
from reblock.domain.settings.tracking import TrackingSettings
from reblock.domain.timetable import BlockKey, Trip
from reblock.tracking.fleet import Fleet, Phase, Progress, Track
from reblock.tracking.work import Work, work_of


def sign_on(fleet: Fleet, vehicle_id: str, block_key: BlockKey, at: int) -> None:
    """Gives the block to the vehicle, unless something later is already known of either."""
    held = [fleet.bindings.get(key) for key in (block_key, fleet.block_of(vehicle_id)) if key]
    if all(binding is None or binding.since <= at for binding in held):
        fleet.bind(vehicle_id, block_key, at)


def sign_off(fleet: Fleet, vehicle_id: str, at: int) -> None:
    """Frees the vehicle's block, unless it took the block after `at`."""
    block_key = fleet.block_of(vehicle_id)
    if block_key is not None and fleet.bindings[block_key].since <= at:
        fleet.unbind(vehicle_id)


def blocks_that_run(trip: Trip, schedule: Schedule) -> list[BlockKey]:
    """Whose duty has the trip: two blocks when it is being rescued, and none when it is cancelled."""
    changed = [key for key, jobs in schedule.duties.items() if any(job.trip_key == trip.key for job in jobs)]
    if trip.block_key not in schedule.duties and trip.key not in schedule.extra_trips:
        return [trip.block_key, *changed]
    return sorted(changed, key=lambda key: (key != trip.block_key, key))


def may_leave(work: Work, track: Track, trip: Trip | None, at: int) -> bool:
    """Whether a vehicle that names another block's work could have changed over to it.

    A trip that was its own, or any trip while the plan has changed its work, is taken for a lag in the equipment or a
    driver's mistake instead.
    """
    if trip and trip.block_key == work.key:
        return False
    return work.jobs is None or is_finished(work, track, at)


def is_finished(work: Work, track: Track, at: int) -> bool:
    last, progress = len(work) - 1, track.progress
    if progress and (index := work.index(progress.trip_key)) is not None and progress.at >= track.seen_at:
        return index == last and (work.is_done(index, progress) or work.is_over(at))
    return work.is_over(at) or work.index(track.served) == last


def is_vacant(
    fleet: Fleet, block_key: BlockKey, claim: Progress | None, schedule: Schedule, settings: TrackingSettings, at: int
) -> bool:
    """Whether the block can pass to a vehicle that has this progress on one of its trips."""
    binding = fleet.bindings.get(block_key)
    if binding is None:
        return True
    if claim and claim.phase is Phase.ARRIVED:
        return False
    holder = fleet.tracks.get(binding.vehicle_id)
    heard_at = max(holder.seen_at if holder else 0, binding.since, fleet.resumed_at)
    if at - heard_at > settings.silent_after_seconds:
        return True
    if holder is None or claim is None or claim.phase is not Phase.RUNNING or not claim.on_route:
        return False
    if at - heard_at > settings.stale_after_seconds:
        return True
    own = holder.progress
    if own is None:
        return holder.reported_trip is None and holder.location is not None
    if own.phase is Phase.RUNNING:
        elsewhere = holder.off_plan and block_key not in schedule.duties
        return elsewhere or holder.seen_at - holder.moved_at >= settings.standing_after_seconds
    # The claimant is well on its way with a job for which the holder has not set out.
    left_behind = claim.meters - claim.entry_meters > settings.off_plan_meters
    return left_behind and work_of(schedule, block_key).index(claim.trip_key) is not None
