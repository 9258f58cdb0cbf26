"""Reads a draft's solutions as the next plan in force, with a reason for each change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from reblock.domain.duties import Duties, Job
from reblock.domain.recovery import Pickup, Recovery
from reblock.domain.schedule import Schedule
from reblock.domain.timetable import BlockKey, TripKey
from reblock.planning.draft import Draft
from reblock.planning.rescues import past_pickups
from reblock.planning.situation import Situation, VehicleDay
from reblock.solvers.vehicles.solution import Assignment


@dataclass(frozen=True, slots=True)
class Run:
    """A job, with the block whose vehicle has it."""

    block_key: BlockKey
    job: Job


def recovery_from(draft: Draft, solutions: Sequence[Assignment]) -> Recovery:
    situation = draft.situation
    work = {key: vehicle.pending for key, vehicle in situation.vehicles.items()}
    for problem, solution in zip(draft.problems, solutions, strict=True):
        earliest = {trip.id: trip.departure for trip in problem.trips}
        work.update({vehicle.id: [] for vehicle in problem.vehicles})
        for route in solution.routes:
            for each in route.trips:
                job = draft.jobs[each.trip].earliest
                delay = each.departure - earliest[each.trip]
                work[route.vehicle].append(replace(job, delay=job.delay + delay) if delay else job)
    duties = {}
    for key, vehicle in situation.vehicles.items():
        jobs = (*vehicle.begun, *work[key])
        if jobs != situation.schedule.timetabled_jobs(key):
            duties[key] = jobs
    schedule = replace(situation.schedule, duties=duties)
    changes = changed_trips(schedule) | {key: list[Run]() for key in _without_vehicle(situation.extra_trips, duties)}
    before = changed_trips(replace(schedule, duties=situation.in_force.duties))
    reasons = {}
    for key, runs in changes.items():
        same = key in situation.in_force.reasons and _shape(runs) == _shape(before.get(key, []))
        keep = same and key not in situation.called_off
        reasons[key] = situation.in_force.reasons[key] if keep else _reason(key, runs, duties, draft)
    return Recovery(duties, _pickups(draft, changes), reasons)


def changed_trips(schedule: Schedule) -> dict[TripKey, list[Run]]:
    """Each trip that differs from the timetable, with its runs in order: none where it is cancelled."""
    runs: dict[TripKey, list[Run]] = {
        job.trip_key: [] for key in schedule.duties for job in schedule.timetabled_jobs(key)
    }
    for key, jobs in schedule.duties.items():
        for job in jobs:
            runs.setdefault(job.trip_key, []).append(Run(key, job))
    return {
        key: sorted(each, key=lambda run: (run.job.first_call, run.job.rescue))
        for key, each in runs.items()
        if each != [Run(schedule.trip(key).block_key, Job(key))]
    }


def _without_vehicle(trips: Mapping[TripKey, str], duties: Duties) -> list[TripKey]:
    covered = {job.trip_key for jobs in duties.values() for job in jobs}
    return [key for key in trips if key not in covered]


def _shape(runs: Sequence[Run]) -> list[tuple[object, ...]]:
    return [(run.block_key, run.job.identity, run.job.last_call) for run in runs]


def _pickups(draft: Draft, changes: Mapping[TripKey, Sequence[Run]]) -> dict[TripKey, tuple[Pickup, ...]]:
    situation = draft.situation
    pickups = {each.trip_key: past_pickups(each.trip_key, situation) for each in situation.strandings}
    for job in draft.jobs.values():
        if job.rescue is not None:
            key = job.earliest.trip_key
            backups = [run.job for run in changes[key] if run.job.identity == job.earliest.identity]
            pickups[key] += tuple(
                pickup
                for pickup in job.rescue.passing
                if changes.get(pickup.trip_key) != [] and all(pickup.at <= situation.boarding_time(b) for b in backups)
            )
    return {key: each for key, each in pickups.items() if each}


def _reason(key: TripKey, runs: Sequence[Run], duties: Duties, draft: Draft) -> str:
    situation = draft.situation
    if key in situation.called_off:
        return _sentence(situation.called_off[key])
    if key in situation.extra_trips:
        return _sentence(situation.extra_trips[key] + ("" if runs else ", but no vehicle can be spared"))
    if runs and runs[0].job.last_call is not None:
        return _sentence(situation.vehicles[runs[0].block_key].cause or "it was cut short")
    home = situation.vehicles.get(situation.schedule.trip(key).block_key)
    holder = (draft.jobs[key].holder if key in draft.jobs else None) or home
    runner = situation.vehicles[runs[0].block_key] if runs else None
    if runner is not None and key in draft.locked_trips and runner is not holder:
        return _sentence(f"a controller gave it to vehicle {runner.name}")
    if holder is None:
        return _sentence("its vehicle is needed elsewhere")
    delayed_only = runner is holder
    cause = _trouble(holder, duties, draft, delayed_only)
    return _sentence(cause if runs else f"{cause}, and no other vehicle can be spared")


def _trouble(vehicle: VehicleDay, duties: Duties, draft: Draft, delayed_only: bool) -> str:
    situation = draft.situation
    if vehicle.cause is not None:
        return vehicle.cause
    had = {job.identity for job in situation.schedule.jobs(vehicle.key)}
    own = {job.identity for job in situation.schedule.timetabled_jobs(vehicle.key)}
    further = [job for job in duties.get(vehicle.key, ()) if job.identity not in own]
    newest = next((job for job in further if job.identity not in had), None)
    if newest is None and vehicle.delay >= 30:
        return f"vehicle {vehicle.name} is running {max(round(vehicle.delay / 60), 1)} min late"
    if (job := newest or next(iter(further), None)) is not None:
        return f"vehicle {vehicle.name} {'first ' if delayed_only else ''}{_errand(job, situation)}"
    if vehicle.state_of_charge is not None and vehicle.vehicle_type and vehicle.vehicle_type.range_meters:
        return f"vehicle {vehicle.name} has {vehicle.state_of_charge:.0%} of its charge left"
    return f"vehicle {vehicle.name} can't be there on time"


def _errand(job: Job, situation: Situation) -> str:
    trip = situation.schedule.trip(job.trip_key)
    if job.rescue:
        return f"rescues the passengers of line {trip.route.name}"
    return f"covers the {situation.network.local(trip.departure):%H:%M} on line {trip.route.name}"


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
