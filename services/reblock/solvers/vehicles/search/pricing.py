"""Each vehicle's best route at given prices for the trips, as a change from its base route."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled, compiled_leaf
from reblock.solvers.vehicles.search.driving import drive
from reblock.solvers.vehicles.search.labelling import Workspace, cheapest_route
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Floats, Ints


class ReducedCosts(NamedTuple):
    """The terms on which vehicles choose their routes."""

    prices: Floats
    """What running each trip earns."""
    tolls: Floats
    """What each vehicle pays for running any."""
    to_beat: Floats
    """Only a route that costs its vehicle less than this is returned."""
    open_trips: Ints
    """In order, the trips that every vehicle considers, besides its own offers."""
    holders: Ints
    bans: Ints
    """These two are as in `Rules`."""
    base: Ints
    """Each trip's vehicle in the base plan."""


@compiled_leaf
def _write_menu(network: ArcGraph, space: Workspace, market: ReducedCosts, number: int) -> int:
    vehicle, menu, open_trips = network.vehicles[number], space.menu, market.open_trips
    fees, offer_trips, holders, prices = network.fees[vehicle.kind], network.offer_trips, market.holders, market.prices
    offer, position, items = vehicle.first_offer, 0, 0
    while offer < vehicle.end_offer or position < len(open_trips):
        if offer < vehicle.end_offer and (position == len(open_trips) or offer_trips[offer] <= open_trips[position]):
            trip, fee = offer_trips[offer], network.offer_fees[offer]
            offer += 1
            if position < len(open_trips) and open_trips[position] == trip:
                position += 1
        else:
            trip = open_trips[position]
            fee = fees[trip]
            position += 1
        if holders[trip] == number or (holders[trip] == NONE and fee < np.inf):
            item = menu[items]
            item.trip, item.fee, item.price, item.required = trip, fee, prices[trip], holders[trip] == number
            items += 1
    for ban in range(len(market.bans)):
        if market.bans[ban, 0] == number:
            kept = 0
            for index in range(items):
                if menu[index].trip != market.bans[ban, 1]:
                    menu[kept] = menu[index]
                    kept += 1
            items = kept
    return items


@compiled
def price_vehicles(
    network: ArcGraph, space: Workspace, market: ReducedCosts, vehicles: Ints, exact: bool
) -> tuple[Floats, Floats, Floats, Ints]:
    """For each vehicle: a bound on any route's net cost, its best route's net cost, and that route's true cost.

    Last come the routes that beat `market.to_beat`, as rows of vehicle, trip, and 1 if taken or -1 if dropped.
    """
    bounds, net_costs, costs = np.empty(len(vehicles)), np.empty(len(vehicles)), np.empty(len(vehicles))
    changes = [number for number in vehicles[:0]]  # noqa: C416  # Empty, but with a type that numba can see.
    for index in range(len(vehicles)):
        number = vehicles[index]
        items = _write_menu(network, space, market, number)
        net_costs[index], length, bounds[index] = cheapest_route(
            network, space, number, items, market.tolls[number], exact
        )
        costs[index] = np.inf
        if net_costs[index] < market.to_beat[number]:
            route = space.route[:length]
            costs[index] = drive(network, number, route, space.departures)
            position, vehicle = 0, network.vehicles[number]
            for trip in network.offer_trips[vehicle.first_offer : vehicle.end_offer]:
                while position < length and route[position] < trip:
                    position += 1
                if market.base[trip] == number and (position == length or route[position] != trip):
                    changes.append(number)
                    changes.append(trip)
                    changes.append(-1)
            for trip in route:
                if market.base[trip] != number:
                    changes.append(number)
                    changes.append(trip)
                    changes.append(1)
    return bounds, net_costs, costs, np.array(changes).reshape(-1, 3)
