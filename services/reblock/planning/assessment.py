"""Puts positions, the plan in force and the disruptions together into one situation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reblock.domain.duties import Duties, Job
from reblock.domain.positions import Availability
from reblock.domain.schedule import Schedule
from reblock.domain.timetable import BlockKey, Mode, dated_key
from reblock.planning import effects
from reblock.planning.endings import Standing, standing_disruptions
from reblock.planning.facts import Facts
from reblock.planning.network import Network
from reblock.planning.schedules import schedule_of
from reblock.planning.situation import SPARE_PREFIX, Situation, VehicleDay
from reblock.tracking import availabilities


def assess(facts: Facts, network: Network) -> Situation:
    disruptions = standing_disruptions(facts.incidents)
    schedule = schedule_of(facts, network, _without_withdrawn_cuts(facts, network, disruptions))
    tracked = availabilities(facts.fleet, schedule, network.settings.tracking, facts.now)
    vehicles = {
        key: _vehicle_day(availability, schedule, network)
        for key, availability in tracked.items()
        if schedule.block(key) or schedule.jobs(key)
    }
    situation = Situation(network, facts.now, network.timetable.days_at(facts.now), facts.recovery, schedule, vehicles)
    vehicles.update({spare.key: spare for spare in _spares_in_depots(situation)})
    for key, availability in tracked.items():
        if availability.off_plan and availability.trip_key is not None and key in vehicles:
            _adopt_trip(vehicles[key], availability, situation)
    for disruption in disruptions:
        effects.apply(disruption, situation)
    _drop_unwanted_jobs(situation)
    return situation


def _without_withdrawn_cuts(facts: Facts, network: Network, disruptions: Sequence[Standing]) -> Duties:
    """A trip that was cut short by a false alarm goes on, unless another vehicle has taken it over by now."""
    schedule = schedule_of(facts, network)
    cuts = {(each.subject.trip_key, each.subject.call) for each in disruptions}
    for jobs in facts.recovery.duties.values():
        cuts.update(
            (job.trip_key, job.first_call) for job in jobs if job.rescue and schedule.departure(job) < facts.now
        )
    return {
        key: tuple(
            job if job.last_call is None or (job.trip_key, job.last_call) in cuts else replace(job, last_call=None)
            for job in jobs
        )
        for key, jobs in facts.recovery.duties.items()
    }


def _vehicle_day(availability: Availability, schedule: Schedule, network: Network) -> VehicleDay:
    key, resources = availability.block_key, network.resources
    block, jobs = schedule.block(key), schedule.jobs(key)
    planned_vehicle = resources.assignments.get(key) if block else key.partition("/")[2].removeprefix(SPARE_PREFIX)
    vehicle = VehicleDay(
        key=key,
        block=block,
        vehicle_id=availability.vehicle_id or planned_vehicle,
        mode=block.mode if block else schedule.trip(jobs[0].trip_key).route.mode,
        begun=list(jobs[: availability.next_job]),
        pending=list(jobs[availability.next_job :]),
        free_at=availability.available_at,
        place=availability.stop_id,
        last_call=None if availability.trip_key is None else availability.last_call or 0,
        delay=availability.delay,
        observed=availability.observed,
        off_plan=availability.off_plan,
        standing=availability.standing,
        state_of_charge=availability.state_of_charge,
        occupancy=availability.occupancy,
    )
    return _equipped(vehicle, network)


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
            vehicle = _equipped(
                VehicleDay(key, None, spare.id, Mode.BUS, [], [], ready, spare.depot_id, in_depot=True), network
            )
            vehicle.mode = (vehicle.vehicle_type and vehicle.vehicle_type.mode) or Mode.BUS
            yield vehicle


def _adopt_trip(vehicle: VehicleDay, seen: Availability, situation: Situation) -> None:
    """A vehicle that is off its plan has the trip that it is really on, and not those that it was given instead."""
    trip_key = seen.trip_key
    assert trip_key is not None
    if vehicle.begun and vehicle.begun[-1].trip_key == trip_key:
        return
    vehicle.cause = f"vehicle {vehicle.name} is off its plan"
    departure = situation.schedule.trip(trip_key).departure + seen.delay
    not_run = [job for job in vehicle.begun if situation.schedule.arrival(job) > departure and job.last_call is None]
    vehicle.pending = not_run + vehicle.pending
    vehicle.begun = [job for job in vehicle.begun if job not in not_run]
    runners = [(each, job) for each, job in situation.jobs() if job.trip_key == trip_key and job in each.begun]
    if any(each.observed and not each.off_plan for each, _ in runners):
        vehicle.last_call = None
        return
    for other in situation.vehicles.values():
        if not other.observed:
            situation.take_back(other, lambda job: job.trip_key == trip_key)
        other.begun = [job for job in other.begun if job.trip_key != trip_key]
        other.pending = [job for job in other.pending if job.trip_key != trip_key]
    vehicle.begun.append(Job(trip_key))


def _drop_unwanted_jobs(situation: Situation) -> None:
    """Rescues and extra trips that nothing calls for any more."""
    situation.strandings = [each for each in situation.strandings if each.trip_key not in situation.called_off]
    stranded = {(each.trip_key, each.call) for each in situation.strandings}

    def wanted(job: Job) -> bool:
        if job.rescue:
            return (job.trip_key, job.first_call) in stranded
        return job.trip_key in situation.extra_trips or job.trip_key not in situation.schedule.extra_trips

    for key in situation.schedule.duties.keys() & situation.vehicles.keys():
        situation.release(situation.vehicles[key], lambda job: not wanted(job))
