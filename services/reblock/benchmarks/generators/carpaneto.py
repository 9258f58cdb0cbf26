"""Random timetables after Carpaneto et al. (1989), as Li et al. (2007, section 7.1) give them. Times are minutes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

EMPTY_COST_PER_MINUTE = 10
IDLE_COST_PER_MINUTE = 2
VEHICLE_COST = 4000
"""The paper's 2,000 for leaving the depot and 2,000 for coming back."""
MIXED_LONG_SHARE = 0.6

_SIDE = 60
_PERIOD_STARTS = np.array([420, 480, 1020, 1080])
_PERIOD_SHARES = (0.15, 0.70, 0.15)


@dataclass(frozen=True, slots=True)
class RandomTimetable:
    """Trips in order of departure, between places given by their index in `points`."""

    points: Floats
    """The coordinates of the relief points, then of the depots."""
    depots: Ints
    travel: Ints
    origin: Ints
    destination: Ints
    departure: Ints
    arrival: Ints
    is_short: NDArray[np.bool_]

    def only(self, trips: Ints) -> Self:
        """The same places with just these trips, numbered afresh."""
        kept = np.sort(trips)
        return replace(
            self,
            origin=self.origin[kept],
            destination=self.destination[kept],
            departure=self.departure[kept],
            arrival=self.arrival[kept],
            is_short=self.is_short[kept],
        )


def travel_minutes(points: Floats) -> Ints:
    """Euclidean distances, rounded up so that they keep the triangle inequality."""
    east, north = points.T
    minutes: Ints = np.ceil(np.hypot(east[:, None] - east, north[:, None] - north)).astype(np.int64)
    return minutes


def draw_timetable(
    random: np.random.Generator, trips: int, long_share: float = 0, depots: int = 1, relief_points: int | None = None
) -> RandomTimetable:
    """By default there are between a third and half as many relief points as trips."""
    places = relief_points or draw_relief_point_count(random, trips)
    points = random.uniform(0, _SIDE, (places + depots, 2))
    travel = travel_minutes(points)
    is_short = random.random(trips) >= long_share
    origin = random.integers(places, size=trips)
    destination = np.where(is_short, random.integers(places, size=trips), origin)
    period = random.choice(len(_PERIOD_SHARES), trips, p=_PERIOD_SHARES)
    departure = np.where(
        is_short,
        random.integers(_PERIOD_STARTS[period], _PERIOD_STARTS[period + 1], endpoint=True),
        random.integers(300, 1200, trips, endpoint=True),
    )
    duration = np.where(
        is_short,
        travel[origin, destination] + random.integers(5, 40, trips, endpoint=True),
        random.integers(180, 300, trips, endpoint=True),
    )
    order = np.argsort(departure, kind="stable")
    return RandomTimetable(
        points=points,
        depots=np.arange(places, places + depots),
        travel=travel,
        origin=origin[order],
        destination=destination[order],
        departure=departure[order],
        arrival=(departure + duration)[order],
        is_short=is_short[order],
    )


def draw_relief_point_count(random: np.random.Generator, trips: int) -> int:
    return max(2, int(random.integers(trips // 3, trips // 2, endpoint=True)))


def optimal_blocks(
    timetable: RandomTimetable, depots: Ints | None = None, idle_cost_per_minute: float = IDLE_COST_PER_MINUTE
) -> list[list[int]]:
    """The cheapest undisturbed schedule: each vehicle's trips, in order of the first.

    With several `depots` (default: all) a block starts and ends at the nearest, which relaxes the multi-depot problem.
    """
    bases = timetable.depots if depots is None else depots
    to_depot = timetable.travel[bases].min(axis=0)
    empty = timetable.travel[np.ix_(timetable.destination, timetable.origin)]
    idle = timetable.departure - timetable.arrival[:, None] - empty
    linking = np.where(idle >= 0, EMPTY_COST_PER_MINUTE * empty + idle_cost_per_minute * idle, np.inf)
    through_depot = to_depot[timetable.destination, None] + to_depot[timetable.origin]
    changing_vehicle = VEHICLE_COST + EMPTY_COST_PER_MINUTE * through_depot
    earlier, later = linear_sum_assignment(np.minimum(linking, changing_vehicle))
    linked = linking[earlier, later] <= changing_vehicle[earlier, later]
    successor = dict(zip(earlier[linked].tolist(), later[linked].tolist(), strict=True))
    blocks = [[first] for first in sorted(later[~linked].tolist())]
    for block in blocks:
        while block[-1] in successor:
            block.append(successor[block[-1]])
    return blocks


@dataclass(frozen=True, slots=True)
class FreePosition:
    """Where and when a vehicle is next free: at a place of the timetable, or at coordinates on its way."""

    place: int | Floats
    minute: int
    remaining: list[int]


def standing_at(timetable: RandomTimetable, block: list[int], now: int) -> FreePosition:
    """A vehicle leaves the depot just in time, and makes for its next trip as soon as it ends one."""
    depot = int(timetable.depots[0])
    begun = [trip for trip in block if timetable.departure[trip] <= now]
    remaining = block[len(begun) :]
    target = int(timetable.origin[remaining[0]]) if remaining else depot
    if begun:
        source, left = int(timetable.destination[begun[-1]]), int(timetable.arrival[begun[-1]])
    else:
        source, left = depot, int(timetable.departure[block[0]] - timetable.travel[depot, target])
    if left >= now:
        return FreePosition(source, left if begun else now, remaining)
    way = timetable.points[target] - timetable.points[source]
    length = float(np.hypot(*way))
    if now - left >= length:
        return FreePosition(target, now, remaining)
    return FreePosition(timetable.points[source] + way * (now - left) / length, now, remaining)
