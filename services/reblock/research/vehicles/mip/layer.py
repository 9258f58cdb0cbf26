"""One commodity's layer of the time-space network, generated forward from its vehicles.

A trip of rank `r` owns the nodes from `first_node[r]` on: first its place in the line of vehicles that wait at its
origin, then one arrival for each minute of delay. An arrival joins each line at its first match, and reaches a delayed
copy directly, at the least delay that will do. Only a trip's latest arrival that makes a connection gets the arc;
earlier ones wait for it.
"""

from typing import NamedTuple

import numpy as np

from reblock.research.vehicles.tables import NEVER, NOWHERE, Floats, Ints, Tables, minutes_late
from reblock.solvers.compiled import compiled, compiled_leaf

SINK = -1
"""A head. A tail below zero is a source: `-1 - vehicle`."""


class Nodes(NamedTuple):
    first_node: Ints
    delay_cost: Floats
    """By node. For a rescue it includes the passengers' waiting."""


class Commodity(NamedTuple):
    sources: Ints
    """One vehicle for each group that starts alike."""
    trips: Ints
    """The ranks that it may run, in order."""
    lines: Ints
    """The same, by origin and then rank."""
    line_starts: Ints
    regret: Floats
    """By rank: what running the trip adds to `first_regret`. A path's total is at most its plan's excess cost."""
    first_regret: float
    gaps: Ints
    """Start and end of each unavailable period, by start."""


class _Scan(NamedTuple):
    """Least regrets by node, and the arcs so far."""

    so_far: Floats
    to_go: Floats
    budget: float
    least_refused: Floats
    ends: Ints
    cost: Floats
    size: Ints


@compiled
def generate_layer(
    tables: Tables, nodes: Nodes, commodity: Commodity, budget: float, ends: Ints, cost: Floats
) -> tuple[int, float]:
    """Fills `ends` (tail, head, trip run or -1, place left, place reached) and `cost` with the arcs within the budget.

    Returns their count, which is above the arrays' length if they overflowed, and the least regret that was left out.
    """
    first, vehicle = nodes.first_node, commodity.sources[0]
    so_far, size = np.full(first[-1], np.inf), np.zeros(1, np.int64)
    scan = _Scan(so_far, _regret_to_go(tables, nodes, commodity), budget, np.full(1, np.inf), ends, cost, size)
    next_in_line = np.full(len(first), -1, np.int64)
    for line in range(len(commodity.line_starts) - 1):
        for at in range(commodity.line_starts[line] + 1, commodity.line_starts[line + 1]):
            next_in_line[commodity.lines[at - 1]] = commodity.lines[at]
    for source in commodity.sources:
        place, clock = tables.start[source], tables.available[source]
        _go_home(tables, commodity, scan, -1 - source, place, clock, NEVER)
        _connect(tables, nodes, commodity, scan, -1 - source, -1, place, clock, clock, NEVER)
    for trip in commodity.trips:
        node, place = first[trip], tables.origin[trip]
        if so_far[node] < np.inf:
            minutes = _free_minutes(tables, commodity.gaps, trip, tables.departure[trip])
            _run(tables, nodes, commodity, scan, node, place, trip, minutes, minutes * 60 * tables.idle_rate)
            behind = next_in_line[trip]
            if behind >= 0:
                idling = (tables.departure[behind] - tables.departure[trip]) * tables.idle_rate
                _add(scan, node, first[behind], -1, place, place, idling, so_far[node])
        place = tables.destination[trip]
        arrivals: Ints = np.flatnonzero(so_far[node + 1 : first[trip + 1]] < np.inf)
        for index in range(len(arrivals)):
            minutes = arrivals[index]
            tail, clock, next_ready = node + 1 + minutes, tables.arrival[trip] + 60 * minutes, NEVER
            if index + 1 < len(arrivals):
                wait = arrivals[index + 1] - minutes
                next_ready = clock + 60 * wait + tables.layover[trip]
                _add(scan, tail, tail + wait, -1, place, place, 60 * wait * tables.idle_rate, so_far[tail])
            _go_home(tables, commodity, scan, tail, place, clock, tables.return_by[vehicle])
            _connect(tables, nodes, commodity, scan, tail, trip, place, clock, clock + tables.layover[trip], next_ready)
        if scan.size[0] > len(cost):
            break
    return scan.size[0], scan.least_refused[0]


@compiled
def _regret_to_go(tables: Tables, nodes: Nodes, commodity: Commodity) -> Floats:
    """A lower bound by node, which lets delays die out and ignores the way home."""
    first, trips, departure, travel = nodes.first_node, commodity.trips, tables.departure, tables.travel
    to_go = np.zeros(first[-1])
    best_in_line = np.zeros(len(travel))
    rewarding, found = np.empty(len(trips), np.int64), 0
    for trip in trips[::-1]:
        least, ready, place = 0.0, tables.arrival[trip] + tables.layover[trip], tables.destination[trip]
        for later in rewarding[:found]:
            minutes = minutes_late(departure[later], ready + travel[place, tables.origin[later]])
            if minutes <= tables.most_minutes[later]:
                copy = first[later] + 1 + minutes
                least = min(least, commodity.regret[later] + nodes.delay_cost[copy] + to_go[copy])
        to_go[first[trip] + 1 : first[trip + 1]] = least
        if commodity.regret[trip] + least < 0:
            rewarding[found] = trip
            found += 1
        origin = tables.origin[trip]
        best_in_line[origin] = to_go[first[trip]] = min(best_in_line[origin], commodity.regret[trip] + least)
    return to_go


@compiled_leaf
def _connect(
    tables: Tables,
    nodes: Nodes,
    commodity: Commodity,
    scan: _Scan,
    tail: int,
    rank: int,
    place: int,
    clock: int,
    ready: int,
    next_ready: int,
) -> None:
    """Adds the connections that the trip's next later arrival, which is free at `next_ready`, does not make."""
    lines, starts, departure, gaps = commodity.lines, commodity.line_starts, tables.departure, commodity.gaps
    from_depot = tail < 0 and tables.in_depot[-1 - tail]
    regret = commodity.first_regret if tail < 0 else scan.so_far[tail]
    fixed = tables.fixed_cost[-1 - tail] if tail < 0 else 0.0
    for line in range(len(starts) - 1):
        if lines[starts[line + 1] - 1] <= rank:
            continue
        origin = tables.origin[lines[starts[line]]]
        seconds = tables.travel[place, origin]
        there, next_there = _reached(gaps, ready, seconds), _reached(gaps, next_ready, seconds)
        cost = fixed + seconds * tables.empty_rate
        for at in range(starts[line], starts[line + 1]):
            trip = lines[at]
            if trip <= rank or departure[trip] + 60 * tables.most_minutes[trip] < there:
                continue
            if departure[trip] >= there and not from_depot:
                if departure[trip] < next_there:
                    idling = (departure[trip] - clock - seconds) * tables.idle_rate
                    _add(scan, tail, nodes.first_node[trip], -1, place, origin, cost + idling, regret)
                break
            minutes = _free_minutes(tables, gaps, trip, there)
            if next_there > departure[trip] + 60 * minutes:
                waits_from = max(there, departure[trip]) if from_depot else clock + seconds
                idling = (departure[trip] + 60 * minutes - waits_from) * tables.idle_rate
                _run(tables, nodes, commodity, scan, tail, place, trip, minutes, cost + idling)


@compiled_leaf
def _run(
    tables: Tables,
    nodes: Nodes,
    commodity: Commodity,
    scan: _Scan,
    tail: int,
    place: int,
    trip: int,
    minutes: int,
    cost: float,
) -> None:
    vehicle = commodity.sources[0]
    if minutes <= tables.most_minutes[trip] and tables.arrival[trip] + 60 * minutes <= tables.return_by[vehicle]:
        head = nodes.first_node[trip] + 1 + minutes
        regret = commodity.first_regret if tail < 0 else scan.so_far[tail]
        regret += commodity.regret[trip] + nodes.delay_cost[head]
        cost += tables.running_cost[vehicle, trip] + nodes.delay_cost[head]
        _add(scan, tail, head, trip, place, tables.origin[trip], cost, regret)


@compiled_leaf
def _go_home(tables: Tables, commodity: Commodity, scan: _Scan, tail: int, place: int, clock: int, by: int) -> None:
    home = tables.home[commodity.sources[0]]
    seconds = 0 if home == NOWHERE else tables.travel[place, home]
    if _reached(commodity.gaps, clock, seconds) <= by:
        regret = commodity.first_regret if tail < 0 else scan.so_far[tail]
        _add(scan, tail, SINK, -1, place, home, seconds * tables.empty_rate, regret)


@compiled_leaf
def _add(scan: _Scan, tail: int, head: int, trip: int, left: int, reached: int, cost: float, regret: float) -> None:
    total = regret if head == SINK else regret + scan.to_go[head]
    if total > scan.budget:
        scan.least_refused[0] = min(scan.least_refused[0], total)
        return
    if head != SINK:
        scan.so_far[head] = min(scan.so_far[head], regret)
    at, ends = scan.size[0], scan.ends
    scan.size[0] += 1
    if at < len(scan.cost):
        ends[at, 0], ends[at, 1], ends[at, 2], ends[at, 3], ends[at, 4] = tail, head, trip, left, reached
        scan.cost[at] = cost


@compiled_leaf
def _reached(gaps: Ints, ready: int, seconds: int) -> int:
    """When an empty run ends that waits for any unavailable period in its way."""
    for gap in range(len(gaps) if seconds else 0):
        if ready < gaps[gap, 1] and gaps[gap, 0] < ready + seconds:
            ready = gaps[gap, 1]
    return ready + seconds


@compiled_leaf
def _free_minutes(tables: Tables, gaps: Ints, trip: int, ready: int) -> int:
    """The least delay at which the trip leaves after `ready` and overlaps no unavailable period."""
    departure, arrival = tables.departure[trip], tables.arrival[trip]
    minutes = minutes_late(departure, ready)
    for gap in range(len(gaps)):
        if departure + 60 * minutes < gaps[gap, 1] and gaps[gap, 0] < arrival + 60 * minutes:
            minutes = minutes_late(departure, gaps[gap, 1])
    return minutes
