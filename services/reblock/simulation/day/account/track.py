"""The rules of the track, on the times that a plan publishes for trams."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations
from math import inf
from typing import NamedTuple

from reblock.messages.plans import Plan, PlannedTrip
from reblock.model.timetable import Mode, Trip
from reblock.simulation.day.result import FaultKind
from reblock.simulation.vehicles import SimulatedFleet
from reblock.simulation.world.tasks import Task
from reblock.simulation.world.way import Closure

Finding = tuple[FaultKind, str, str]
"""What is wrong, with whose order, and in what words."""


class _Use(NamedTuple):
    """A tram between two stops, or at the first of them on its way to the second."""

    enters: int
    leaves: int
    trip_id: str
    vehicle_id: str | None
    """None where the plan leaves the trip alone."""


def track_faults(plan: Plan, fleet: SimulatedFleet, closures: Sequence[Closure], since: float) -> Iterator[Finding]:
    """Of the legs that leave from `since` on. `closures` are the blockages as they were reported by then."""
    listed = {fleet.trips.get((each.trip_id, each.start_time)): each for each in plan.trips if not each.start_date}
    trams = [trip for trip in fleet.ground.day.trips.values() if trip.route.mode is Mode.TRAM]
    legs = {trip: _legs(trip, listed.get(trip)) for trip in trams if trip in listed or trip.arrival >= since}
    ends = [task.arrives_at for trip in legs.keys() & listed.keys() for task, _ in legs[trip]]
    horizon = max([*ends, *(closure.ends for closure in closures if closure.ends < inf)], default=0)
    uses: dict[tuple[str, str, bool], list[_Use]] = defaultdict(list)
    starts: dict[str | None, list[int]] = defaultdict(list)
    for task, vehicle_id in chain(*legs.values()):
        starts[vehicle_id].append(task.departs_at)
    for trip, parts in legs.items():
        stop_ids, arrived = trip.pattern.stop_ids, dict[tuple[int, str | None], int]()
        for task, vehicle_id in (part for part in parts if since <= part[0].departs_at <= horizon):
            for call in range(task.first_call, task.last_call):
                segment, start = (stop_ids[call], stop_ids[call + 1]), trip.departure + task.delay
                enters, leaves = start + trip.departure_offsets[call], start + trip.arrival_offsets[call + 1]
                uses[*segment, False].append(_Use(enters, leaves, trip.trip_id, vehicle_id))
                # A tram that runs the end of a trip before its start does not wait at the stop between them.
                if (here_at := arrived.get((call, vehicle_id))) is not None and here_at <= enters:
                    # Between two legs of one trip a tram may go off to run another.
                    goes_off = vehicle_id and any(here_at <= at < task.departs_at for at in starts[vehicle_id])
                    if not (goes_off or fleet.ground.place(segment[0], Mode.TRAM).siding):
                        uses[*segment, True].append(_Use(here_at, enters, trip.trip_id, vehicle_id))
                arrived[call + 1, vehicle_id] = leaves
                if any(each.starts <= enters < each.ends and segment in each.segments for each in closures):
                    who = vehicle_id or fleet.ground.vehicle_id_of(trip.block_key)
                    yield "blocked_track", who, f"trip {trip.trip_id} is to run over blocked track from {segment[0]}"
    for (here, there, at_stop), passages in uses.items():
        for ahead, behind in combinations(sorted(passages, key=lambda use: use[:3]), 2):
            passes = behind.leaves < ahead.leaves and behind.enters > ahead.enters
            if passes and (who := behind.vehicle_id or ahead.vehicle_id or ""):
                where = f"at {here}" if at_stop else f"between {here} and {there}"
                yield "passing", who, f"trip {behind.trip_id} is to pass trip {ahead.trip_id} {where}"


def _legs(trip: Trip, planned: PlannedTrip | None) -> list[tuple[Task, str | None]]:
    if planned is None:
        return [(Task.whole(trip), None)]
    if planned.status == "cancelled":
        return []
    if planned.legs is None:
        return [(replace(Task.whole(trip), delay=planned.delay_seconds or 0), planned.vehicle_id)]
    call = trip.pattern.stop_sequences.index
    return [
        (Task(trip, call(leg.from_stop_sequence), call(leg.to_stop_sequence), leg.delay_seconds), leg.vehicle_id)
        for leg in planned.legs
    ]
