"""The primal heuristic (section 5.2): from the Lagrangian paths to a plan, by removals and insertions."""

import numpy as np

from reblock.research.vehicles.lagrangian.network import Paths, idle_seconds, way_home
from reblock.research.vehicles.tables import NEVER, Floats, Ints, Tables, minutes_late
from reblock.solvers.compiled import compiled, compiled_leaf

_NO_TRIP = -1


@compiled
def repair(tables: Tables, most_minutes: Ints, nudge: float, paths: Paths, delays: Ints) -> float:
    """Makes the paths a plan, fills `delays` by trip (-1 where cancelled), and returns the plan's cost."""
    _remove_redundant(tables, most_minutes, nudge, paths, delays)
    _insert_uncovered(tables, most_minutes, nudge, paths, delays)
    delays[:] = -1
    total = 0.0
    for vehicle in range(len(paths.length)):
        total += _cost(tables, most_minutes, 0.0, paths, vehicle, _NO_TRIP, _NO_TRIP, delays)
    return total + float(tables.cancel_cost[delays < 0].sum())


@compiled
def coverage(paths: Paths) -> Ints:
    """How many paths hold each trip."""
    count = np.zeros(paths.trips.shape[1], np.int64)
    for vehicle in range(len(paths.length)):
        for trip in paths.trips[vehicle, : paths.length[vehicle]]:
            count[trip] += 1
    return count


@compiled
def _remove_redundant(tables: Tables, most_minutes: Ints, nudge: float, paths: Paths, delays: Ints) -> None:
    """Step 1. A trip stays in the path to which it adds least."""
    holds = np.zeros((paths.trips.shape[1], len(paths.length)), np.bool_)
    for vehicle in range(len(paths.length)):
        for trip in paths.trips[vehicle, : paths.length[vehicle]]:
            holds[trip, vehicle] = True
    for trip in range(len(holds)):
        if holds[trip].sum() < 2:
            continue
        holders = [vehicle for vehicle in range(len(paths.length)) if holds[trip, vehicle]]
        keeper, least = holders[0], np.inf
        for vehicle in holders:
            added = _cost(tables, most_minutes, nudge, paths, vehicle, _NO_TRIP, _NO_TRIP, delays)
            added -= _cost(tables, most_minutes, nudge, paths, vehicle, _NO_TRIP, trip, delays)
            if added < least:
                keeper, least = vehicle, added
        for vehicle in holders:
            if vehicle != keeper:
                _remove(paths, vehicle, trip)
    # Without the triangle inequality, a removal can put the rest of a path out of reach.
    for vehicle in range(len(paths.length)):
        while _cost(tables, most_minutes, nudge, paths, vehicle, _NO_TRIP, _NO_TRIP, delays) == np.inf:
            paths.length[vehicle] -= 1


@compiled
def _insert_uncovered(tables: Tables, most_minutes: Ints, nudge: float, paths: Paths, delays: Ints) -> None:
    """Steps 2 to 4. Each trip asks for its best path, and each path takes its best request."""
    vehicles = len(paths.length)
    pending = np.flatnonzero(coverage(paths) == 0)
    decrease: Floats = np.zeros((len(pending), vehicles))
    open_requests = np.ones(len(pending), np.bool_)
    changed = list(range(vehicles))
    while len(changed):
        requests = np.flatnonzero(open_requests)
        for vehicle in changed:
            now = _cost(tables, most_minutes, nudge, paths, vehicle, _NO_TRIP, _NO_TRIP, delays)
            for request in requests:
                trip = pending[request]
                then = _cost(tables, most_minutes, nudge, paths, vehicle, trip, _NO_TRIP, delays)
                decrease[request, vehicle] = tables.cancel_cost[trip] + now - then
        granted = np.full(vehicles, -1)
        for request in requests:
            vehicle = int(np.argmax(decrease[request]))
            if decrease[request, vehicle] <= 0:
                open_requests[request] = False
            elif granted[vehicle] < 0 or decrease[request, vehicle] > decrease[granted[vehicle], vehicle]:
                granted[vehicle] = request
        changed = [vehicle for vehicle in range(vehicles) if granted[vehicle] >= 0]
        for vehicle in changed:
            open_requests[granted[vehicle]] = False
            _insert(paths, vehicle, pending[granted[vehicle]])


@compiled_leaf
def _cost(
    tables: Tables, most_minutes: Ints, nudge: float, paths: Paths, vehicle: int, added: int, omitted: int, delays: Ints
) -> float:
    """A path's cost with one trip more or less, each as little delayed as it can be. Writes those delays."""
    place, clock, rest = tables.start[vehicle], tables.available[vehicle], 0
    total, at, length, started = 0.0, 0, paths.length[vehicle], False
    while at < length or added != _NO_TRIP:
        if added != _NO_TRIP and (at == length or added < paths.trips[vehicle, at]):
            trip, added = added, _NO_TRIP
        else:
            trip, at = paths.trips[vehicle, at], at + 1
        if trip == omitted:
            continue
        seconds = tables.travel[place, tables.origin[trip]]
        delays[trip] = minutes = minutes_late(tables.departure[trip], clock + rest + seconds)
        if minutes > most_minutes[trip]:
            return np.inf
        idle = idle_seconds(tables.departure[trip], minutes, clock + seconds, tables.in_depot[vehicle] and not started)
        total += seconds * (tables.empty_rate + nudge) + idle * tables.idle_rate
        total += tables.running_cost[vehicle, trip] + minutes * tables.minute_cost[trip]
        place, clock, rest = tables.destination[trip], tables.arrival[trip] + 60 * minutes, tables.layover[trip]
        started = True
    allowed = tables.return_by[vehicle] - clock if started else NEVER
    total += tables.fixed_cost[vehicle] if started else 0.0
    return total + way_home(tables.travel, place, tables.home[vehicle], allowed, tables.empty_rate)


@compiled_leaf
def _insert(paths: Paths, vehicle: int, trip: int) -> None:
    row, at = paths.trips[vehicle], paths.length[vehicle]
    while at and row[at - 1] > trip:
        row[at] = row[at - 1]
        at -= 1
    row[at] = trip
    paths.length[vehicle] += 1


@compiled_leaf
def _remove(paths: Paths, vehicle: int, trip: int) -> None:
    row = paths.trips[vehicle]
    paths.length[vehicle] -= 1
    for at in range(paths.length[vehicle]):
        if row[at] >= trip:
            row[at] = row[at + 1]
