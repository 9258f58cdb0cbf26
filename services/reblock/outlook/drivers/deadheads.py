"""The empty runs that a plan counts on a driver to make, and that their trips don't imply."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from reblock.model.duties import Job
from reblock.model.recovery import Deadhead, Link
from reblock.model.runs import RunKey
from reblock.model.timetable import TripKey
from reblock.outlook.changes import TripAssignment
from reblock.outlook.situation import Situation, VehicleDay
from reblock.solvers.crew.staffing.solution import Piece


def settle_deadheads(situation: Situation, told_at: int) -> None:
    """Finds the rides in force that still stand, and moves on each vehicle whose ride is too near to change."""
    situation.deadheads = {}
    for key, shift in situation.outlook.revised_runs.items():
        absence = situation.absences.get(key)
        for deadhead in shift.deadheads:
            vehicle = situation.vehicles.get(deadhead.block_key)
            if vehicle is None or (absence is not None and absence.start < deadhead.starts):
                continue
            if vehicle.out_of_service and not (deadhead.is_made and deadhead.ends <= situation.now):
                continue
            if deadhead.is_made or deadhead.link in _links([*vehicle.begun, *vehicle.pending]):
                is_made = deadhead.is_made or _is_too_near(deadhead, vehicle, told_at)
                situation.deadheads.setdefault(key, []).append(replace(deadhead, is_made=is_made))
                if is_made and is_last_move(deadhead, vehicle):
                    _move(vehicle, deadhead, situation)


def is_last_move(deadhead: Deadhead, vehicle: VehicleDay) -> bool:
    """Nothing has happened to the vehicle since."""
    was_taken_off = vehicle.out_of_service or vehicle.broke_down or vehicle.in_depot
    return deadhead.link[0] == _last_trip(vehicle) and not was_taken_off


def _is_too_near(deadhead: Deadhead, vehicle: VehicleDay, told_at: int) -> bool:
    """A way home is, once the last trip has begun: a problem has no place for one without a trip before it."""
    if deadhead.link[0] != _last_trip(vehicle):
        return deadhead.link[1] is not None and deadhead.link in _links(vehicle.begun)
    return deadhead.link[1] is None or deadhead.starts < told_at or vehicle.place == deadhead.to_stop_id


def _move(vehicle: VehicleDay, deadhead: Deadhead, situation: Situation) -> None:
    way = situation.empty_seconds(vehicle, vehicle.place, deadhead.to_stop_id)
    is_known = vehicle.observed or vehicle.under_way is not None or not way
    vehicle.place = deadhead.to_stop_id
    vehicle.free_at = vehicle.free_at + way if is_known else max(vehicle.free_at, deadhead.ends)


def solved_rides(
    pieces: Sequence[Piece], jobs: Mapping[str, Job], homes: Mapping[str, str | None], origin: int, situation: Situation
) -> dict[RunKey, list[Deadhead]]:
    """Every empty run that a solution gives to a known driver. Its times count from `origin`."""
    deadheads, schedule = defaultdict(list), situation.schedule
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
                deadheads[piece.driver].append(Deadhead(key, (before, after), stop_id, goal or stop_id, *times))
    return deadheads


def rides_to_tell(
    key: RunKey, deadheads: Sequence[Deadhead], day: Sequence[TripAssignment], is_as_planned: bool, situation: Situation
) -> tuple[Deadhead, ...]:
    """With those that are made. A driver who keeps to their run knows the timetable's own empty runs."""
    own_links = set(pairwise((part.block_key, part.job.trip_key) for part in day))
    new = (
        deadhead
        for deadhead in deadheads
        if ((deadhead.block_key, deadhead.link[0]), (deadhead.block_key, deadhead.link[1])) not in own_links
        and not (is_as_planned and deadhead.link in _links(situation.schedule.timetabled_jobs(deadhead.block_key)))
    )
    made = (deadhead for deadhead in situation.deadheads.get(key, ()) if deadhead.is_made)
    return tuple(sorted((*made, *new), key=lambda deadhead: deadhead.starts))


def new_links(vehicle: VehicleDay, situation: Situation) -> set[Link]:
    """Those of its work that the timetable doesn't have."""
    timetabled = _links(situation.schedule.timetabled_jobs(vehicle.key))
    return set(_links([*vehicle.begun, *vehicle.pending])).difference(timetabled)


def _last_trip(vehicle: VehicleDay) -> TripKey | None:
    return vehicle.begun[-1].trip_key if vehicle.begun else None


def _links(jobs: Sequence[Job]) -> Iterator[Link]:
    return pairwise([None, *(job.trip_key for job in jobs), None])
