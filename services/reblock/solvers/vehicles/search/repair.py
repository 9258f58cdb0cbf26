"""Makes a valid plan of any assignment of trips to vehicles, and inserts what is uncovered, greedily.

A plan is an array of each trip's vehicle, or `NONE`.
"""

import numpy as np

from reblock.solvers.compiled import compiled, compiled_leaf
from reblock.solvers.vehicles.search.driving import drive
from reblock.solvers.vehicles.search.labelling import Workspace, cheapest_route
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Floats, Ints

_LEAST_GAIN = 1e-6


@compiled
def chain(plan: Ints, vehicles: int) -> tuple[Ints, Ints]:
    """Each vehicle's first trip, and the trip after each. The last chain holds the uncovered trips."""
    first, following = np.full(vehicles + 1, NONE), np.full(len(plan), NONE)
    for trip in range(len(plan) - 1, -1, -1):
        following[trip] = first[plan[trip]]
        first[plan[trip]] = trip
    return first, following


@compiled_leaf
def _route_cost(network: ArcGraph, space: Workspace, number: int, first: int, following: Ints) -> float:
    length = 0
    while first != NONE:
        space.route[length] = first
        length, first = length + 1, following[first]
    return drive(network, number, space.route[:length], space.departures)


@compiled
def route_costs(network: ArcGraph, space: Workspace, plan: Ints) -> Floats:
    """What each vehicle's route costs. The trips' times are left in `space.departures`."""
    first, following = chain(plan, len(network.vehicles))
    costs = np.empty(len(network.vehicles))
    for number in range(len(costs)):
        costs[number] = _route_cost(network, space, number, first[number], following)
    return costs


@compiled_leaf
def _reconsider(
    network: ArcGraph, space: Workspace, number: int, own: int, uncovered: int, following: Ints, prices: Floats
) -> tuple[float, int]:
    """The best route over the chains that start at `own` and `uncovered`: what it gains, and its length."""
    vehicle, items, careful = network.vehicles[number], 0, uncovered == NONE
    offer, present = vehicle.first_offer, _route_cost(network, space, number, own, following)
    while own != NONE or uncovered != NONE:
        if uncovered == NONE or NONE != own < uncovered:
            trip, own = own, following[own]
            present -= prices[trip]
        else:
            trip, uncovered = uncovered, following[uncovered]
        while offer < vehicle.end_offer and network.offer_trips[offer] < trip:
            offer += 1
        offered = offer < vehicle.end_offer and network.offer_trips[offer] == trip
        fee = network.offer_fees[offer] if offered else network.fees[vehicle.kind, trip]
        if fee < np.inf:
            item = space.menu[items]
            item.trip, item.fee, item.price, item.required = trip, fee, prices[trip], network.locks[trip] == number
            items += 1
    cost, length, _ = cheapest_route(network, space, number, items, 0.0, careful)
    if cost < np.inf:
        return present - cost, length
    for index in range(items):
        if space.menu[index].required:
            space.route[length] = space.menu[index].trip
            length += 1
    return -np.inf, length


@compiled_leaf
def _adopt(plan: Ints, number: int, route: Ints, first: Ints, following: Ints) -> None:
    trip = first[number]
    while trip != NONE:
        plan[trip], trip = NONE, following[trip]
    for trip in route:
        plan[trip] = number


@compiled
def mend(network: ArcGraph, space: Workspace, plan: Ints) -> None:
    """Drops, in place, what vehicles can't run and what depots can't send out."""
    vehicles = network.vehicles
    first, following = chain(plan, len(vehicles))
    room, held = network.capacities.copy(), np.zeros(len(vehicles), np.bool_)
    for number in network.locks:
        if number != NONE and not held[number]:
            held[number] = True
            if vehicles[number].depot != NONE:
                room[vehicles[number].depot] -= 1
    prices = np.empty(len(plan))
    for trip in range(len(plan)):
        prices[trip] = network.trips[trip].cancel_cost
    for number in range(len(vehicles)):
        depot = vehicles[number].depot
        if depot != NONE and first[number] != NONE and not held[number]:
            room[depot] -= 1
            if room[depot] < 0:
                _adopt(plan, number, space.route[:0], first, following)
                continue
        if _route_cost(network, space, number, first[number], following) == np.inf:
            _, length = _reconsider(network, space, number, first[number], int(NONE), following, prices)
            _adopt(plan, number, space.route[:length], first, following)


@compiled
def insert_uncovered(
    network: ArcGraph, space: Workspace, plan: Ints, prices: Floats, gains: Floats, steps: int
) -> bool:
    """Changes, in place, the route that gains most at these prices, and so on. Returns whether it is done.

    `gains` holds an estimate from above for each vehicle, so that a call can go on where the last ran out of `steps`.
    """
    vehicles = network.vehicles
    first, following = chain(plan, len(vehicles))
    for _ in range(steps):
        number = int(np.argmax(gains))
        if gains[number] < _LEAST_GAIN:
            return True
        depot, sent_out = vehicles[number].depot, 0
        if depot != NONE and first[number] == NONE:
            for other in range(len(vehicles)):
                sent_out += vehicles[other].depot == depot and first[other] != NONE
            if sent_out >= network.capacities[depot]:
                gains[number] = 0
                continue
        gains[number], length = _reconsider(network, space, number, first[number], first[NONE], following, prices)
        if gains[number] >= _LEAST_GAIN and np.argmax(gains) == number:
            _adopt(plan, number, space.route[:length], first, following)
            first, following = chain(plan, len(vehicles))
            gains[number] = 0
    return False
