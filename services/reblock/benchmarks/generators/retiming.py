"""The set-up of van Lieshout et al. (2018): section 7.1, and the other costs of section 7.3."""

from dataclasses import dataclass

import numpy as np

from reblock.benchmarks.generators.carpaneto import (
    MIXED_LONG_SHARE,
    draw_timetable,
    optimal_blocks,
    standing_at,
    travel_minutes,
)
from reblock.solvers.vehicles.problem import Trip, Vehicle, VehicleProblem

_EARLY_UNTIL = 480
_SHARE_RUN_BEFORE_BREAKDOWN = 0.8
_SERVICE_MINUTES = 3
_MOST_MINUTES_TO_RESCUE = 25
_MOST_MINUTES_LATE = 15
_CANCEL_COST = 2000
_CANCEL_COST_PER_MINUTE = 5
_BACKUP_CANCEL_COST = 100_000


@dataclass(frozen=True, slots=True)
class RetimingClass:
    mix: str
    """`S` has only short trips; in `M`, 60% are long."""
    reassign_cost: int = 500
    delay_cost_per_minute: int | None = 10
    """Without one, only the back-up trip may wait."""
    trips: int = 700

    @property
    def name(self) -> str:
        delays = "fixed" if self.delay_cost_per_minute is None else f"v{self.delay_cost_per_minute}"
        return f"{self.mix}-p{self.reassign_cost}-{delays}"


CLASSES = tuple(
    RetimingClass(mix, reassign_cost, delay_cost)
    for reassign_cost in (500, 50)
    for delay_cost in (10, None, 20)
    for mix in "SM"
)


def generate(case_class: RetimingClass, seed: int) -> VehicleProblem:
    """Classes that differ only in costs or retiming share a seed's timetable and breakdown."""
    random = np.random.default_rng([seed, case_class.trips, ord(case_class.mix)])
    timetable = draw_timetable(random, case_class.trips, MIXED_LONG_SHARE if case_class.mix == "M" else 0)
    short = np.flatnonzero(timetable.is_short)
    cut = int(random.choice(short[timetable.departure[short] <= max(_EARLY_UNTIL, timetable.departure[short[0]])]))
    leaves, arrives = int(timetable.departure[cut]), int(timetable.arrival[cut])
    now = leaves + round(_SHARE_RUN_BEFORE_BREAKDOWN * (arrives - leaves))

    start, end = timetable.points[[timetable.origin[cut], timetable.destination[cut]]]
    points = [*timetable.points, start + _SHARE_RUN_BEFORE_BREAKDOWN * (end - start)]
    backup = Trip(
        id="backup",
        origin=f"p{len(points) - 1}",
        destination=f"p{timetable.destination[cut]}",
        departure=60 * now,
        arrival=60 * (arrives + _SERVICE_MINUTES),
        max_delay=60 * _MOST_MINUTES_TO_RESCUE,
        delay_cost_per_minute=0,
        reassign_cost=case_class.reassign_cost,
        cancel_cost=_BACKUP_CANCEL_COST,
    )
    vehicles = []
    for number, block in enumerate(block for block in optimal_blocks(timetable) if cut not in block):
        standing = standing_at(timetable, block, now)
        if not isinstance(standing.place, int):
            points.append(standing.place)
        vehicles.append(
            Vehicle(
                id=f"v{number}",
                location=f"p{standing.place if isinstance(standing.place, int) else len(points) - 1}",
                available_at=60 * standing.minute,
                planned_trips=tuple(f"t{trip}" for trip in standing.remaining),
            )
        )
    trips = (
        Trip(
            id=f"t{trip}",
            origin=f"p{timetable.origin[trip]}",
            destination=f"p{timetable.destination[trip]}",
            departure=60 * departure,
            arrival=60 * arrival,
            max_delay=0 if case_class.delay_cost_per_minute is None else 60 * _MOST_MINUTES_LATE,
            delay_cost_per_minute=case_class.delay_cost_per_minute or 0,
            reassign_cost=case_class.reassign_cost,
            cancel_cost=_CANCEL_COST + _CANCEL_COST_PER_MINUTE * (arrival - departure),
        )
        for trip, (departure, arrival) in enumerate(np.column_stack((timetable.departure, timetable.arrival)).tolist())
        if departure > now
    )
    return VehicleProblem(
        locations=tuple(f"p{place}" for place in range(len(points))),
        travel_seconds=(60 * travel_minutes(np.array(points))).astype(np.int32),
        vehicles=tuple(vehicles),
        trips=(backup, *trips),
    )
