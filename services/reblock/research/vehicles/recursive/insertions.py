"""The branches of the recursive search: every way to fit one trip into a duty."""

from typing import NamedTuple

import numpy as np

from reblock.research.vehicles.duties.driving import DutyTable, drive, may_take_work, overlap, splice
from reblock.research.vehicles.tables import Floats, Ints, Tables
from reblock.solvers.compiled import compiled, compiled_leaf


class PlacingCosts(NamedTuple):
    """What each trip will cost to place once it has been removed from its duty."""

    hoped: Floats
    """Decides which branches are cut off."""
    likely: Floats
    """Decides their order. It is worked out when first needed, and not a number until then."""


@compiled_leaf
def _cheapest_place(tables: Tables, duties: DutyTable, trip: int, changed: Ints, departures: Ints) -> float:
    """The least that the trip adds to another duty that loses nothing, or else by being cancelled."""
    vehicles, least = len(tables.start), tables.cancel_cost[trip]
    for vehicle in range(vehicles):
        trips, count = duties.trips[vehicle], duties.length[vehicle]
        position = overlap(tables, trips, count, trip)[1]
        if may_take_work(duties, vehicle, vehicles) and (position == count or trips[position] != trip):
            size = splice(changed, trips, count, position, position, trip)
            least = min(least, drive(tables, vehicle, changed, size, departures) - duties.cost[vehicle])
    return float(least)


@compiled
def insertions(
    tables: Tables, duties: DutyTable, trip: int, outlook: PlacingCosts, may_remove: bool, limit: float
) -> list[tuple[float, float, int, int, int]]:
    """Each way's likely and hoped-for added cost, its vehicle, and the range of positions that the trip replaces.

    Only ways that may add less than `limit` are listed.
    """
    vehicles = len(tables.start)
    changed, departures = np.empty(len(tables.origin), np.int64), np.empty(len(tables.origin), np.int64)
    found = []
    for vehicle in range(vehicles):
        if tables.running_cost[vehicle, trip] == np.inf or not may_take_work(duties, vehicle, vehicles):
            continue
        trips, count = duties.trips[vehicle], duties.length[vehicle]
        earliest, position, latest = overlap(tables, trips, count, trip)
        if not may_remove:
            earliest = latest = position
        for first in range(position, earliest - 1, -1):
            for stop in range(position, latest + 1):
                size = splice(changed, trips, count, first, stop, trip)
                hoped = likely = drive(tables, vehicle, changed, size, departures) - duties.cost[vehicle]
                for removed in range(first, stop):
                    hoped += outlook.hoped[trips[removed]]
                if hoped < limit:
                    for other in trips[first:stop]:
                        if np.isnan(outlook.likely[other]):
                            outlook.likely[other] = _cheapest_place(tables, duties, other, changed, departures)
                        likely += outlook.likely[other]
                    found.append((likely, hoped, vehicle, first, stop))
    return found
