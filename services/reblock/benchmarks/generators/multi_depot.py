"""The set-up of Dávid and Krész (section 4): a short trip is added to a whole day's schedule from several depots."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reblock.benchmarks.generators.carpaneto import (
    EMPTY_COST_PER_MINUTE,
    MIXED_LONG_SHARE,
    VEHICLE_COST,
    Ints,
    RandomTimetable,
    draw_timetable,
    optimal_blocks,
)
from reblock.solvers.vehicles.problem import Depot, Trip, Vehicle, VehicleProblem

_TYPES = ("articulated", "solo")
"""Depots hold these in turn. An articulated bus can run any trip."""
_ARTICULATED_SHARE = 0.1
_SPARES_IN_EACH_DEPOT = 2
_SPARES_THAT_MAY_LEAVE = 1
_DEVIATION_COST = 1000
_LATENESS_COST_PER_MINUTE = 100
_MOST_LATE_MINUTES = 10
_CANCEL_COST = 10_000


@dataclass(frozen=True, slots=True)
class MultiDepotClass:
    trips: int
    """In the undisturbed schedule."""
    depots: int

    @property
    def name(self) -> str:
        return f"{self.trips}-d{self.depots}"


CLASSES = tuple(
    MultiDepotClass(trips, depots) for trips, depots in ((12, 2), (100, 4), (500, 4), (800, 4), (2000, 4), (3500, 4))
)


def generate(case_class: MultiDepotClass, seed: int) -> VehicleProblem:
    """The added trip has the id `added`, and is in no vehicle's plan."""
    random = np.random.default_rng([seed, case_class.trips, case_class.depots])
    timetable = draw_timetable(random, case_class.trips + 1, MIXED_LONG_SHARE, case_class.depots)
    while not timetable.is_short.any():
        timetable = draw_timetable(random, case_class.trips + 1, MIXED_LONG_SHARE, case_class.depots)
    added = int(random.choice(np.flatnonzero(timetable.is_short)))
    needs_articulated = random.random(case_class.trips + 1) < _ARTICULATED_SHARE
    names = [f"t{trip}" if trip != added else "added" for trip in range(case_class.trips + 1)]

    vehicles: list[Vehicle] = []
    depots = []
    schedule = _schedule(timetable, np.delete(np.arange(len(names)), added), needs_articulated)
    for number, (place, blocks) in enumerate(zip(timetable.depots, schedule, strict=True)):
        depots.append(Depot(id=f"d{number}", capacity=len(blocks) + _SPARES_THAT_MAY_LEAVE))
        vehicles += [
            Vehicle(
                id=f"d{number}-v{index}",
                location=f"p{place}",
                available_at=0,
                planned_trips=tuple(names[trip] for trip in block),
                returns_to=f"p{place}",
                vehicle_type=_TYPES[number % len(_TYPES)],
                depot=depots[-1].id,
                fixed_cost=0 if block else VEHICLE_COST,
            )
            for index, block in enumerate(blocks + [[]] * _SPARES_IN_EACH_DEPOT)
        ]
    trips = tuple(
        Trip(
            id=name,
            origin=f"p{timetable.origin[trip]}",
            destination=f"p{timetable.destination[trip]}",
            departure=60 * int(timetable.departure[trip]),
            arrival=60 * int(timetable.arrival[trip]),
            max_delay=60 * _MOST_LATE_MINUTES,
            delay_cost_per_minute=_LATENESS_COST_PER_MINUTE,
            reassign_cost=0 if trip == added else _DEVIATION_COST,
            cancel_cost=_CANCEL_COST,
            vehicle_types=_TYPES[:1] if needs_articulated[trip] else None,
        )
        for trip, name in enumerate(names)
    )
    return VehicleProblem(
        locations=tuple(f"p{place}" for place in range(len(timetable.points))),
        travel_seconds=(60 * timetable.travel).astype(np.int32),
        vehicles=tuple(vehicles),
        trips=trips,
        empty_cost_per_minute=EMPTY_COST_PER_MINUTE,
        depots=tuple(depots),
    )


def _schedule(timetable: RandomTimetable, trips: Ints, needs_articulated: NDArray[np.bool_]) -> list[list[list[int]]]:
    """Each depot's blocks, with the fewest vehicles possible and little empty running.

    The blocks of the single-depot relaxation go to their nearest suitable depot, whose trips are then linked optimally.
    """
    is_articulated = np.arange(len(timetable.depots)) % len(_TYPES) == 0
    to_depots = timetable.travel[:, timetable.depots]
    depot_of = np.full(len(needs_articulated), -1)
    for block in optimal_blocks(timetable.only(trips), idle_cost_per_minute=0):
        own = trips[block]
        minutes = to_depots[timetable.origin[own[0]]] + to_depots[timetable.destination[own[-1]]]
        depot_of[own] = np.argmin(np.where(is_articulated | ~needs_articulated[own].any(), minutes, np.inf))
    schedule = []
    for number in range(len(timetable.depots)):
        own = np.flatnonzero(depot_of == number)
        blocks = optimal_blocks(timetable.only(own), timetable.depots[[number]], idle_cost_per_minute=0)
        schedule.append([own[block].tolist() for block in blocks])
    return schedule
