"""Which block a vehicle has, going by its reports. Plans know it by its block, so that changes only for good reason."""

from collections.abc import Sequence

from reblock.model.positions import TripRelation
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import BlockKey, Trip
from reblock.record.tracking.coupling import couple, is_stranger, stays_coupled
from reblock.record.tracking.fleet import Fleet, Phase, Progress, VehicleState
from reblock.record.tracking.placing import place
from reblock.record.tracking.sighting import Sighting
from reblock.record.tracking.work import Work, work_of


def settle_block(
    fleet: Fleet,
    sighting: Sighting,
    named: Sequence[BlockKey],
    state: VehicleState,
    schedule: Schedule,
    settings: TrackingSettings,
) -> Work | None:
    """Makes any change-over that the sighting shows, and gives the vehicle's work. It is logged in to `named`."""
    vehicle_id, trip, at = sighting.position.vehicle_id, sighting.trip, sighting.at
    own = fleet.block_of(vehicle_id)
    work = None if own is None else work_of(schedule, own)
    # An extra may be logged in to the block that it helps, but it doesn't run that block.
    is_extra = named and sighting.position.trip_relation is TripRelation.EXTRA
    wanted = _other_blocks_named(trip, () if is_extra else named, work, schedule)
    is_coupled = vehicle_id in fleet.quirks.couplings
    if not wanted and not is_coupled:
        return work
    contested = work is not None or is_coupled or wanted[0] in fleet.bindings
    claim = place(sighting, trip, state.progress, schedule.timetable, settings) if trip and contested else None
    if is_coupled and stays_coupled(fleet, sighting, claim, settings):
        return work
    if work is not None and (at < fleet.bindings[work.key].since or not _may_leave(work, state, claim, at)):
        return work
    # After an outage everyone looks silent, and an old rival must not win by being the first one back.
    heard_at = fleet.resumed_at if vehicle_id in fleet.vehicle_states else 0
    for block_key in wanted:
        other = work_of(schedule, block_key)
        is_named = block_key in named
        holder = fleet.vehicle_states.get(fleet.vehicle_of(block_key) or "")
        logged_in_elsewhere = holder is not None and not is_named and is_stranger(sighting.position.block_id, holder)
        if holder and logged_in_elsewhere and _is_about_to_leave(holder, at, settings):
            continue
        # Where a plan has given the trip to a rescuer too, the rescuer's login to the broken block is no title to it.
        has_title = is_named and len(wanted) == 1 and _has_better_title(fleet, sighting, state, other, claim)
        if has_title or _is_vacant(fleet, other, claim, settings, at, heard_at):
            fleet.bind(vehicle_id, block_key, at)
            return other
        if not logged_in_elsewhere and (work is None or work.is_over(at)):
            couple(fleet, sighting, claim, block_key, settings)
    return work


def _other_blocks_named(
    trip: Trip | None, named: Sequence[BlockKey], work: Work | None, schedule: Schedule
) -> list[BlockKey]:
    """The blocks that the report could mean, likeliest first; none if it fits the vehicle's own."""
    if trip is None:
        if named and work is not None and not {work.key, *(job.block_key for job in work.trips)}.isdisjoint(named):
            return []
        return list(named)
    # A trip that the plan took from it is a lag in its equipment, or its driver's mistake.
    if work is not None and (trip.block_key == work.key or work.index(trip.key) is not None):
        return []
    keys = [key for key, jobs in sorted(schedule.duties.items()) if any(job.trip_key == trip.key for job in jobs)]
    if trip.key not in schedule.extra_trips:
        if trip.block_key in keys or trip.block_key not in schedule.duties:
            keys.insert(0, trip.block_key)
        elif work is None:
            keys.append(trip.block_key)
    # A vehicle that runs a trip of somebody else's block is still the vehicle of the block that it is logged in to.
    fallback = [key for key in named if key not in keys] if work is None and set(keys).isdisjoint(named) else []
    return sorted(keys, key=lambda key: key not in named) + fallback


def _has_better_title(
    fleet: Fleet, sighting: Sighting, state: VehicleState, work: Work, claim: Progress | None
) -> bool:
    """A vehicle that is logged in to a block, and at work, takes it from one that only named a trip of it."""
    binding, block_id = fleet.bindings.get(work.key), sighting.position.block_id
    holder = fleet.vehicle_states.get(binding.vehicle_id) if binding and not binding.signed_on else None
    if holder is None or holder.named.block_id == block_id:
        return False
    just_logged_in = state.named.block_id != block_id
    if claim is None:
        return just_logged_in
    if work.index(claim.trip_key) is None or claim.phase is Phase.ARRIVED or claim.astray:
        return False
    # The vehicle that a replacement has taken over from stays logged in, where it stands and on its way to the depot.
    return just_logged_in or (sighting.moved and claim.on_route)


def _is_about_to_leave(holder: VehicleState, at: int, settings: TrackingSettings) -> bool:
    """An extra may well set out first, so a vehicle that is logged in and waits at its first stop is given time."""
    own = holder.progress
    if own is None or holder.named.block_id is None or at - holder.seen_at > settings.stale_after_seconds:
        return False
    return own.phase is Phase.WAITING and own.on_route and own.delay < settings.standing_after_seconds


def _may_leave(work: Work, state: VehicleState, claim: Progress | None, at: int) -> bool:
    """A vehicle whose work the plan has changed stays with it until it is done."""
    left_over = claim is not None and claim.trip_key == state.reported_trip and claim.phase is not Phase.RUNNING
    if _is_finished(work, state, at):
        # One that has been stood down goes on naming the trip that it was waiting for.
        return work.jobs is None or not left_over
    return work.jobs is None and not left_over


def _is_finished(work: Work, state: VehicleState, at: int) -> bool:
    last, progress = len(work) - 1, state.progress
    if progress and work.index(progress.trip_key) == last and work.is_done(last, progress):
        return True
    return work.is_over(at) or work.index(state.served) == last


def _is_vacant(
    fleet: Fleet, work: Work, claim: Progress | None, settings: TrackingSettings, at: int, heard_at: int
) -> bool:
    """Whether the block can pass to a vehicle that has this progress on one of its trips."""
    binding = fleet.bindings.get(work.key)
    if binding is None:
        return True
    if claim and claim.phase is Phase.ARRIVED:
        return False
    holder = fleet.vehicle_states.get(binding.vehicle_id)
    quiet = at - max(holder.seen_at if holder else 0, binding.since, heard_at)
    if quiet > settings.silent_after_seconds:
        return True
    if holder is None or claim is None or not claim.on_route:
        return False
    if claim.phase is Phase.RUNNING and quiet > settings.stale_after_seconds:
        return True
    return _has_given_up(holder, work, claim, settings)


def _has_given_up(holder: VehicleState, work: Work, claim: Progress, settings: TrackingSettings) -> bool:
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
