"""Takes a batch of reports into the fleet's state."""

from collections import Counter

from reblock.model.positions import Position, PositionBatch
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Trip
from reblock.record.tracking.changeover import settle_block
from reblock.record.tracking.faults.bare_numbers import charge_of, occupancy_of
from reblock.record.tracking.faults.double_entry import without_dead_entries
from reblock.record.tracking.faults.frozen_fix import is_frozen_fix
from reblock.record.tracking.faults.frozen_snapshot import is_frozen
from reblock.record.tracking.faults.jump import is_jump
from reblock.record.tracking.faults.other_platform import at_timetabled_platform
from reblock.record.tracking.faults.outside_network import is_outside_network
from reblock.record.tracking.faults.shared_label import with_lasting_name
from reblock.record.tracking.faults.stale_stop import without_stuck_stop_id
from reblock.record.tracking.faults.untimely import untimely
from reblock.record.tracking.fleet import Fleet, Location, Named, Phase, Progress, VehicleState
from reblock.record.tracking.following import Follower
from reblock.record.tracking.matching import match_blocks, match_trip
from reblock.record.tracking.placing import place
from reblock.record.tracking.running_times import learn
from reblock.record.tracking.sighting import Sighting, sight
from reblock.record.tracking.traces import end_trace, follow_trace
from reblock.record.tracking.work import Work, find_trip

_OUTSIDE = "outside the network"
_JUMP = "jumped"
_FROZEN_FIX = "frozen coordinates"


def observe(
    fleet: Fleet, batch: PositionBatch, schedule: Schedule, settings: TrackingSettings, now: int
) -> Counter[str]:
    """Updates `fleet` in place, and counts what became of the reports, by reasons that are fit for metric labels.

    Each report counts once as matched, unmatched, unassigned, repeated, out of order, from the future, too old,
    frozen or a dead entry. Coordinates and numbers that were dropped from it are counted besides. The batch's own
    `repairs` are not included.
    """
    counts: Counter[str] = Counter()
    if not batch.positions and batch.snapshot_at is not None:
        fleet.interrupted = fleet.interrupted or batch.snapshot_at >= (fleet.newest_at or 0)
        return Counter({"empty snapshot": 1})
    if is_frozen(batch, fleet):
        fleet.interrupted = True
        return Counter(frozen=len(batch.positions))
    live = without_dead_entries(batch, fleet)
    if len(live) < len(batch.positions):
        counts["dead entry"] = len(batch.positions) - len(live)
    for entry in live:
        position = with_lasting_name(entry, batch.snapshot_at is not None, fleet, settings) if entry.aliases else entry
        at, state = position.timestamp, fleet.vehicle_states.get(position.vehicle_id)
        if fault := untimely(at, state, settings, now):
            counts[fault] += 1
            continue
        _note_pulse(fleet, min(at, now), settings)
        if state is None or at - state.seen_at > settings.lost_after_seconds:
            state = VehicleState(at, at)
        outcome = _take(fleet, position, state, schedule, settings, counts)
        counts[outcome] += 1
    return counts


def _note_pulse(fleet: Fleet, at: int, settings: TrackingSettings) -> None:
    if fleet.newest_at is None:
        fleet.newest_at, fleet.interrupted = at, False
    elif at > fleet.newest_at:
        if fleet.interrupted or at - fleet.newest_at > settings.stale_after_seconds:
            fleet.resumed_at = at
        fleet.newest_at, fleet.interrupted = at, False


def _good_location(
    position: Position, trip: Trip | None, state: VehicleState, schedule: Schedule, settings: TrackingSettings
) -> tuple[Location | None, str | None]:
    if position.latitude is None or position.longitude is None:
        return None, None
    last = state.location
    is_repeated = last is not None and position.latitude == last.latitude and position.longitude == last.longitude
    if is_repeated and is_frozen_fix(position, trip, state, schedule.timetable, settings):
        return None, _FROZEN_FIX
    location = Location(position.latitude, position.longitude, position.timestamp)
    if is_outside_network(location, schedule.timetable, settings.network_margin_meters):
        return None, _OUTSIDE
    return (None, _JUMP) if is_jump(location, state) else (location, None)


def _take(
    fleet: Fleet,
    position: Position,
    state: VehicleState,
    schedule: Schedule,
    settings: TrackingSettings,
    counts: Counter[str],
) -> str:
    trip = match_trip(position, state, schedule)
    position = at_timetabled_platform(position, trip, schedule.timetable.stops)
    blocks = match_blocks(position, schedule.timetable)
    named = state.named
    if (said := (position.block_id or named.block_id, position.stop_id, position.stop_sequence)) != named:
        named = Named(*said)
        if position.stop_id == state.named.stop_id:
            position = without_stuck_stop_id(position, trip, state)
    location, fault = _good_location(position, trip, state, schedule, settings)
    if fault:
        counts[fault] += 1
    sighting = sight(position, trip, location, state, settings)
    work = settle_block(fleet, sighting, blocks, state, schedule, settings)
    before = state.progress
    if work is None:
        progress = place(sighting, trip, before, schedule.timetable, settings) if trip else None
        served, off_plan = None, False
    else:
        follower = Follower(sighting, state, work, schedule, settings)
        progress, off_plan = follower.follow()
        served = follower.served(progress)
    if progress is not before:
        _note_progress(fleet, sighting, work, before, progress, off_plan, schedule)
    unmatched = trip is None and (position.trip_id is not None or (position.block_id is not None and not blocks))
    charge = state.state_of_charge if position.state_of_charge is None else charge_of(position, fleet, counts)
    occupancy = position.occupancy if position.bare_occupancy is None else occupancy_of(position, fleet, counts)
    fleet.vehicle_states[position.vehicle_id] = VehicleState(
        position.timestamp,
        sighting.moved_at,
        location or state.location,
        sighting.anchor,
        fault == _JUMP,
        trip.key if trip else None,
        unmatched,
        progress,
        served,
        off_plan,
        state.state_of_charge if charge is None else charge,
        occupancy,
        named,
        fault == _FROZEN_FIX,
        _followed_since(state, location, settings),
    )
    if unmatched:
        return "unmatched"
    return "unassigned" if trip is None and work is None else "matched"


def _note_progress(
    fleet: Fleet,
    sighting: Sighting,
    work: Work | None,
    before: Progress | None,
    progress: Progress | None,
    off_plan: bool,
    schedule: Schedule,
) -> None:
    """Adds to the vehicle's trace, and to the running times of its pattern."""
    if progress is None:
        return
    vehicle_id, trip_key, is_waiting = sighting.position.vehicle_id, progress.trip_key, progress.phase is Phase.WAITING
    earlier = before if before is not None and before.trip_key == trip_key else None
    if before is not None and (earlier is None or is_waiting) and before.phase is Phase.RUNNING:
        end_trace(fleet, vehicle_id, before, sighting.at)
    if is_waiting or (earlier is not None and earlier.phase is Phase.ARRIVED):
        return
    # A vehicle on a trip that is neither its own nor taken for off plan is only running empty along it.
    if work is None or off_plan or work.index(trip_key) is not None:
        block_key = None if work is None else work.key
        follow_trace(fleet, vehicle_id, block_key, before, progress, sighting.at - sighting.moved_at)
        if (
            earlier
            and progress.call > earlier.call
            and block_key
            and sighting.recent
            and (trip := find_trip(schedule, trip_key))
        ):
            learn(fleet, trip, earlier, progress)


def _followed_since(state: VehicleState, location: Location | None, settings: TrackingSettings) -> int | None:
    if location is None:
        return state.followed_since
    has_gap = state.location is None or location.at - state.location.at > settings.stale_after_seconds
    return location.at if has_gap else state.followed_since
