"""One vehicle's cheapest route through a menu of trips, by labelling in time order.

A label is a way to have run some trips: where and when the vehicle is ready again, at what cost. Its cost leaves out
the idle rate times its clock, so that labels of different times compare directly.
"""

from typing import NamedTuple

import numpy as np

from reblock.solvers.leaf import compiled_leaf
from reblock.solvers.vehicles.search.driving import Record, cost_of_delay, end_of_empty_run, least_delay, whole_minutes
from reblock.solvers.vehicles.search.network import NONE, UNLIMITED, Ints, Matrix, Network, Records

MENU_ITEM = np.dtype([("trip", np.int64), ("charge", np.float64), ("required", np.int64)])
_LABEL = np.dtype(
    [(name, np.int64) for name in ("place", "ready", "settles", "meters", "step")] + [("cost", np.float64)]
)
_MOST_LABELS = 2048
_MOST_QUICK_LABELS = 160
_MOST_STEPS = 1 << 18
_FIRST_SWEEP = 512
_START = 0
_ROUNDING = 1e-9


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
        menu=np.empty(trips, MENU_ITEM),
        live=np.empty(_MOST_LABELS, _LABEL),
        fresh=np.empty(_MOST_LABELS, _LABEL),
        steps=np.empty((_MOST_STEPS + trips, 2), np.int32),
        route=np.empty(trips, np.int64),
        departures=np.empty(trips, np.int64),
    )


@compiled_leaf
def cheapest_route(
    network: Network, space: Workspace, number: int, items: int, toll: float, exact: bool
) -> tuple[float, int, float]:
    """The cheapest route over the first `items` of the menu: its cost, its length, and a bound on any route's cost.

    The route is left in `space.route`. Each trip costs its `charge` in place of its fee, and running any costs `toll`.
    Unless `exact`, the search assumes the triangle inequality, and the bound is only a guess.
    """
    most_meters = network.vehicles[number].range
    cost, length, complete, in_range = _label(network, space, number, items, toll, exact, max(most_meters, UNLIMITED))
    bound = cost if complete else -np.inf
    if not in_range:
        # Counting meters multiplies the labels, so that waits until the range is seen to bind.
        cost, length, complete, _ = _label(network, space, number, items, toll, exact, most_meters)
        bound = cost if complete else bound
    return cost, length, bound


@compiled_leaf
def _lead(matrix: Matrix, leads: Matrix, layer: int, here: int, there: int) -> int:
    """The head start with which a vehicle here is nowhere later than one there. If metric, the way between them."""
    if leads[layer, here, there] == 0:
        lead = matrix[here, there]
        ours, theirs = matrix[here], matrix[there]
        for goal in range(len(ours)):
            lead = max(lead, np.int32(ours[goal] - theirs[goal]))
        leads[layer, here, there] = lead + 1
    return int(leads[layer, here, there] - 1)


@compiled_leaf
def _add_to_front(front: Records, size: int, ready: int, cost: float, meters: int, step: int, ranged: bool) -> int:
    """Keeps only the best ways to run one trip. Returns the front's new size."""
    for index in range(size):
        other = front[index]
        if other.ready <= ready and other.cost <= cost + _ROUNDING and (not ranged or other.meters <= meters):
            return size
    kept = 0
    for index in range(size):
        other = front[index]
        if other.ready < ready or other.cost < cost or (ranged and other.meters < meters):
            front[kept] = other
            kept += 1
    label = front[kept]
    label.ready, label.cost, label.meters, label.step = ready, cost, meters, step
    return kept + 1


@compiled_leaf
def _label(
    network: Network, space: Workspace, number: int, items: int, toll: float, exact: bool, most_meters: int
) -> tuple[float, int, bool, bool]:
    """Also returns whether every label found room, and whether the route is within the vehicle's range."""
    vehicle, trips, seconds, distances = network.vehicles[number], network.trips, network.seconds, network.meters
    menu, live, fresh, steps, leads = space.menu, space.live, space.fresh, space.steps, network.leads
    periods, waits, farthest = network.periods, network.waits, network.farthest
    idle_rate, slope = network.idle_rate, network.empty_rate - network.idle_rate
    interrupted, ranged = vehicle.end_period > vehicle.first_period, most_meters != UNLIMITED
    counts_meters = vehicle.range != UNLIMITED
    # Waiting in a depot is free, which the starting label's cost doesn't show.
    protected = _START if vehicle.depot != NONE and idle_rate > 0 else NONE
    room = _MOST_LABELS if exact else _MOST_QUICK_LABELS

    def dominates(label: Record, other: Record, now: int) -> bool:
        """Whether `label` does as well as `other` on any trips that leave from now on."""
        if label.cost > other.cost + _ROUNDING or (ranged and label.meters > other.meters):
            return False
        if label.place == other.place:
            return bool(label.ready <= other.ready or label.settles <= now)
        head_start = UNLIMITED if label.settles <= now else other.ready - max(label.ready, vehicle.clear_from)
        margin = other.cost + _ROUNDING - label.cost
        here, there = label.place, other.place
        if seconds[here, there] > head_start or abs(slope) * seconds[here, there] > margin:
            return False
        if ranged and label.meters + distances[here, there] > other.meters:
            return False
        if not exact:
            return True
        if head_start != UNLIMITED and _lead(seconds, leads, 0, here, there) > head_start:
            return False
        if slope > 0 and slope * _lead(seconds, leads, 0, here, there) > margin:
            return False
        if slope < 0 and -slope * _lead(seconds, leads, 0, there, here) > margin:
            return False
        return not ranged or label.meters + _lead(distances, leads, 1, here, there) <= other.meters

    last_required = NONE
    for item in range(items):
        if menu[item].required:
            last_required = item
    best, best_step, best_trip, best_meters, complete = np.inf, _START, NONE, 0, True
    if last_required == NONE:
        best = 0.0 if vehicle.home == NONE else network.empty_rate * seconds[vehicle.place, vehicle.home]
    start = live[0]
    start.place, start.ready, start.meters, start.step = vehicle.place, vehicle.available_at, 0, _START
    start.cost = toll + vehicle.fixed_cost - idle_rate * vehicle.available_at
    start.settles = max(start.ready, vehicle.clear_from) + farthest[start.place]
    alive, made, sweep_at = 1, 1, _FIRST_SWEEP if not ranged and protected == NONE else 4
    # No empty run or wait in a depot makes a label cheaper by more than this.
    leeway = np.inf if ranged or protected != NONE else max(-slope, 0.0) * network.longest

    for item in range(items):
        trip = trips[menu[item].trip]
        now, latest = trip.departure, trip.departure + trip.max_delay
        if alive >= sweep_at:
            kept = alive
            for index in range(alive - 1, -1, -1):
                label, dominated = live[index], False
                for other in range(kept, alive if label.step != protected else 0):
                    if dominates(live[other], label, now):
                        dominated = True
                        break
                if not dominated:
                    kept -= 1
                    live[kept] = label
            for index in range(kept, alive):
                live[index - kept] = live[index]
            alive -= kept
            sweep_at = 2 * alive + (_FIRST_SWEEP if leeway < np.inf else 2)

        duration = trip.arrival - trip.departure
        charge, ways, punctual = menu[item].charge - idle_rate * duration, 0, np.inf
        for index in range(alive - 1 if trip.arrival <= vehicle.return_by else -1, -1, -1):
            label = live[index]
            if label.cost - leeway >= punctual:
                break
            if label.ready > latest:
                continue
            empty = seconds[label.place, trip.origin]
            there, cost = label.ready + empty, label.cost + slope * empty
            if there > latest or (cost >= punctual and label.step != protected):
                continue
            delay = whole_minutes(there - now)
            if interrupted:
                there = end_of_empty_run(periods, vehicle, label.ready, empty)
                delay = least_delay(periods, vehicle, trip, there)
            meters = label.meters + distances[label.place, trip.origin] + trip.meters if counts_meters else 0
            if delay > trip.max_delay or meters > most_meters:
                continue
            if label.step == protected:
                cost -= idle_rate * (max(there, now) - label.ready - empty)
            if delay:
                cost += cost_of_delay(waits, trip, delay)
            elif not ranged:
                punctual = min(punctual, cost)
            ways = _add_to_front(fresh, ways, trip.arrival + delay, cost + charge, meters, label.step, ranged)

        if menu[item].required:
            alive = 0
        for index in range(ways):
            label = fresh[index]
            label.place = trip.destination
            if item >= last_required:
                cost, back, meters = label.cost + idle_rate * label.ready, label.ready, label.meters
                if vehicle.home != NONE:
                    empty = seconds[label.place, vehicle.home]
                    cost, meters = cost + network.empty_rate * empty, meters + distances[label.place, vehicle.home]
                    back = end_of_empty_run(periods, vehicle, back, empty) if interrupted else back + empty
                if cost < best - _ROUNDING and back <= vehicle.return_by and meters <= most_meters:
                    best, best_step, best_trip, best_meters = cost, label.step, menu[item].trip, meters
            label.ready += trip.layover
            label.settles = max(label.ready, vehicle.clear_from) + farthest[label.place]
            slot, dominated = alive, False
            while slot and not dominated and live[slot - 1].cost <= label.cost + _ROUNDING:
                slot -= 1
                dominated = dominates(live[slot], label, now)
            if dominated:
                continue
            if made == len(steps) or (alive == room and slot == 0):
                complete = False
                continue
            if alive == room:
                complete, slot = False, slot - 1
                for other in range(slot):
                    live[other] = live[other + 1]
            else:
                for other in range(alive, slot, -1):
                    live[other] = live[other - 1]
                alive += 1
            steps[made, 0], steps[made, 1] = menu[item].trip, label.step
            label.step = made
            live[slot] = label
            made += 1

    length = 0
    if best_trip != NONE:
        length, step = 1, best_step
        while step != _START:
            length, step = length + 1, steps[step, 1]
        space.route[length - 1], step = best_trip, best_step
        for position in range(length - 2, -1, -1):
            space.route[position], step = steps[step, 0], steps[step, 1]
    return best, length, complete, best_meters <= vehicle.range
