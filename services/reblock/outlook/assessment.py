"""Puts positions, the plan in force and the disruptions together into one situation."""

from collections.abc import Collection, Iterator, Sequence, Set
from dataclasses import replace

from reblock.feeds.network import Network
from reblock.model.duties import Job
from reblock.model.positions import Availability
from reblock.model.recovery import Recovery
from reblock.model.schedule import Schedule
from reblock.model.timetable import Block, BlockKey, Mode, date_of_key, dated_key
from reblock.outlook import effects
from reblock.outlook.buses.diversions import divert
from reblock.outlook.buses.false_alarms import without_unread_detours
from reblock.outlook.drivers.false_alarms import with_drivers_going_on
from reblock.outlook.held_up import hold_up_unseen
from reblock.outlook.off_plan import adopt_trip
from reblock.outlook.situation import FOREVER, SPARE_PREFIX, Situation, VehicleDay
from reblock.outlook.trams.withdrawn_delays import without_withdrawn_delays
from reblock.record.endings import ReportedDisruption, reported_disruptions
from reblock.record.facts import Facts
from reblock.record.schedules import schedule_of
from reblock.record.tracking import availabilities, coupled_blocks

# However quick the vehicles ahead have been, no order rests on making up more time than this.
_MOST_MADE_UP_SECONDS = 120


def assess(facts: Facts, network: Network, among: Set[BlockKey] | None = None) -> Situation:
    """With `among` it has only those blocks, which is enough to watch them but not to plan."""
    disruptions = reported_disruptions(facts.incidents)
    schedule, ordered = (
        _without_false_alarms(each, facts, network, disruptions) for each in (facts.outlook, facts.orders)
    )
    tracked = availabilities(facts.fleet, ordered, network.settings.tracking, facts.now, among)
    vehicles = {
        key: _vehicle_day(availability, ordered, facts, network)
        for key, availability in tracked.items()
        if ordered.block(key) or ordered.jobs(key) or schedule.jobs(key)
    }
    days = network.timetable.days_at(facts.now)
    situation = Situation(network, facts.now, days, facts.outlook, facts.orders, schedule, vehicles, facts.locked_trips)
    situation.outlook = with_drivers_going_on(situation)
    situation.notified = dict(facts.notified)
    situation.drivers, situation.covers, situation.disruptions = facts.drivers, facts.covers, disruptions
    situation.coupled_cars = coupled_blocks(facts.fleet, network.settings.tracking)
    _follow_the_outlook(vehicles.values(), ordered, schedule)
    _keep_each_vehicle_in_one_place(situation, facts)
    vehicles.update({spare.key: spare for spare in _spares_in_depots(situation)})
    for key, availability in tracked.items():
        if availability.off_plan and availability.trip_key is not None and key in vehicles:
            adopt_trip(vehicles[key], availability, situation, disruptions)
    # Blockages come first, since they decide how far a cancelled trip gets.
    for disruption in sorted(disruptions, key=lambda each: each.report.type != "blockage"):
        effects.apply(disruption, situation)
    _drop_unwanted_jobs(situation)
    hold_up_unseen(situation, facts.fleet)
    divert(situation)
    return situation


def _follow_the_outlook(vehicles: Collection[VehicleDay], ordered: Schedule, outlook: Schedule) -> None:
    """Vehicles are tracked along their orders. What they have not begun is planned from the outlook."""
    differing = [each for each in vehicles if ordered.jobs(each.key) != outlook.jobs(each.key)]
    begun = {job.identity: job for each in differing for job in each.begun}
    for vehicle in differing:
        vehicle.pending = [rest for job in outlook.jobs(vehicle.key) for rest in _rest(job, begun.get(job.identity))]


def _rest(job: Job, begun: Job | None) -> list[Job]:
    """A tram may have been ordered only as far as a blockage, on a job that the outlook takes further."""
    if begun is None:
        return [job]
    if begun.leg and begun.last_call is not None and begun.last_call < (job.last_call or FOREVER):
        return [replace(job, first_call=begun.last_call, leg=True, way=())]
    return []


def _without_false_alarms(
    recovery: Recovery, facts: Facts, network: Network, disruptions: Sequence[ReportedDisruption]
) -> Schedule:
    schedule = without_unread_detours(schedule_of(facts, network, recovery.duties), facts, network)
    return _without_withdrawn_cuts(without_withdrawn_delays(schedule, recovery, facts), disruptions, facts.now)


def _without_withdrawn_cuts(schedule: Schedule, disruptions: Sequence[ReportedDisruption], now: int) -> Schedule:
    """A trip that was cut short by a false alarm goes on, unless it is over or has been taken over by now."""
    cuts = {(each.subject.trip_key, each.subject.call) for each in disruptions}
    cut = {key: jobs for key, jobs in schedule.duties.items() if any(map(_is_cut_short, jobs))}
    rescues = (job for jobs in schedule.duties.values() for job in jobs if job.rescue)
    cuts.update((job.trip_key, job.first_call) for job in rescues if schedule.departure(job) < now)
    for jobs in cut.values():
        cuts.update(
            (job.trip_key, job.last_call) for job in jobs if schedule.trip(job.trip_key).arrival + job.delay < now
        )
    duties = dict(schedule.duties)
    for key, jobs in cut.items():
        undone = {(job.trip_key, job.last_call) for job in jobs if job.last_call is not None and not job.leg} - cuts
        duties[key] = tuple(
            replace(job, last_call=None) if (job.trip_key, job.last_call) in undone else job
            for job in jobs
            if not (job.rescue and job.last_call is None and (job.trip_key, job.first_call) in undone)
        )
    return replace(schedule, duties=duties)


def _is_cut_short(job: Job) -> bool:
    return job.last_call is not None and not job.leg


def _vehicle_day(availability: Availability, schedule: Schedule, facts: Facts, network: Network) -> VehicleDay:
    key, resources = availability.block_key, network.resources
    block, jobs = schedule.block(key), schedule.jobs(key)
    planned_vehicle = resources.assignments.get(key) if block else key.partition("/")[2].removeprefix(SPARE_PREFIX)
    # A job that was cut short has begun, wherever the vehicle seems to be now.
    cut_short = (index + 1 for index, job in enumerate(jobs) if job.last_call is not None and not job.leg)
    begun = max([availability.next_job, *cut_short])
    vehicle = VehicleDay(
        key=key,
        block=block,
        vehicle_id=availability.vehicle_id or planned_vehicle,
        mode=block.mode if block else schedule.trip((jobs or facts.outlook.duties[key])[0].trip_key).route.mode,
        begun=list(jobs[:begun]),
        pending=list(jobs[begun:]),
        free_at=availability.available_at,
        place=availability.stop_id,
        last_call=None if availability.trip_key is None else availability.last_call or 0,
        delay=availability.delay,
        observed=availability.observed,
        off_plan=availability.off_plan,
        standing=availability.standing,
        state_of_charge=availability.state_of_charge,
        occupancy=availability.occupancy,
        signed_on_at=facts.fleet.bindings[key].since if key in facts.fleet.bindings else 0,
    )
    if vehicle.observed and vehicle.under_way and availability.trip_key == vehicle.under_way.trip_key:
        at_this_rate = schedule.arrival(replace(vehicle.under_way, delay=vehicle.delay, diversion=None))
        vehicle.free_at = max(vehicle.free_at, at_this_rate - _MOST_MADE_UP_SECONDS)
    if not vehicle.begun and vehicle.pending and vehicle.pending[0].rescue:
        # It pulls out so as to be there when the passengers board, not when the rescue leaves.
        boarding = schedule.departure(vehicle.pending[0]) - network.settings.rules.rescue_service_seconds
        vehicle.free_at = min(vehicle.free_at, max(boarding, facts.now))
    return _equipped(vehicle, network)


def _keep_each_vehicle_in_one_place(situation: Situation, facts: Facts) -> None:
    """One that has signed on to another block is no spare any more, nor on a block planned for it at the same time."""
    for vehicle in situation.vehicles.values():
        actual = situation.vehicles.get(facts.fleet.block_of(vehicle.vehicle_id or "") or "")
        if actual is None or actual is vehicle or date_of_key(actual.key) != date_of_key(vehicle.key):
            continue
        if vehicle.block is None:
            vehicle.out_of_service = vehicle.is_hindered = True
            situation.unassign(vehicle, lambda job: True)
        elif actual.block is not None and _overlap(vehicle.block, actual.block):
            vehicle.vehicle_id = None


def _overlap(one: Block, other: Block) -> bool:
    return one.trips[0].departure < other.trips[-1].arrival and other.trips[0].departure < one.trips[-1].arrival


def _equipped(vehicle: VehicleDay, network: Network) -> VehicleDay:
    resources = network.resources
    for known in (resources.blocks.get(vehicle.block_id), resources.vehicles.get(vehicle.vehicle_id or "")):
        if known is not None:
            vehicle.vehicle_type = resources.vehicle_types.get(known.type_id or "", vehicle.vehicle_type)
            vehicle.depot = resources.depots.get(known.depot_id or "", vehicle.depot)
    return vehicle


def _spares_in_depots(situation: Situation) -> Iterator[VehicleDay]:
    network = situation.network
    service_date = network.service_date(situation.now)
    at_work = {each.vehicle_id for each in situation.vehicles.values() if each.pending or each.under_way}
    for spare in network.resources.vehicles.values():
        key: BlockKey = dated_key(service_date, SPARE_PREFIX + spare.id)
        if spare.spare and spare.depot_id and spare.id not in at_work and key not in situation.vehicles:
            default = network.settings.rules.spare_call_out_seconds
            ready = situation.now + (default if spare.call_out_seconds is None else spare.call_out_seconds)
            pending = list(situation.schedule.jobs(key))
            vehicle = _equipped(
                VehicleDay(key, None, spare.id, Mode.BUS, [], pending, ready, spare.depot_id, in_depot=True), network
            )
            vehicle.mode = (vehicle.vehicle_type and vehicle.vehicle_type.mode) or Mode.BUS
            yield vehicle


def _drop_unwanted_jobs(situation: Situation) -> None:
    """Rescues and extra trips that nothing calls for any more."""
    situation.strandings = [each for each in situation.strandings if each.trip_key not in situation.called_off]
    stranded = {(each.trip_key, each.call) for each in situation.strandings}

    def wanted(job: Job) -> bool:
        if job.rescue:
            return (job.trip_key, job.first_call) in stranded
        return job.trip_key in situation.extra_trips or job.trip_key not in situation.schedule.extra_trips

    for key in situation.schedule.duties.keys() & situation.vehicles.keys():
        situation.unassign(situation.vehicles[key], lambda job: not wanted(job))
