"""Why a trip differs from the timetable, in a sentence."""

from collections.abc import Sequence

from reblock.model.duties import Job, RevisedBlocks
from reblock.model.timetable import TripKey
from reblock.outlook.buses.diversions import cause_of
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.changes import TripAssignment
from reblock.outlook.situation import Situation, VehicleDay


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def why_changed(
    key: TripKey,
    runs: Sequence[TripAssignment],
    duties: RevisedBlocks,
    situation: Situation,
    open_job: OpenJob | None = None,
) -> str:
    """As a clause. `open_job` is the trip as it went into the problem."""
    if key in situation.called_off:
        return situation.called_off[key]
    if key in situation.extra_trips:
        return situation.extra_trips[key] + ("" if runs else ", but no vehicle can be spared")
    runner = situation.vehicles[runs[0].block_key] if runs else None
    if runner is not None and runs[0].job.last_call is not None:
        return runner.cause or "it was cut short"
    holder = (open_job and open_job.holder) or situation.vehicles.get(situation.schedule.trip(key).block_key)
    if holder is None:
        return "its vehicle is needed elsewhere"
    if runner is None:
        return f"{_why_given_up(holder, key, duties, situation)}, and no other vehicle can be spared"
    if runner is holder and runs[0].job.diversion is not None:
        return cause_of(runs[0].job, situation)
    if runner is holder:
        by_choice = open_job is not None and runs[0].job.delay > open_job.carried_delay
        return _why_late(runner, key, duties, situation, by_choice)
    if key in situation.locked_trips:
        return f"a controller gave it to vehicle {runner.name}"
    return _why_given_up(holder, key, duties, situation)


def _why_late(vehicle: VehicleDay, key: TripKey, duties: RevisedBlocks, situation: Situation, by_choice: bool) -> str:
    departure = situation.schedule.trip(key).departure
    before = [
        job
        for job in _further_work(vehicle, duties, situation)
        if situation.schedule.trip(job.trip_key).departure <= departure
    ]
    errand = f"vehicle {vehicle.name} first {_errand(before[-1], situation)}" if before else None
    return (by_choice and errand) or vehicle.cause or errand or _lateness(vehicle)


def _why_given_up(vehicle: VehicleDay, key: TripKey, duties: RevisedBlocks, situation: Situation) -> str:
    if vehicle.cause is not None:
        return vehicle.cause
    departure = situation.schedule.trip(key).departure
    if further := _further_work(vehicle, duties, situation):
        nearest = min(further, key=lambda job: abs(situation.schedule.departure(job) - departure))
        return f"vehicle {vehicle.name} {_errand(nearest, situation)}"
    has_range = vehicle.vehicle_type is not None and vehicle.vehicle_type.range_meters is not None
    if has_range and vehicle.state_of_charge is not None and vehicle.delay < 60:
        return f"vehicle {vehicle.name} has {vehicle.state_of_charge:.0%} of its charge left"
    return _lateness(vehicle)


def _further_work(vehicle: VehicleDay, duties: RevisedBlocks, situation: Situation) -> list[Job]:
    """Its jobs, but for the timetabled and the finished ones."""
    own = {job.identity for job in situation.schedule.timetabled_jobs(vehicle.key)}
    jobs = duties.get(vehicle.key, ())
    return [job for job in jobs if job.identity not in own and situation.schedule.arrival(job) >= situation.now]


def _errand(job: Job, situation: Situation) -> str:
    trip = situation.schedule.trip(job.trip_key)
    if job.rescue:
        return f"rescues the passengers of line {trip.route.name}"
    return f"covers the {situation.network.local(trip.departure):%H:%M} on line {trip.route.name}"


def _lateness(vehicle: VehicleDay) -> str:
    if vehicle.delay < 30:
        return f"vehicle {vehicle.name} can't be there on time"
    return f"vehicle {vehicle.name} is running {round(vehicle.delay / 60) or 1} min late"
