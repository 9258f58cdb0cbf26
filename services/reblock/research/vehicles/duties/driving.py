"""Prices a vehicle's duty, and finds the ways to fit a trip into it."""

from typing import NamedTuple

import numpy as np

from reblock.research.vehicles.tables import NOWHERE, Floats, Ints, Tables, minutes_late
from reblock.solvers.compiled import compiled_leaf

NO_TRIP = -1


class DutyTable(NamedTuple):
    """A row for each vehicle, and a last one for the disrupted trips, which stay cancelled unless they leave it."""

    trips: Ints
    length: Ints
    cost: Floats
    depot: Ints
    depot_room: Ints
    """How many more vehicles each depot may send out."""
    twin: Ints
    """For a spare, the previous one that is just like it; otherwise the vehicle itself."""


@compiled_leaf
def drive(tables: Tables, vehicle: int, trips: Ints, count: int, departures: Ints) -> float:
    """The cost of the first `count` trips, each as early as it can be, or infinity. Fills in their departures."""
    place, free_at, rest = tables.start[vehicle], tables.available[vehicle], 0
    cost = tables.fixed_cost[vehicle] if count else 0.0
    for position in range(count):
        trip = trips[position]
        seconds, due = tables.travel[place, tables.origin[trip]], tables.departure[trip]
        late = minutes_late(due, free_at + rest + seconds)
        if late > tables.most_minutes[trip]:
            return np.inf
        idle_from = max(free_at + seconds, due) if position == 0 and tables.in_depot[vehicle] else free_at + seconds
        departures[position] = due + 60 * late
        cost += tables.running_cost[vehicle, trip] + tables.minute_cost[trip] * late
        cost += tables.empty_rate * seconds + tables.idle_rate * (due + 60 * late - idle_from)
        place, free_at, rest = tables.destination[trip], tables.arrival[trip] + 60 * late, tables.layover[trip]
    seconds = 0 if tables.home[vehicle] == NOWHERE else tables.travel[place, tables.home[vehicle]]
    if count and free_at + seconds > tables.return_by[vehicle]:
        return np.inf
    return float(cost + tables.empty_rate * seconds)


@compiled_leaf
def splice(into: Ints, trips: Ints, count: int, first: int, stop: int, added: int) -> int:
    """Copies `count` trips with those from `first` to `stop` replaced by `added`, or `NO_TRIP`. Returns the count."""
    size = 0
    for position in range(count + 1):
        if position == first and added != NO_TRIP:
            into[size] = added
            size += 1
        if position < count and not first <= position < stop:
            into[size] = trips[position]
            size += 1
    return size


@compiled_leaf
def _clash(tables: Tables, earlier: int, later: int) -> bool:
    seconds = tables.travel[tables.destination[earlier], tables.origin[later]]
    return bool(tables.arrival[earlier] + tables.layover[earlier] + seconds > tables.departure[later])


@compiled_leaf
def overlap(tables: Tables, trips: Ints, count: int, trip: int) -> tuple[int, int, int]:
    """The first position that the trip overlaps in a duty, its own position, and the one after the last.

    Lateness may let some of the overlapping trips stay. A trip that must be late itself overlaps from its latest time.
    """
    position = 0
    while position < count and trips[position] < trip:
        position += 1
    first = stop = position
    while first and _clash(tables, trips[first - 1], trip):
        first -= 1
    latest_end = tables.arrival[trip] + 60 * tables.most_minutes[trip] + tables.layover[trip]
    while stop < count:
        seconds = tables.travel[tables.destination[trip], tables.origin[trips[stop]]]
        if latest_end + seconds <= tables.departure[trips[stop]]:
            break
        stop += 1
    return first, position, stop


@compiled_leaf
def may_take_work(duties: DutyTable, vehicle: int, giver: int) -> bool:
    """False for an idle vehicle whose depot is full, or whose twin is idle too. `giver` is about to lose a trip."""
    if duties.length[vehicle]:
        return True
    twin, depot = duties.twin[vehicle], duties.depot[vehicle]
    makes_room = duties.length[giver] == 1 and duties.depot[giver] == depot
    return bool((twin == vehicle or duties.length[twin] > 0) and (duties.depot_room[depot] > 0 or makes_room))
