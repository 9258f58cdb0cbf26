"""What it would cost to cover each trip, were its own vehicle to drop it: at the least, and at a guess."""

import numpy as np

from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.vehicles.search.base import Base
from reblock.solvers.vehicles.search.driving import Struct, whole_minutes
from reblock.solvers.vehicles.search.incumbent import Incumbent
from reblock.solvers.vehicles.search.labelling import Workspace
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Floats, Ints, Records
from reblock.solvers.vehicles.search.repair import route_costs
from reblock.solvers.vehicles.search.twins import Twins

_MOST_EJECTED = 2
_PASSES = 2
_MOST_OF_THE_TIME_LEFT = 0.6
_EFFORT_BETWEEN_LOOKS_AT_THE_CLOCK = 40_000


def floor_prices(network: ArcGraph) -> Floats:
    """For each trip, a price at which no other vehicle gains by taking it, unless it is a shortcut."""
    trips = network.trips
    spared = network.idle_rate * (trips["arrival"] - trips["departure"])
    spared += max(network.empty_rate - network.idle_rate, 0) * network.seconds[trips["origin"], trips["destination"]]
    floors: Floats = np.minimum(_shared_fees(trips) - spared, trips["cancel_cost"])
    return floors


def _shared_fees(trips: Records) -> Floats:
    """Each trip's share of what another vehicle pays for taking over its whole series."""
    fees: Floats = trips["reassign_cost"]
    if (trips["continues"] == NONE).all():
        return fees
    heads, least = series_heads(trips), np.minimum(trips["series_cost"], fees)
    shares: Floats = least + (fees - least) / np.bincount(heads)[heads]
    return shares


def series_heads(trips: Records) -> Ints:
    """For each trip, the first of its series."""
    heads: Ints = np.where(trips["continues"] == NONE, np.arange(len(trips)), trips["continues"])
    while (heads[heads] != heads).any():
        heads = heads[heads]
    return heads


def estimate_prices(incumbent: Incumbent, base: Base, trips: Ints) -> Floats:
    """Lowers these trips' prices from their cancellation costs. Each pass finds longer chains of ejections."""
    network, estimates, floors = base.network, incumbent.cancel_costs.copy(), floor_prices(base.network)
    route_costs(network, incumbent.space, base.plan)
    queue = np.tile(np.flatnonzero(Twins(network).copies), _PASSES)
    kept_back = (1 - _MOST_OF_THE_TIME_LEFT) * incumbent.seconds_left
    while len(queue) and incumbent.seconds_left >= kept_back and not incumbent.finished:
        trips = trips[estimates[trips] > floors[trips]]
        size = 1 + _EFFORT_BETWEEN_LOOKS_AT_THE_CLOCK // (len(trips) + 1)
        _lower_estimates(network, incumbent.space, base.plan, estimates, trips, queue[:size])
        queue = queue[size:]
    return np.maximum(estimates, floors)


@compiled_leaf
def _lower_estimates(
    network: ArcGraph, space: Workspace, base: Ints, estimates: Floats, dear: Ints, vehicles: Ints
) -> None:
    for number in vehicles:
        vehicle, size, ordered = network.vehicles[number], 0, 0
        for offer in range(vehicle.first_offer, vehicle.end_offer):
            if base[network.offer_trips[offer]] == number:
                space.route[size] = network.offer_trips[offer]
                size, ordered = size + 1, ordered + (network.ordered[network.offer_trips[offer]] == number)
        entry = vehicle.disturbance_cost if size == ordered == vehicle.ordered_trips else 0.0
        entry += 0.0 if size else vehicle.fixed_cost
        _try_insertions(network, vehicle, space.route[:size], space.departures, estimates, dear, entry)


@compiled_leaf
def _try_insertions(
    network: ArcGraph, vehicle: Struct, route: Ints, departures: Ints, estimates: Floats, dear: Ints, entry: float
) -> None:
    """Lowers each estimate to the trip's cheapest insertion in this route, which may eject others at their own.

    Any change to the route costs `entry`.
    """
    trips, seconds = network.trips, network.seconds
    size, position, fees = len(route), 0, network.fees[vehicle.kind]
    for index in dear:
        while position < size and route[position] < index:
            position += 1
        if position < size and route[position] == index:
            continue
        trip, best = trips[index], estimates[index]
        ejected_before = fees[index] + entry
        for before in range(position - 1, max(position - 2 - _MOST_EJECTED, -2), -1):
            if ejected_before >= best:
                break
            place, ready, cost = vehicle.place, vehicle.available_at, ejected_before
            if before != NONE:
                last = trips[route[before]]
                place, ready = (
                    last.destination,
                    departures[route[before]] + last.arrival - last.departure + last.layover,
                )
                ejected_before += estimates[route[before]]
            if ready > trip.departure + trip.max_delay:
                continue
            delay = whole_minutes(ready + seconds[place, trip.origin] - trip.departure)
            if delay > trip.max_delay:
                continue
            cost += delay // 60 * trip.delay_cost + network.empty_rate * seconds[place, trip.origin]
            for after in range(position, min(position + _MOST_EJECTED, size) + 1):
                if cost >= best:
                    break
                if after == size:
                    home = 0 if vehicle.home == NONE else seconds[trip.destination, vehicle.home]
                    if trip.arrival + delay + home <= vehicle.return_by:
                        spared = 0 if vehicle.home == NONE else seconds[place, vehicle.home]
                        best = min(best, cost + network.empty_rate * (home - spared))
                    break
                following = trips[route[after]]
                empty = seconds[trip.destination, following.origin]
                knock_on = whole_minutes(trip.arrival + delay + trip.layover + empty - following.departure)
                if knock_on <= following.max_delay:
                    detour = network.empty_rate * (empty - seconds[place, following.origin])
                    best = min(best, cost + knock_on // 60 * following.delay_cost + detour)
                cost += estimates[route[after]]
        estimates[index] = best
