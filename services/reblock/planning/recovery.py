"""Reads a draft's solutions as the next plan in force, with a reason for each change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reblock.domain.duties import Duties
from reblock.domain.recovery import Pickup, Recovery
from reblock.domain.schedule import Schedule
from reblock.domain.timetable import TripKey
from reblock.planning.changes import Run, changed_trips
from reblock.planning.draft import Draft
from reblock.planning.reasons import reason
from reblock.planning.rescues import past_pickups
from reblock.solvers.vehicles.solution import Assignment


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
        same = key in situation.in_force.reasons and _shape(runs, schedule) == _shape(before.get(key, []), schedule)
        keep = same and key not in situation.called_off
        reasons[key] = situation.in_force.reasons[key] if keep else reason(key, runs, duties, draft)
    told = {key: situation.vehicles[key].name for key in duties}
    return Recovery(duties, _pickups(draft, changes), reasons, told, situation.in_force.run_overnight)


def _without_vehicle(trips: Mapping[TripKey, str], duties: Duties) -> list[TripKey]:
    covered = {job.trip_key for jobs in duties.values() for job in jobs}
    return [key for key in trips if key not in covered]


def _shape(runs: Sequence[Run], schedule: Schedule) -> list[tuple[object, ...]]:
    """What a reason explains: who runs the trip, or how late it is where that is all that has changed."""
    if (
        len(runs) == 1
        and runs[0].job.last_call is None
        and runs[0].block_key == schedule.trip(runs[0].job.trip_key).block_key
    ):
        return [(runs[0].job.delay,)]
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
