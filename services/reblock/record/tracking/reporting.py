"""The fleet's state, as the document that people and other programs read."""

from collections import defaultdict
from datetime import datetime

from reblock.messages.fleet_report import FleetHealth, FleetReport, VehicleFlag, VehicleState
from reblock.model.positions import Availability
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking.assumption import Prospect
from reblock.record.tracking.availability import FleetView
from reblock.record.tracking.fleet import Fleet
from reblock.record.tracking.fleet_health import block_id_of, health
from reblock.record.tracking.work import NO_WORK, Work, find_trip, work_of


def report(fleet: Fleet, schedule: Schedule, settings: TrackingSettings, now: int) -> FleetReport:
    """Lists, by id, each vehicle that has reported lately or has a block whose work is not over."""
    summary = health(fleet, schedule, settings, now)
    outlook = FleetView(fleet, schedule, settings, now, summary.feed == "stale")
    flags = _flags(summary)
    states = []
    for vehicle_id in sorted(fleet.vehicle_states.keys() | fleet.blocks.keys()):
        state, block_key = fleet.vehicle_states.get(vehicle_id), fleet.block_of(vehicle_id)
        work = None if block_key is None else work_of(schedule, block_key)
        if (state and now - state.seen_at <= settings.lost_after_seconds) or (work and not work.is_over(now)):
            states.append(_state(outlook, vehicle_id, work, flags[vehicle_id]))
    as_of = datetime.fromtimestamp(now, schedule.timetable.timezone)
    return FleetReport(as_of=as_of, vehicles=tuple(states), health=summary)


def _flags(summary: FleetHealth) -> defaultdict[str, list[VehicleFlag]]:
    flags: defaultdict[str, list[VehicleFlag]] = defaultdict(list)
    for vehicle_id in summary.off_plan:
        flags[vehicle_id].append("off_plan")
    for clash in summary.clashes:
        for vehicle_id in clash.vehicle_ids:
            flags[vehicle_id].append("clash")
    for suspicion in summary.suspicions:
        flags[suspicion.vehicle_id].append(suspicion.kind)
    return flags


def _state(outlook: FleetView, vehicle_id: str, work: Work | None, flags: list[VehicleFlag]) -> VehicleState:
    schedule, zone = outlook.schedule, outlook.schedule.timetable.timezone
    state = outlook.fleet.vehicle_states.get(vehicle_id)
    free: Availability | Prospect | None = None
    observed = False
    if work is not None:
        found = outlook.of_block(work)
        free, observed = found, found is not None and found.observed
    elif state:
        free = outlook.of_vehicle(state, NO_WORK)
        observed = outlook.now - state.seen_at <= outlook.settings.silent_after_seconds
    under_way = find_trip(schedule, free.trip_key) if free else None
    trip = under_way
    if trip is None and work and free and free.next_job < len(work.as_listed):
        trip = work.as_listed.trips[free.next_job]
    elif trip is None and work is None and state:
        trip = find_trip(schedule, state.reported_trip)
    call = free.last_call if free else None
    location = state.location if state else None
    return VehicleState(
        vehicle_id=vehicle_id,
        block_id=None if work is None else block_id_of(work.key, schedule),
        trip_id=trip.trip_id if trip else None,
        delay_seconds=free.delay if free and trip else None,
        available_at=datetime.fromtimestamp(free.available_at, zone) if free else None,
        available_stop_id=free.stop_id if free else None,
        status="running" if under_way else "waiting" if trip else "unassigned" if work is None else "finished",
        route=trip.route.name if trip else None,
        route_id=trip.route.id if trip else None,
        last_stop_id=under_way.pattern.stop_ids[call] if under_way and call is not None else None,
        observed=observed,
        seen_at=datetime.fromtimestamp(state.seen_at, zone) if state else None,
        latitude=location.latitude if location else None,
        longitude=location.longitude if location else None,
        state_of_charge=state.state_of_charge if state else None,
        occupancy=state.occupancy if state else None,
        flags=(*flags, "unmatched") if state and state.unmatched else tuple(flags),
    )
