"""The set-up of Li et al. (2007, section 7.1): a bus breaks down in mid-trip, and one of K candidates takes over."""

from dataclasses import dataclass

import numpy as np

from reblock.benchmarks.generators.carpaneto import (
    EMPTY_COST_PER_MINUTE,
    IDLE_COST_PER_MINUTE,
    MIXED_LONG_SHARE,
    VEHICLE_COST,
    FreePosition,
    RandomTimetable,
    draw_relief_point_count,
    draw_timetable,
    optimal_blocks,
    standing_at,
    travel_minutes,
)
from reblock.solvers.vehicles.problem import Depot, Trip, Vehicle, VehicleProblem

_SERVICE_MINUTES = 3
_EARLY_UNTIL = 480
_SPARES = 10
# The paper cancels nothing. These are far above what a further vehicle costs.
_CANCEL_COST = 100_000
_BACKUP_CANCEL_COST = 10_000_000


@dataclass(frozen=True, slots=True)
class BackupClass:
    mix: str
    """`S` has only short trips; in `L`, 60% are long."""
    trips: int
    """Those that remain at the breakdown, the back-up trip apart."""
    candidates: int

    @property
    def name(self) -> str:
        return f"{self.mix}-{self.trips}-k{self.candidates}"


_MOST_CANDIDATES = {100: 10, 300: 20, 500: 40, 700: 40, 900: 40, 1100: 40, 1300: 40}
CLASSES = tuple(
    BackupClass(mix, trips, candidates)
    for trips, most in _MOST_CANDIDATES.items()
    for candidates in sorted({2, 10, most})
    for mix in "SL"
)


def generate(case_class: BackupClass, seed: int) -> VehicleProblem:
    """Classes that differ only in their number of candidates share a seed's timetable and breakdown."""
    timetable, cut = _draw(case_class, np.random.default_rng([seed, case_class.trips, ord(case_class.mix)]))
    now, depot = _middle(timetable, cut), int(timetable.depots[0])
    standings = [standing_at(timetable, block, now) for block in optimal_blocks(timetable) if cut not in block]
    standings += [FreePosition(depot, now, [])] * _SPARES

    points = [*timetable.points, timetable.points[[timetable.origin[cut], timetable.destination[cut]]].mean(axis=0)]
    breakdown = len(points) - 1
    places = []
    for standing in standings:
        if not isinstance(standing.place, int):
            points.append(standing.place)
        places.append(standing.place if isinstance(standing.place, int) else len(points) - 1)
    travel = travel_minutes(np.array(points))

    vehicles = [
        Vehicle(
            id=f"v{index}",
            location=f"p{place}",
            available_at=60 * standing.minute,
            planned_trips=tuple(f"t{trip}" for trip in standing.remaining),
            returns_to=f"p{depot}",
            depot="depot" if place == depot else None,
            fixed_cost=VEHICLE_COST if place == depot else 0,
        )
        for index, (standing, place) in enumerate(zip(standings, places, strict=True))
    ]
    # The vehicles in the depot are alike, so the last spare stands for them all.
    distinct = [index for index, place in enumerate(places) if place != depot] + [len(places) - 1]
    arrivals = sorted((standings[index].minute + int(travel[places[index], breakdown]), index) for index in distinct)
    candidates = arrivals[: case_class.candidates]
    backup = Trip(
        id="backup",
        origin=f"p{breakdown}",
        destination=f"p{timetable.destination[cut]}",
        departure=60 * now,
        arrival=60 * (int(timetable.arrival[cut]) + _SERVICE_MINUTES),
        max_delay=60 * (candidates[-1][0] - now),
        delay_cost_per_minute=0,
        reassign_cost=0,
        cancel_cost=_BACKUP_CANCEL_COST,
        allowed_vehicles=tuple(vehicles[index].id for _, index in candidates),
    )
    return VehicleProblem(
        locations=tuple(f"p{place}" for place in range(len(points))),
        travel_seconds=(60 * travel).astype(np.int32),
        vehicles=tuple(vehicles),
        trips=(backup, *(_trip(timetable, trip) for trip in np.flatnonzero(timetable.departure > now).tolist())),
        empty_cost_per_minute=EMPTY_COST_PER_MINUTE,
        idle_cost_per_minute=IDLE_COST_PER_MINUTE,
        depots=(Depot(id="depot"),),
    )


def _draw(case_class: BackupClass, random: np.random.Generator) -> tuple[RandomTimetable, int]:
    """A timetable and its cut trip. Trips are added at random until exactly enough leave after the breakdown."""
    long_share = MIXED_LONG_SHARE if case_class.mix == "L" else 0
    relief_points = draw_relief_point_count(random, case_class.trips)
    pool = draw_timetable(random, 3 * case_class.trips + 300, long_share, relief_points=relief_points)
    cut = int(random.choice(np.flatnonzero(pool.is_short & (pool.departure <= _EARLY_UNTIL))))
    others = random.permutation(np.delete(np.arange(len(pool.departure)), cut))
    remaining = np.cumsum(pool.departure[others] > _middle(pool, cut))
    kept = np.append(others[: np.searchsorted(remaining, case_class.trips) + 1], cut)
    return pool.only(kept), int((kept < cut).sum())


def _middle(timetable: RandomTimetable, trip: int) -> int:
    return int(timetable.departure[trip] + timetable.arrival[trip]) // 2


def _trip(timetable: RandomTimetable, trip: int) -> Trip:
    return Trip(
        id=f"t{trip}",
        origin=f"p{timetable.origin[trip]}",
        destination=f"p{timetable.destination[trip]}",
        departure=60 * int(timetable.departure[trip]),
        arrival=60 * int(timetable.arrival[trip]),
        max_delay=0,
        delay_cost_per_minute=0,
        reassign_cost=0,
        cancel_cost=_CANCEL_COST,
    )
