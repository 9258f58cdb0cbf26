"""The recovery network with delay copies (section 4), and the shortest paths of the Lagrangian problem (5.1).

All vehicles share one network. Its arcs are not stored: an arc to a trip goes to the earliest copy that can be made,
which takes one subtraction to find, and each arc is then relaxed for all vehicles at once.
"""

from typing import NamedTuple

import numpy as np

from reblock.research.vehicles.tables import NEVER, NOWHERE, Floats, Ints, Tables, minutes_late
from reblock.solvers.compiled import compiled, compiled_leaf


class ArcGraph(NamedTuple):
    most_minutes: Ints
    """By trip: its limit if it may be retimed, and otherwise zero."""
    first_copy: Ints
    node: Ints
    """At `first_copy[trip] + minutes`: the copy's number, or -1 if no connection needs it."""
    size: int


class Paths(NamedTuple):
    """Each vehicle's trips in order, in the first `length` places of its row."""

    trips: Ints
    length: Ints


@compiled
def expand(tables: Tables, most_minutes: Ints) -> ArcGraph:
    """Explores the nodes in topological order, adding a copy only where it makes a new connection."""
    first_copy = np.zeros(len(most_minutes) + 1, np.int64)
    first_copy[1:] = np.cumsum(most_minutes + 1)
    needed = np.zeros(first_copy[-1], np.bool_)
    needed[first_copy[:-1]] = True
    retimed = np.flatnonzero(most_minutes)

    def explore(after: int, place: int, ready: int) -> None:
        for trip in retimed[np.searchsorted(retimed, after + 1) :]:
            minutes = minutes_late(tables.departure[trip], ready + tables.travel[place, tables.origin[trip]])
            if minutes <= most_minutes[trip]:
                needed[first_copy[trip] + minutes] = True

    for vehicle in range(len(tables.start)):
        explore(-1, tables.start[vehicle], tables.available[vehicle])
    for trip in range(len(most_minutes)):
        for minutes in range(most_minutes[trip] + 1):
            if needed[first_copy[trip] + minutes]:
                explore(trip, tables.destination[trip], tables.arrival[trip] + 60 * minutes + tables.layover[trip])
    return ArcGraph(most_minutes, first_copy, np.where(needed, np.cumsum(needed) - 1, -1), needed.sum())


@compiled
def shortest_paths(tables: Tables, network: ArcGraph, multipliers: Floats, nudge: float, paths: Paths) -> float:
    """Fills `paths` with each vehicle's cheapest path when a trip earns its multiplier, and returns their sum.

    `nudge` is a further cost for each second of empty running.
    """
    most_minutes, first_copy, node, _ = network
    departure, origin, travel = tables.departure, tables.origin, tables.travel
    empty_rate, idle_rate = tables.empty_rate + nudge, tables.idle_rate
    home, return_by = tables.home, tables.return_by
    vehicles, trips = tables.running_cost.shape
    onward, best = np.empty((network.size, vehicles)), np.empty(vehicles)
    for trip in range(trips - 1, -1, -1):
        place, later_ready = tables.destination[trip], NEVER
        best[:] = np.inf
        # Latest copy first: an earlier one has all of its arcs, and needs only those that arrive with less delay.
        for delay in range(most_minutes[trip], -1, -1):
            tail = node[first_copy[trip] + delay]
            if tail < 0:
                continue
            ready = tables.arrival[trip] + 60 * delay + tables.layover[trip]
            for later in range(trip + 1, trips):
                seconds = travel[place, origin[later]]
                if later_ready + seconds <= departure[later]:
                    continue
                minutes = minutes_late(departure[later], ready + seconds)
                if minutes <= most_minutes[later]:
                    cost = seconds * empty_rate + (departure[later] + 60 * minutes - seconds) * idle_rate
                    head = node[first_copy[later] + minutes]
                    for vehicle in range(vehicles):
                        through = cost + onward[head, vehicle]
                        best[vehicle] = through if through < best[vehicle] else best[vehicle]
            later_ready, clock = ready, tables.arrival[trip] + 60 * delay
            own = delay * tables.minute_cost[trip] - multipliers[trip]
            for vehicle in range(vehicles):
                ending = way_home(travel, place, home[vehicle], return_by[vehicle] - clock, tables.empty_rate)
                going_on = best[vehicle] - clock * idle_rate
                onward[tail, vehicle] = own + tables.running_cost[vehicle, trip] + min(ending, going_on)
    total = 0.0
    for vehicle in range(vehicles):
        total += _trace(tables, network, onward, vehicle, empty_rate, paths)
    return total


@compiled_leaf
def _trace(tables: Tables, network: ArcGraph, onward: Floats, vehicle: int, empty_rate: float, paths: Paths) -> float:
    most_minutes, first_copy, node, _ = network
    departure, origin, travel = tables.departure, tables.origin, tables.travel
    trip, length, value = -1, 0, 0.0
    place, clock, ready = tables.start[vehicle], tables.available[vehicle], tables.available[vehicle]
    while True:
        allowed = tables.return_by[vehicle] - clock if length else NEVER
        least, chosen, delay = way_home(travel, place, tables.home[vehicle], allowed, tables.empty_rate), -1, 0
        fixed, from_depot = (0.0, False) if length else (tables.fixed_cost[vehicle], tables.in_depot[vehicle])
        for later in range(trip + 1, len(departure)):
            seconds = travel[place, origin[later]]
            minutes = minutes_late(departure[later], ready + seconds)
            if minutes <= most_minutes[later]:
                idle = idle_seconds(departure[later], minutes, clock + seconds, from_depot)
                cost = fixed + seconds * empty_rate + idle * tables.idle_rate
                cost += onward[node[first_copy[later] + minutes], vehicle]
                if cost < least:
                    least, chosen, delay = cost, later, minutes
        if length == 0:
            value = least
        if chosen < 0:
            paths.length[vehicle] = length
            return value
        trip, place, clock = chosen, tables.destination[chosen], tables.arrival[chosen] + 60 * delay
        ready = clock + tables.layover[trip]
        paths.trips[vehicle, length] = trip
        length += 1


@compiled_leaf
def way_home(travel: Ints, place: int, home: int, allowed_seconds: int, empty_rate: float) -> float:
    """Its cost, or infinity if it takes too long."""
    seconds = 0 if home == NOWHERE else travel[place, home]
    return seconds * empty_rate if seconds <= allowed_seconds else np.inf


@compiled
def idle_seconds(departure: int, minutes: int, there: int, from_depot: bool) -> int:
    return departure + 60 * minutes - (max(there, departure) if from_depot else there)
