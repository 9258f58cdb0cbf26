"""Recognises problems of Li's form, in which a vehicle's future depends on its last trip alone."""

from collections import Counter

from reblock.solvers.run import UnsupportedProblemError
from reblock.solvers.vehicles.problem import Trip, VehicleProblem


def find_backup(problem: VehicleProblem) -> int | None:
    """The index of the one trip that may be late or that tells vehicles apart, if there is one.

    Raises `UnsupportedProblemError`, naming the feature, if the problem is not of Li's form.
    """
    planned = {trip for vehicle in problem.vehicles for trip in vehicle.planned_trips}
    types = {vehicle.vehicle_type for vehicle in problem.vehicles}
    special: list[tuple[int, str]] = []
    for index, trip in enumerate(problem.trips):
        if trip.locked_to is not None:
            raise _refusal(f"locks (trip {trip.id!r})")
        if trip.continues is not None:
            raise _refusal(f"series of trips (trip {trip.id!r})")
        if feature := _preference(trip, planned, types) or ("delays" if trip.max_delay >= 60 else None):
            special.append((index, f"{feature} (trip {trip.id!r})"))
        if len(special) > 1:
            raise _refusal(f"{special[1][1]} as well as {special[0][1]}: only a single back-up trip may have those")
    _refuse_fleet_features(problem)
    if not special:
        return None
    backup, feature = special[0]
    if _preference(problem.trips[backup], planned, types) and _may_follow_a_trip(problem, backup):
        raise _refusal(f"{feature} on a trip that can follow another")
    return backup


def _refusal(feature: str) -> UnsupportedProblemError:
    return UnsupportedProblemError(f"Li's assignment model has no {feature}")


def _preference(trip: Trip, planned: set[str], types: set[str | None]) -> str | None:
    if trip.vehicle_costs or (trip.reassign_cost and trip.id in planned):
        return "reassignment costs"
    if trip.allowed_vehicles is not None:
        return "allowed vehicles"
    if trip.vehicle_types is not None and not types.issubset(trip.vehicle_types):
        return "vehicle types"
    return None


def _may_follow_a_trip(problem: VehicleProblem, index: int) -> bool:
    latest = problem.trips[index].departure + problem.trips[index].max_delay
    return any(trip.arrival + trip.min_layover <= latest for trip in problem.trips[:index])


def _refuse_fleet_features(problem: VehicleProblem) -> None:
    if any(pair.cost for pair in problem.cancel_pairs):
        raise _refusal("costs for pairs of cancellations")
    if problem.links:
        raise _refusal("linked trips")
    if len({vehicle.returns_to for vehicle in problem.vehicles}) > 1:
        raise _refusal("vehicles that return to different places")
    last_return = _last_return(problem)
    for vehicle in problem.vehicles:
        for present, feature in (
            (vehicle.locked, "locks"),
            (vehicle.disturbance_cost > 0, "cost for disturbing a driver"),
            (vehicle.range_meters is not None, "battery range"),
            (bool(vehicle.unavailable), "unavailable periods"),
            (vehicle.return_by is not None and vehicle.return_by < last_return, "limit on the return"),
        ):
            if present:
                raise _refusal(f"{feature} (vehicle {vehicle.id!r})")
    standing = Counter(vehicle.depot for vehicle in problem.vehicles)
    for depot in problem.depots:
        if depot.capacity is not None and depot.capacity < standing[depot.id]:
            raise _refusal(f"depot capacities (depot {depot.id!r})")


def _last_return(problem: VehicleProblem) -> int:
    """A time by which every vehicle is home, whatever it runs."""
    home = problem.vehicles[0].returns_to if problem.vehicles else None
    way = 0 if home is None else int(problem.travel_seconds[:, problem.locations.index(home)].max())
    return way + max((trip.arrival + trip.max_delay for trip in problem.trips), default=0)
