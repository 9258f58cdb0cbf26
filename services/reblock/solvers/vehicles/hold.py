"""The plan that always exists: every vehicle keeps to a given list of trips, and what it can't reach is cancelled."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from reblock.solvers.vehicles.checker import price
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.route_timer import RouteTimer
from reblock.solvers.vehicles.solution import Assignment, Route


def hold(problem: VehicleProblem, trips_of: Mapping[str, Iterable[str]] | None = None) -> Assignment:
    """Doing nothing. `trips_of` replaces the planned trips, by vehicle; locks override both."""
    routes = routes_held(problem, trips_of)
    run = {departure.trip for route in routes for departure in route.trips}
    return Assignment(
        objective=price(problem, routes).costs.total,
        routes=tuple(routes),
        cancelled=tuple(trip.id for trip in problem.trips if trip.id not in run),
    )


def routes_held(problem: VehicleProblem, trips_of: Mapping[str, Iterable[str]] | None) -> list[Route]:
    timer = RouteTimer(problem)
    locked: dict[str, set[str]] = {}
    for trip in problem.trips:
        if trip.locked_to is not None:
            locked.setdefault(trip.locked_to, set()).add(trip.id)
    taken = {trip for trips in locked.values() for trip in trips}
    taken.update(trip for vehicle in problem.vehicles if vehicle.locked for trip in vehicle.planned_trips)
    open_trips = {trip.id for trip in problem.trips}
    routes = []
    for vehicle in problem.vehicles:
        required = set(vehicle.planned_trips) if vehicle.locked else locked.get(vehicle.id, set())
        wanted = vehicle.planned_trips if trips_of is None else trips_of.get(vehicle.id, ())
        optional = set() if vehicle.locked else (set(wanted) & open_trips) - taken
        routes.append(Route(vehicle=vehicle.id, trips=timer.keeping(vehicle, required, optional)))
    return list(_within_capacities(problem, routes, set(locked)))


def _within_capacities(problem: VehicleProblem, routes: Sequence[Route], bound: set[str]) -> Iterator[Route]:
    """Where a depot can't send out all that have work, those that a lock binds go, and then the busiest."""
    room = {depot.id: depot.capacity for depot in problem.depots if depot.capacity is not None}
    pairs = zip(problem.vehicles, routes, strict=True)
    for vehicle, route in sorted(pairs, key=lambda p: (p[0].locked or p[0].id in bound, len(p[1].trips)), reverse=True):
        if vehicle.depot not in room or not route.trips:
            yield route
        elif room[vehicle.depot] > 0:
            room[vehicle.depot] -= 1
            yield route
