"""Whether a tram can still do the work that a plan gives it, from where it is by now."""

from collections.abc import Iterator, Sequence

from reblock.model.duties import Job
from reblock.model.timetable import TripKey
from reblock.outlook.drivers.work import end_of
from reblock.outlook.situation import Situation, VehicleDay


def tram_faults(vehicle: VehicleDay, jobs: Sequence[Job], situation: Situation) -> Iterator[str]:
    schedule, done = situation.schedule, _done(vehicle, situation)
    planned = list(_hops(jobs, situation))
    if [hop for hop, _ in planned[: len(done)]] != done:
        yield f"vehicle {vehicle.name} has begun work that the plan changes"
        return
    if vehicle.out_of_service and not vehicle.is_expected_back and planned[len(done) :]:
        yield f"vehicle {vehicle.name} is out of service"
    for (trip_key, call), job in planned[len(done) :]:
        if trip_key in situation.called_off and job.last_call is None and call == job.first_call:
            yield f"trip {schedule.trip(trip_key).trip_id} has been cancelled by the operator"


def _done(vehicle: VehicleDay, situation: Situation) -> list[tuple[TripKey, int]]:
    """The hops that lie behind it."""
    hops, current = [hop for hop, _ in _hops(vehicle.begun, situation)], vehicle.under_way
    while current and hops and hops[-1][0] == current.trip_key and hops[-1][1] >= (vehicle.last_call or 0):
        hops.pop()
    return hops


def _hops(jobs: Sequence[Job], situation: Situation) -> Iterator[tuple[tuple[TripKey, int], Job]]:
    for job in jobs:
        yield from (((job.trip_key, call), job) for call in range(job.first_call, end_of(job, situation.schedule)))
