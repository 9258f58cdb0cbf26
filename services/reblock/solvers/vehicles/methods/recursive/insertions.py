"""The branches of the recursive search: every way to fit one trip into a duty."""

import numpy as np

from reblock.solvers.compiled import compiled
from reblock.solvers.vehicles.methods.duties.driving import Duties, drive, may_take_work, overlap, splice
from reblock.solvers.vehicles.methods.tables import Floats, Tables


@compiled
def insertions(
    tables: Tables, duties: Duties, trip: int, outlook: Floats, may_remove: bool, limit: float
) -> list[tuple[float, int, int, int]]:
    """Each way's added cost, its vehicle, and the range of positions that the trip replaces.

    A removed trip adds its `outlook`. Only ways that add less than `limit` are listed.
    """
    vehicles = len(tables.start)
    changed, departures = np.empty(len(outlook), np.int64), np.empty(len(outlook), np.int64)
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
                added = drive(tables, vehicle, changed, size, departures) - duties.cost[vehicle]
                for removed in range(first, stop):
                    added += outlook[trips[removed]]
                if added < limit:
                    found.append((added, vehicle, first, stop))
    return found
