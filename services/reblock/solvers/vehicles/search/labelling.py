"""One vehicle's cheapest route through a menu of trips, by labelling in time order."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.vehicles.search.driving import (
    Struct,
    cost_of_delay,
    drive,
    end_of_empty_run,
    least_delay,
    may_part,
    whole_minutes,
)
from reblock.solvers.vehicles.search.labels import LABEL, ROUNDING, Terms, add_to_front, find_slot, insert, sweep
from reblock.solvers.vehicles.search.network import NONE, UNLIMITED, ArcGraph, Ints, Matrix, Records

_MENU_ITEM = np.dtype([("trip", np.int64), ("fee", np.float64), ("price", np.float64), ("required", np.int64)])
_MOST_LABELS = 2048
_MOST_QUICK_LABELS = 160
_MOST_STEPS = 1 << 18
_MOST_COMPARISONS = 30_000_000
"""No one vehicle keeps the search from its clock for long."""
_LABELS_BETWEEN_SWEEPS = 512
_START = 0


class Workspace(NamedTuple):
    """One thread's scratch arrays."""

    menu: Records
    live: Records
    fresh: Records
    steps: Matrix
    """The trip and the step before, for each label ever made."""
    route: Ints
    departures: Ints


def new_workspace(trips: int) -> Workspace:
    return Workspace(
        menu=np.empty(trips, _MENU_ITEM),
        live=np.empty(_MOST_LABELS, LABEL),
        fresh=np.empty(_MOST_LABELS, LABEL),
        steps=np.empty((_MOST_STEPS + trips, 2), np.int32),
        route=np.empty(trips, np.int64),
        departures=np.empty(trips, np.int64),
    )


@compiled_leaf
def cheapest_route(
    network: ArcGraph, space: Workspace, number: int, items: int, toll: float, exact: bool
) -> tuple[float, int, float]:
    """The cheapest route over the first `items` of the menu: its cost, its length, and a bound on any route's cost.

    The route is left in `space.route`. Each trip earns its `price`, and running any costs `toll`.
    Unless `exact`, the search assumes the triangle inequality, and the bound is only a guess.
    """
    vehicle, as_ordered = network.vehicles[number], np.inf
    if vehicle.disturbance_cost:
        as_ordered = _follow_orders(network, space, number, items, toll)
    most_meters = vehicle.range
    cost, length, complete, in_range = _label(network, space, number, items, toll, exact, max(most_meters, UNLIMITED))
    bound = cost if complete else -np.inf
    if not in_range:
        # Counting meters multiplies the labels, so that waits until the range is seen to bind.
        cost, length, complete, _ = _label(network, space, number, items, toll, exact, most_meters)
        bound = cost if complete else bound
    # The labels know nothing of orders: every route but the ordered one pays the same for leaving them.
    cost, bound = cost + vehicle.disturbance_cost, min(bound + vehicle.disturbance_cost, as_ordered)
    if as_ordered < np.inf and as_ordered <= cost:
        return _follow_orders(network, space, number, items, toll), vehicle.ordered_trips, bound
    return cost, length, bound


@compiled_leaf
def _follow_orders(network: ArcGraph, space: Workspace, number: int, items: int, toll: float) -> float:
    """Writes out the vehicle's ordered route. Returns its net cost, which is infinite if the menu rules it out."""
    length, earned = 0, 0.0
    for position in range(items):
        item = space.menu[position]
        if network.ordered[item.trip] == number:
            space.route[length] = item.trip
            length, earned = length + 1, earned + item.price
        elif item.required:
            return np.inf
    if length < network.vehicles[number].ordered_trips:
        return np.inf
    return drive(network, number, space.route[:length], space.departures) - earned + (toll if length else 0.0)


@compiled_leaf
def _saving_on(network: ArcGraph, menu: Records, first: int, end: int, trip: int) -> float:
    """How much less the trip costs in its series than alone, if it is in this part of the menu."""
    while first < end:
        middle = (first + end) // 2
        if menu[middle].trip == trip:
            return float(max(menu[middle].fee - network.trips[trip].series_cost, 0.0))
        first, end = (middle + 1, end) if menu[middle].trip < trip else (first, middle)
    return 0.0


@compiled_leaf
def _extend(
    network: ArcGraph, space: Workspace, terms: Terms, number: int, item: Struct, alive: int, most_meters: int
) -> int:
    """Writes the best ways to run a trip after a live label into `space.fresh`. Returns how many there are."""
    vehicle, trip, ways, punctual = network.vehicles[number], network.trips[item.trip], 0, np.inf
    only_follows = trip.previous != NONE and not may_part(network, number, item.trip)
    latest = trip.departure + trip.max_delay
    saving = 0.0 if trip.continues == NONE else max(item.fee - trip.series_cost, 0.0)
    charge = item.fee - item.price - network.idle_rate * (trip.arrival - trip.departure)
    # No empty run, series or wait in a depot makes a label cheaper by more than this.
    leeway = np.inf if terms.protected != NONE else max(-terms.slope, 0.0) * network.longest + saving
    for index in range(alive - 1, -1, -1):
        label = space.live[index]
        if label.cost - leeway >= punctual:
            break
        if label.ready > latest or (label.onward != item.trip and (only_follows or label.onward != NONE)):
            continue
        empty = network.seconds[label.place, trip.origin]
        there, cost = label.ready + empty, label.cost + terms.slope * empty
        if label.sequel == item.trip:
            cost -= saving
        if there > latest or (cost >= punctual and label.step != terms.protected):
            continue
        delay, meters = whole_minutes(there - trip.departure), 0
        if vehicle.end_period > vehicle.first_period:
            there = end_of_empty_run(network.periods, vehicle, label.ready, empty)
            delay = least_delay(network.periods, vehicle, trip, there)
        if vehicle.range != UNLIMITED:
            meters = label.meters + network.meters[label.place, trip.origin] + trip.meters
        if delay > trip.max_delay or meters > most_meters:
            continue
        if label.step == terms.protected:
            cost -= network.idle_rate * (max(there, trip.departure) - label.ready - empty)
        if delay:
            cost += cost_of_delay(network.waits, trip, delay)
        elif not terms.ranged:
            punctual = min(punctual, cost)
        ways = add_to_front(space.fresh, ways, trip.arrival + delay, cost + charge, meters, label.step, terms.ranged)
    return ways


@compiled_leaf
def _pass_links(network: ArcGraph, number: int, live: Records, alive: int, reached: int) -> int:
    """Frees or removes the labels whose onward trip is listed before this one. Returns how many labels are left."""
    kept = 0
    for index in range(alive):
        label = live[index]
        if NONE != label.onward < reached:
            if not may_part(network, number, label.onward):
                continue
            label.onward = NONE
        live[kept] = label
        kept += 1
    return kept


@compiled_leaf
def _go_home(network: ArcGraph, vehicle: Struct, label: Struct) -> tuple[float, int]:
    """The cost and the meters of a route that ends with this label. The cost is infinite if it is back too late."""
    cost, back, meters = label.cost + network.idle_rate * label.ready, label.ready, label.meters
    if vehicle.home != NONE:
        empty = network.seconds[label.place, vehicle.home]
        cost, back = cost + network.empty_rate * empty, end_of_empty_run(network.periods, vehicle, back, empty)
        meters += network.meters[label.place, vehicle.home]
    return cost if back <= vehicle.return_by else np.inf, meters


@compiled_leaf
def _trace(space: Workspace, last_trip: int, last_step: int) -> int:
    """Writes out the route that ends so. Returns its length."""
    if last_trip == NONE:
        return 0
    length, step = 1, last_step
    while step != _START:
        length, step = length + 1, space.steps[step, 1]
    space.route[length - 1], step = last_trip, last_step
    for position in range(length - 2, -1, -1):
        space.route[position], step = space.steps[step, 0], space.steps[step, 1]
    return length


@compiled_leaf
def _label(
    network: ArcGraph, space: Workspace, number: int, items: int, toll: float, exact: bool, most_meters: int
) -> tuple[float, int, bool, bool]:
    """Also returns whether every label was followed up, and whether the route is within the vehicle's range."""
    vehicle, menu, live, ranged = network.vehicles[number], space.menu, space.live, most_meters != UNLIMITED
    slope = network.empty_rate - network.idle_rate
    protected = _START if vehicle.depot != NONE and network.idle_rate > 0 else NONE
    terms = Terms(network.seconds, network.meters, network.leads, vehicle.clear_from, slope, ranged, exact, protected)
    room = _MOST_LABELS if exact else _MOST_QUICK_LABELS
    # Needless labels cost little, unless every label has to be tried on every trip.
    between_sweeps = 2 if ranged or protected != NONE else _LABELS_BETWEEN_SWEEPS

    last_required = items - 1
    while last_required != NONE and not menu[last_required].required:
        last_required -= 1
    best, best_step, best_trip, best_meters = np.inf, _START, NONE, 0
    if last_required == NONE:
        best = 0.0 if vehicle.home == NONE else network.empty_rate * network.seconds[vehicle.place, vehicle.home]
    start = live[0]
    start.place, start.ready, start.meters, start.step = vehicle.place, vehicle.available_at, 0, _START
    start.cost = toll + vehicle.fixed_cost - network.idle_rate * vehicle.available_at
    start.onward = start.sequel = last_onward = NONE
    start.saving, start.saves_until = 0.0, 0
    start.settles = max(start.ready, vehicle.clear_from) + network.farthest[start.place]
    alive, made, sweep_at, comparisons, complete = 1, 1, 2 + between_sweeps, 0, True

    for position in range(items):
        item = menu[position]
        trip = network.trips[item.trip]
        if comparisons > _MOST_COMPARISONS:
            complete = False
            break
        if last_onward != NONE:
            alive = _pass_links(network, number, live, alive, item.trip)
            last_onward = last_onward if last_onward >= item.trip else NONE
        last_onward = max(last_onward, trip.onward)
        if alive >= sweep_at:
            alive = sweep(terms, live, alive, trip.departure)
            sweep_at = 2 * alive + between_sweeps
        in_time = trip.arrival <= vehicle.return_by
        ways = _extend(network, space, terms, number, item, alive, most_meters) if in_time else 0
        comparisons += ways * alive
        if item.required:
            alive = 0
        saving, saves_until = 0.0, 0
        if ways and trip.sequel != NONE:
            saving = _saving_on(network, menu, position + 1, items, trip.sequel)
            saves_until = network.trips[trip.sequel].departure
        for way in range(ways):
            label = space.fresh[way]
            label.sequel, label.saving, label.saves_until = trip.sequel, saving, saves_until
            label.place, label.onward = trip.destination, trip.onward
            if position >= last_required and (trip.onward == NONE or may_part(network, number, trip.onward)):
                cost, meters = _go_home(network, vehicle, label)
                if cost < best - ROUNDING and meters <= most_meters:
                    best, best_step, best_trip, best_meters = cost, label.step, item.trip, meters
            label.ready += trip.layover
            label.settles = max(label.ready, vehicle.clear_from) + network.farthest[label.place]
            slot = find_slot(terms, label, live, alive, trip.departure)
            if slot == NONE:
                continue
            complete &= alive < room and made < len(space.steps)
            if made < len(space.steps) and (alive < room or slot > 0):
                space.steps[made, 0], space.steps[made, 1], label.step = item.trip, label.step, made
                insert(label, live, alive, slot, alive == room)
                alive, made = min(alive + 1, room), made + 1
    return best, _trace(space, best_trip, best_step), complete, best_meters <= vehicle.range
