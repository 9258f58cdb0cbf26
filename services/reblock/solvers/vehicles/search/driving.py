"""When a vehicle gets where, and what a given route costs. Every trip leaves as early as it can, which is cheapest."""

from typing import Any

import numpy as np

from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Floats, Ints

Struct = Any


@compiled_leaf
def end_of_empty_run(periods: Ints, vehicle: Struct, start: int, seconds: int) -> int:
    if seconds:
        for period in range(vehicle.first_period, vehicle.end_period):
            if start < periods[period, 1] and periods[period, 0] < start + seconds:
                start = periods[period, 1]
    return start + seconds


@compiled_leaf
def whole_minutes(seconds: int) -> int:
    return (seconds + 59) // 60 * 60 if seconds > 0 else 0


@compiled_leaf
def least_delay(periods: Ints, vehicle: Struct, trip: Struct, there: int) -> int:
    delay = whole_minutes(there - trip.departure)
    for period in range(vehicle.first_period, vehicle.end_period):
        if trip.departure + delay < periods[period, 1] and periods[period, 0] < trip.arrival + delay:
            delay = whole_minutes(periods[period, 1] - trip.departure)
    return delay


@compiled_leaf
def cost_of_delay(waits: Floats, trip: Struct, delay: int) -> float:
    cost: float = delay // 60 * trip.delay_cost
    for group in range(trip.first_wait, trip.end_wait):
        cost += waits[group, 1] * min(waits[group, 0] - trip.departure, delay)
    return cost


@compiled_leaf
def may_part(network: ArcGraph, number: int, second: int) -> bool:
    """Whether the vehicle may run just one trip of the link that ends with this one."""
    return bool(network.planned[second] == number or network.planned[network.trips[second].previous] == number)


@compiled_leaf
def drive(network: ArcGraph, number: int, route: Ints, departures: Ints) -> float:
    """The cost of a vehicle's route, infinite if it can't run it. Writes each trip's time into `departures`."""
    vehicle = network.vehicles[number]
    place, clock, rest, meters = vehicle.place, vehicle.available_at, 0, 0
    cost: float = vehicle.fixed_cost if len(route) else 0.0
    offer, onward, sequel, as_ordered = vehicle.first_offer, NONE, NONE, len(route) == vehicle.ordered_trips
    for index in route:
        trip = network.trips[index]
        if index != onward:
            if onward != NONE and (index < onward or not may_part(network, number, onward)):
                return np.inf
            if trip.previous != NONE and not may_part(network, number, index):
                return np.inf
        onward = trip.onward
        seconds = network.seconds[place, trip.origin]
        there = end_of_empty_run(network.periods, vehicle, clock + rest, seconds)
        delay = least_delay(network.periods, vehicle, trip, there)
        if delay > trip.max_delay:
            return np.inf
        while offer < vehicle.end_offer and network.offer_trips[offer] < index:
            offer += 1
        offered = offer < vehicle.end_offer and network.offer_trips[offer] == index
        fee = network.offer_fees[offer] if offered else network.fees[vehicle.kind, index]
        cost += min(fee, trip.series_cost) if index == sequel and fee < np.inf else fee
        sequel, as_ordered = trip.sequel, as_ordered and network.ordered[index] == number
        idle_from = max(there, trip.departure) if index == route[0] and vehicle.depot != NONE else clock + seconds
        cost += seconds * network.empty_rate + (trip.departure + delay - idle_from) * network.idle_rate
        cost += cost_of_delay(network.waits, trip, delay)
        departures[index] = trip.departure + delay
        meters += network.meters[place, trip.origin] + trip.meters
        place, clock, rest = trip.destination, trip.arrival + delay, trip.layover
    if onward != NONE and not may_part(network, number, onward):
        return np.inf
    if not as_ordered:
        cost += vehicle.disturbance_cost
    if vehicle.home != NONE:
        cost += network.seconds[place, vehicle.home] * network.empty_rate
        clock = end_of_empty_run(network.periods, vehicle, clock, network.seconds[place, vehicle.home])
        meters += network.meters[place, vehicle.home]
    return np.inf if len(route) and (clock > vehicle.return_by or meters > vehicle.range) else cost
