"""Which block a vehicle has, going by its reports. Plans know it by its block, so that changes only for good reason."""

from reblock.domain.schedule import Schedule
from reblock.domain.settings.tracking import TrackingSettings
from reblock.domain.timetable import Block, BlockKey, Trip
from reblock.tracking.fleet import Fleet, Phase, Progress, Track
from reblock.tracking.placing import place
from reblock.tracking.sighting import Sighting
from reblock.tracking.work import Work, work_of


def settle_block(
    fleet: Fleet, sighting: Sighting, block: Block | None, track: Track, schedule: Schedule, settings: TrackingSettings
) -> Work | None:
    """Makes any change-over that the sighting shows, and gives the vehicle's work. `block` is the one that it names."""
    vehicle_id, trip, at = sighting.position.vehicle_id, sighting.trip, sighting.at
    own = fleet.block_of(vehicle_id)
    work = None if own is None else work_of(schedule, own)
    wanted = _other_blocks_named(trip, block, work, schedule)
    if not wanted:
        return work
    contested = work is not None or wanted[0] in fleet.bindings
    claim = place(sighting, trip, track.progress, schedule.timetable, settings) if trip and contested else None
    if work is not None and (at < fleet.bindings[work.key].since or not _may_leave(work, track, claim, at)):
        return work
    # After an outage everyone looks silent, and an old rival must not win by being the first one back.
    heard_at = fleet.resumed_at if vehicle_id in fleet.tracks else 0
    for block_key in wanted:
        other = work_of(schedule, block_key)
        if _is_vacant(fleet, other, claim, settings, at, heard_at):
            fleet.bind(vehicle_id, block_key, at)
            return other
    return work


def _other_blocks_named(
    trip: Trip | None, block: Block | None, work: Work | None, schedule: Schedule
) -> list[BlockKey]:
    """The blocks that the report could mean, likeliest first; none if it fits the vehicle's own."""
    if trip is None:
        if block is None or (work is not None and block.key in {work.key, *(job.block_key for job in work.trips)}):
            return []
        return [block.key]
    # A trip that the plan took from it is a lag in its equipment, or its driver's mistake.
    if work is not None and (trip.block_key == work.key or work.index(trip.key) is not None):
        return []
    keys = [key for key, jobs in sorted(schedule.duties.items()) if any(job.trip_key == trip.key for job in jobs)]
    if trip.key not in schedule.extra_trips:
        if trip.block_key in keys or trip.block_key not in schedule.duties:
            keys.insert(0, trip.block_key)
        elif work is None:
            keys.append(trip.block_key)
    return sorted(keys, key=lambda key: block is None or key != block.key)


def _may_leave(work: Work, track: Track, claim: Progress | None, at: int) -> bool:
    """A vehicle whose work the plan has changed stays with it until it is done."""
    left_over = claim is not None and claim.trip_key == track.reported_trip and claim.phase is not Phase.RUNNING
    if _is_finished(work, track, at):
        # One that has been stood down goes on naming the trip that it was waiting for.
        return work.jobs is None or not left_over
    return work.jobs is None and not left_over


def _is_finished(work: Work, track: Track, at: int) -> bool:
    last, progress = len(work) - 1, track.progress
    if progress and work.index(progress.trip_key) == last and work.is_done(last, progress):
        return True
    return work.is_over(at) or work.index(track.served) == last


def _is_vacant(
    fleet: Fleet, work: Work, claim: Progress | None, settings: TrackingSettings, at: int, heard_at: int
) -> bool:
    """Whether the block can pass to a vehicle that has this progress on one of its trips."""
    binding = fleet.bindings.get(work.key)
    if binding is None:
        return True
    if claim and claim.phase is Phase.ARRIVED:
        return False
    holder = fleet.tracks.get(binding.vehicle_id)
    quiet = at - max(holder.seen_at if holder else 0, binding.since, heard_at)
    if quiet > settings.silent_after_seconds:
        return True
    if holder is None or claim is None or not claim.on_route:
        return False
    if claim.phase is Phase.RUNNING and quiet > settings.stale_after_seconds:
        return True
    return _has_given_up(holder, work, claim, settings)


def _has_given_up(holder: Track, work: Work, claim: Progress, settings: TrackingSettings) -> bool:
    """The block's vehicle still reports, but it is the claimant that does the work."""
    own, claimed, running = holder.progress, work.index(claim.trip_key), claim.phase is Phase.RUNNING
    if own is None or claimed is None:
        return False
    if own.phase is Phase.RUNNING:
        elsewhere = own.astray or (holder.off_plan and work.jobs is None)
        return running and (elsewhere or own.at - holder.moved_at >= settings.standing_after_seconds)
    index = work.index(own.trip_key)
    if index is None or claimed < index + (own.phase is Phase.ARRIVED):
        return False
    signed_out = holder.reported_trip in (None, holder.served) and holder.served is not None
    if signed_out and not own.on_route:
        return True
    return running and (own.astray or claim.meters - claim.entry_meters > settings.terminal_meters)
