"""A problem as arrays, for the compiled code of `lagrangian` and `mip`."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.solvers.compiled import compiled
from reblock.solvers.vehicles.problem import Trip, Vehicle, VehicleProblem

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NEVER = 2**40
NOWHERE = -1


class Tables(NamedTuple):
    """Trips by their rank in the problem, vehicles by their index, and rates by the second unless named otherwise."""

    origin: Ints
    destination: Ints
    departure: Ints
    arrival: Ints
    layover: Ints
    most_minutes: Ints
    minute_cost: Floats
    cancel_cost: Floats
    start: Ints
    available: Ints
    home: Ints
    return_by: Ints
    in_depot: NDArray[np.bool_]
    fixed_cost: Floats
    running_cost: Floats
    """By vehicle and trip: what it pays to run it on time, or infinity if it may not."""
    travel: Ints
    empty_rate: float
    idle_rate: float


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def tabulate(problem: VehicleProblem) -> Tables:
    place = {name: index for index, name in enumerate(problem.locations)}
    trips, vehicles = problem.trips, problem.vehicles
    return Tables(
        origin=ints(place[trip.origin] for trip in trips),
        destination=ints(place[trip.destination] for trip in trips),
        departure=ints(trip.departure for trip in trips),
        arrival=ints(trip.arrival for trip in trips),
        layover=ints(trip.min_layover for trip in trips),
        most_minutes=ints(trip.max_delay // 60 for trip in trips),
        minute_cost=floats(trip.delay_cost_per_minute for trip in trips),
        cancel_cost=floats(trip.cancel_cost for trip in trips),
        start=ints(place[vehicle.location] for vehicle in vehicles),
        available=ints(vehicle.available_at for vehicle in vehicles),
        home=ints(NOWHERE if vehicle.returns_to is None else place[vehicle.returns_to] for vehicle in vehicles),
        return_by=ints(NEVER if vehicle.return_by is None else vehicle.return_by for vehicle in vehicles),
        in_depot=np.array([vehicle.depot is not None for vehicle in vehicles], np.bool_),
        fixed_cost=floats(vehicle.fixed_cost for vehicle in vehicles),
        running_cost=_running_costs(problem),
        travel=np.array(problem.travel_seconds, np.int64),
        empty_rate=problem.empty_cost_per_minute / 60,
        idle_rate=problem.idle_cost_per_minute / 60,
    )


def planned_by(problem: VehicleProblem) -> NDArray[np.bool_]:
    """By vehicle and trip: whether the trip is in the vehicle's plan or locked to it."""
    rank = {trip.id: index for index, trip in enumerate(problem.trips)}
    row = {vehicle.id: index for index, vehicle in enumerate(problem.vehicles)}
    planned = np.zeros((len(row), len(rank)), np.bool_)
    for index, vehicle in enumerate(problem.vehicles):
        planned[index, ints(rank[trip] for trip in vehicle.planned_trips)] = True
    for index, trip in enumerate(problem.trips):
        if trip.locked_to is not None:
            planned[row[trip.locked_to], index] = True
    return planned


def side_constraints(problem: VehicleProblem) -> list[str]:
    """Names the problem's features that the tables leave out."""
    vehicles = problem.vehicles
    features = {
        "battery range": any(vehicle.range_meters is not None for vehicle in vehicles),
        "unavailable periods": any(vehicle.unavailable for vehicle in vehicles),
        "locks": any(vehicle.locked for vehicle in vehicles) or any(trip.locked_to for trip in problem.trips),
        "depot capacities": any(
            depot.capacity is not None and depot.capacity < sum(vehicle.depot == depot.id for vehicle in vehicles)
            for depot in problem.depots
        ),
        "rescues by passing vehicles or passengers' waiting": any(
            rescue.passing or rescue.wait_cost_per_minute or not rescue.passengers for rescue in problem.rescues
        ),
        "costs on pairs of cancellations": any(pair.cost for pair in problem.cancel_pairs),
        "linked trips": bool(problem.links),
        **prices_for_people(problem),
    }
    return [feature for feature, present in features.items() if present]


def prices_for_people(problem: VehicleProblem) -> dict[str, bool]:
    """Whether the problem has each of the prices that belong to a route as a whole, which no paper models."""
    return {
        "costs for disturbing a driver": any(vehicle.disturbance_cost for vehicle in problem.vehicles),
        "series of trips": any(trip.continues is not None for trip in problem.trips),
    }


def cheapest_cover(tables: Tables) -> Floats:
    """The least that each trip can cost, run or cancelled. No plan costs less than their sum."""
    least: Floats = np.minimum(tables.cancel_cost, tables.running_cost.min(axis=0, initial=np.inf))
    return least


def _running_costs(problem: VehicleProblem) -> Floats:
    rank = {trip.id: index for index, trip in enumerate(problem.trips)}
    row = {vehicle.id: index for index, vehicle in enumerate(problem.vehicles)}
    costs = np.tile(floats(trip.reassign_cost for trip in problem.trips), (len(row), 1))
    barred = np.zeros(costs.shape, np.bool_)
    for index, vehicle in enumerate(problem.vehicles):
        own = ints(rank[trip] for trip in vehicle.planned_trips)
        costs[index, own] = 0
        if vehicle.locked:
            barred[:, own] |= (np.arange(len(row)) != index)[:, None]
            barred[index, np.setdiff1d(np.arange(len(rank)), own)] = True
    for index, trip in enumerate(problem.trips):
        for name, cost in trip.vehicle_costs.items():
            costs[row[name], index] = cost
        if (trip.vehicle_types, trip.allowed_vehicles, trip.locked_to) != (None, None, None):
            barred[:, index] |= np.array([not _may_run(vehicle, trip) for vehicle in problem.vehicles], np.bool_)
    costs[barred] = np.inf
    return costs


def _may_run(vehicle: Vehicle, trip: Trip) -> bool:
    return (
        trip.locked_to in (None, vehicle.id)
        and (trip.allowed_vehicles is None or vehicle.id in trip.allowed_vehicles)
        and (trip.vehicle_types is None or vehicle.vehicle_type in trip.vehicle_types)
    )


@compiled
def minutes_late(departure: int, ready: int) -> int:
    return max(0, (ready - departure + 59) // 60)


def smallest_problem() -> VehicleProblem:
    """One vehicle and one trip: enough to load a method's compiled code."""
    costs = {"delay_cost_per_minute": 1, "reassign_cost": 1, "cancel_cost": 9}
    trip = {"id": "t", "origin": "a", "destination": "a", "departure": 0, "arrival": 60, "max_delay": 60, **costs}
    vehicle = {"id": "v", "location": "a", "available_at": 60}
    return VehicleProblem.model_validate(
        {"locations": ["a"], "travel_seconds": [[0]], "vehicles": [vehicle], "trips": [trip]}
    )
