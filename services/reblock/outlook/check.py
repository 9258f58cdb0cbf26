"""Checks that a plan can be carried out, from the timetable and the vehicles, not from the problem that it solved."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reblock.model.duties import Job, RevisedBlocks
from reblock.model.recovery import Recovery
from reblock.outlook.buses.readiness import carried_delays
from reblock.outlook.closed_ways import closed_way_faults
from reblock.outlook.situation import Situation, VehicleDay
from reblock.outlook.trains.check import train_faults
from reblock.outlook.trams.check import tram_faults


def faults(recovery: Recovery, situation: Situation, slack: int = 0) -> list[str]:
    """Why the vehicles whose work it changes can't do that work from where they are, with `slack` seconds' grace.

    The situation must have been made ready.
    """
    schedule = situation.schedule
    unknown = sorted(recovery.duties.keys() - situation.vehicles.keys())
    found = [f"block {key} has no vehicle any more" for key in unknown]
    duties = {key: recovery.duties.get(key, schedule.timetabled_jobs(key)) for key in situation.vehicles}
    counts = Counter(job.identity for jobs in duties.values() for job in jobs if job.last_call != job.first_call)
    found += [f"trip {identity[0]} is given to two vehicles" for identity, count in counts.items() if count > 1]
    for key, jobs in duties.items():
        in_force = situation.outlook.duties.get(key, schedule.timetabled_jobs(key))
        if _identities(jobs) != _identities(in_force) and situation.runs_freely(situation.vehicles[key].mode):
            found += _vehicle_faults(situation.vehicles[key], jobs, situation, slack)
        elif jobs != in_force and situation.keeps_to_track(situation.vehicles[key].mode):
            found += tram_faults(situation.vehicles[key], jobs, situation)
    return [*found, *train_faults(recovery, situation, slack), *closed_way_faults(recovery, situation)]


def faults_of_blocks(blocks: RevisedBlocks, situation: Situation, slack: int) -> list[str]:
    """Why these vehicles can't be told to do these jobs, from where they are. The situation must be ready."""
    gone = sorted({*blocks, *situation.outlook.duties, *situation.orders.duties} - situation.vehicles.keys())
    vehicles = {key: each for key, each in situation.vehicles.items() if key in blocks}
    found = [f"block {key} has no vehicle any more" for key in gone]
    for key, vehicle in vehicles.items():
        if situation.runs_freely(vehicle.mode):
            found += _vehicle_faults(vehicle, blocks[key], situation, slack)
        elif situation.keeps_to_track(vehicle.mode):
            found += tram_faults(vehicle, blocks[key], situation)
            found += [f"vehicle {vehicle.name} is late"] * _is_behind(vehicle, situation, slack)
    to_check = replace(situation.outlook, duties=blocks)
    return [*found, *closed_way_faults(to_check, replace(situation, vehicles=vehicles))]


def _is_behind(vehicle: VehicleDay, situation: Situation, slack: int) -> bool:
    soonest = next(carried_delays(vehicle, situation), None)
    return soonest is not None and soonest.delay - vehicle.pending[0].delay > slack


def _vehicle_faults(vehicle: VehicleDay, jobs: Sequence[Job], situation: Situation, slack: int) -> Iterator[str]:
    schedule, begun = situation.schedule, len(vehicle.begun)
    if _identities(jobs[:begun]) != _identities(vehicle.begun):
        yield f"vehicle {vehicle.name} has begun work that the plan changes"
        return
    if vehicle.out_of_service and not vehicle.is_expected_back and jobs[begun:]:
        yield f"vehicle {vehicle.name} is out of service"
        return
    clock, place = vehicle.free_at, vehicle.place
    for job in jobs[begun:]:
        trip, boarding, arrival = schedule.trip(job.trip_key), situation.boarding_time(job), schedule.arrival(job)
        late = clock + situation.empty_seconds(vehicle, place, schedule.origin(job)) - boarding
        if late > slack:
            yield f"vehicle {vehicle.name} reaches trip {trip.trip_id} {late} s too late"
        if trip.route.mode != vehicle.mode:
            yield f"vehicle {vehicle.name} is of another mode than trip {trip.trip_id}"
        if job.delay < 0:
            yield f"trip {trip.trip_id} leaves early"
        if job.trip_key in situation.called_off:
            yield f"trip {trip.trip_id} has been cancelled by the operator"
        if any(boarding < pause.end and pause.start < arrival for pause in vehicle.pauses):
            yield f"vehicle {vehicle.name} is unavailable during trip {trip.trip_id}"
        clock, place = arrival, schedule.destination(job)


def _identities(jobs: Sequence[Job]) -> list[tuple[str, int, bool]]:
    return [job.identity for job in jobs]
