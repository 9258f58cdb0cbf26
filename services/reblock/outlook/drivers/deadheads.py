"""The empty runs that a plan counts on a driver to make, and that their trips don't imply."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from reblock.model.duties import Job
from reblock.model.recovery import Link, Ride
from reblock.model.runs import RunKey
from reblock.model.timetable import TripKey
from reblock.outlook.changes import Run
from reblock.outlook.situation import Situation, VehicleDay
from reblock.solvers.crew.staffing.solution import Piece


def settle_rides(situation: Situation, told_at: int) -> None:
    """Finds the rides in force that still stand, and moves on each vehicle whose ride is too near to change."""
    situation.rides = {}
    for key, shift in situation.in_force.shifts.items():
        absence = situation.absences.get(key)
        for ride in shift.rides:
            vehicle = situation.vehicles.get(ride.block_key)
            if vehicle is None or (absence is not None and absence.start < ride.starts):
                continue
            if vehicle.out_of_service and not (ride.is_made and ride.ends <= situation.now):
                continue
            if ride.is_made or ride.link in _links([*vehicle.begun, *vehicle.pending]):
                is_made = ride.is_made or _is_too_near(ride, vehicle, told_at)
                situation.rides.setdefault(key, []).append(replace(ride, is_made=is_made))
                if is_made and is_last_move(ride, vehicle):
                    _move(vehicle, ride, situation)


def is_last_move(ride: Ride, vehicle: VehicleDay) -> bool:
    """Nothing has happened to the vehicle since."""
    was_taken_off = vehicle.out_of_service or vehicle.broke_down or vehicle.in_depot
    return ride.link[0] == _last_trip(vehicle) and not was_taken_off


def _is_too_near(ride: Ride, vehicle: VehicleDay, told_at: int) -> bool:
    """A way home is, once the last trip has begun: a problem has no place for one without a trip before it."""
    if ride.link[0] != _last_trip(vehicle):
        return ride.link[1] is not None and ride.link in _links(vehicle.begun)
    return ride.link[1] is None or ride.starts < told_at or vehicle.place == ride.to_stop_id


def _move(vehicle: VehicleDay, ride: Ride, situation: Situation) -> None:
    way = situation.empty_seconds(vehicle, vehicle.place, ride.to_stop_id)
    is_known = vehicle.observed or vehicle.under_way is not None or not way
    vehicle.place = ride.to_stop_id
    vehicle.free_at = vehicle.free_at + way if is_known else max(vehicle.free_at, ride.ends)


def solved_rides(
    pieces: Sequence[Piece], jobs: Mapping[str, Job], homes: Mapping[str, str | None], origin: int, situation: Situation
) -> dict[RunKey, list[Ride]]:
    """Every empty run that a solution gives to a known driver. Its times count from `origin`."""
    rides, schedule = defaultdict(list), situation.schedule
    for key, own in groupby(pieces, key=lambda piece: piece.vehicle):
        vehicle = situation.vehicles[key]
        stop_id, before = vehicle.place, _last_trip(vehicle)
        for piece in own:
            job = jobs[piece.trip]
            if piece.part is not None:
                stop_id, before = schedule.destination(job), job.trip_key
            elif piece.driver is not None:
                after, goal = (None, homes[key]) if piece.homeward else (job.trip_key, schedule.origin(job))
                times = origin + piece.departure, origin + piece.arrival
                rides[piece.driver].append(Ride(key, (before, after), stop_id, goal or stop_id, *times))
    return rides


def rides_to_tell(
    key: RunKey, rides: Sequence[Ride], day: Sequence[Run], is_as_planned: bool, situation: Situation
) -> tuple[Ride, ...]:
    """With those that are made. A driver who keeps to their run knows the timetable's own empty runs."""
    own_links = set(pairwise((part.block_key, part.job.trip_key) for part in day))
    new = (
        ride
        for ride in rides
        if ((ride.block_key, ride.link[0]), (ride.block_key, ride.link[1])) not in own_links
        and not (is_as_planned and ride.link in _links(situation.schedule.timetabled_jobs(ride.block_key)))
    )
    made = (ride for ride in situation.rides.get(key, ()) if ride.is_made)
    return tuple(sorted((*made, *new), key=lambda ride: ride.starts))


def new_links(vehicle: VehicleDay, situation: Situation) -> set[Link]:
    """Those of its work that the timetable doesn't have."""
    timetabled = _links(situation.schedule.timetabled_jobs(vehicle.key))
    return set(_links([*vehicle.begun, *vehicle.pending])).difference(timetabled)


def _last_trip(vehicle: VehicleDay) -> TripKey | None:
    return vehicle.begun[-1].trip_key if vehicle.begun else None


def _links(jobs: Sequence[Job]) -> Iterator[Link]:
    return pairwise([None, *(job.trip_key for job in jobs), None])
