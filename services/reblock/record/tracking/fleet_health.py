"""How well the fleet is being followed, and what a controller should look at."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

from reblock.messages.fleet_report import Clash, FleetHealth, Suspicion
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import BlockKey, TripKey
from reblock.record.tracking.feed_state import is_stale
from reblock.record.tracking.fleet import Fleet, Phase, VehicleState
from reblock.record.tracking.suspicions import missed_since, standing_since
from reblock.record.tracking.work import find_trip, work_of


def health(fleet: Fleet, schedule: Schedule, settings: TrackingSettings, now: int) -> FleetHealth:
    """Counts cover the vehicles that are not silent. A stale feed has no suspicions."""
    stale = is_stale(fleet, schedule, settings, now)
    live = {
        vehicle_id: state
        for vehicle_id, state in sorted(fleet.vehicle_states.items())
        if now - state.seen_at <= settings.silent_after_seconds
    }
    in_service = _blocks_in_service(schedule, now)
    unmatched = sum(state.unmatched for state in live.values())
    return FleetHealth(
        feed="none" if fleet.newest_at is None else "stale" if stale else "live",
        vehicles=len(live),
        matched=sum(
            not state.unmatched and (state.reported_trip is not None or vehicle_id in fleet.blocks)
            for vehicle_id, state in live.items()
        ),
        unmatched_share=round(unmatched / len(live), 4) if live else 0,
        blocks_in_service=len(in_service),
        blocks_tracked=sum(fleet.vehicle_of(key) in live for key in in_service),
        off_plan=tuple(
            vehicle_id
            for vehicle_id, state in live.items()
            if state.off_plan and (key := fleet.block_of(vehicle_id)) and work_of(schedule, key).is_left_by(state)
        ),
        clashes=tuple(_clashes(fleet, live, schedule)),
        suspicions=() if stale else tuple(_suspicions(fleet, schedule, settings, now)),
    )


def block_id_of(block_key: BlockKey, schedule: Schedule) -> str:
    block = schedule.block(block_key)
    return block.block_id if block else block_key.partition("/")[2]


def _blocks_in_service(schedule: Schedule, now: int) -> list[BlockKey]:
    """Those between their first departure and their last arrival."""
    spans = {block.key: (block.trips[0].departure, block.trips[-1].arrival) for block in schedule.blocks_at(now)}
    for key, jobs in schedule.duties.items():
        spans[key] = (schedule.departure(jobs[0]), schedule.arrival(jobs[-1])) if jobs else (0, 0)
    return [key for key, (start, end) in spans.items() if start <= now < end]


def _clashes(fleet: Fleet, live: Mapping[str, VehicleState], schedule: Schedule) -> Iterator[Clash]:
    """A rescue puts two vehicles on one trip too, but both have it in their duty."""

    def is_assigned(vehicle_id: str, trip_key: TripKey) -> bool:
        block_key = fleet.block_of(vehicle_id)
        return block_key is not None and work_of(schedule, block_key).index(trip_key) is not None

    on_trip = defaultdict(list)
    for vehicle_id, state in live.items():
        if state.progress and state.progress.phase is not Phase.ARRIVED:
            on_trip[state.progress.trip_key].append(vehicle_id)
    for trip_key, vehicle_ids in sorted(on_trip.items()):
        if len(vehicle_ids) < 2 or (trip := find_trip(schedule, trip_key)) is None:
            continue
        assigned = [vehicle_id for vehicle_id in vehicle_ids if is_assigned(vehicle_id, trip_key)]
        # One with a block of its own that is not off plan only runs empty along this trip.
        intruders = [other for other in vehicle_ids if other not in fleet.blocks or live[other].off_plan]
        involved = sorted({*assigned, *intruders})
        if len(involved) > max(len(assigned), 1):
            yield Clash(trip_id=trip.trip_id, vehicle_ids=tuple(involved), assigned_to=next(iter(assigned), None))


def _suspicions(fleet: Fleet, schedule: Schedule, settings: TrackingSettings, now: int) -> Iterator[Suspicion]:
    for vehicle_id, block_key in sorted(fleet.blocks.items()):
        state = fleet.vehicle_states.get(vehicle_id)
        if state is None or now - state.seen_at > settings.lost_after_seconds:
            continue
        silent = now - max(state.seen_at, fleet.resumed_at) > settings.silent_after_seconds
        if not silent and state.seen_at - state.moved_at < settings.standing_after_seconds:
            continue
        work = work_of(schedule, block_key)
        since = missed_since(state, work, settings, now) if silent else standing_since(state, work, schedule, settings)
        if since is not None and (not silent or now - since > settings.silent_after_seconds):
            yield Suspicion(
                vehicle_id=vehicle_id,
                block_id=block_id_of(block_key, schedule),
                kind="silent" if silent else "standing",
                since=datetime.fromtimestamp(since, schedule.timetable.timezone),
            )
