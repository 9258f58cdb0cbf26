"""The one way in to every vehicle method."""

from functools import cache
from importlib import import_module
from typing import Protocol, cast

from reblock.domain.errors import InputError
from reblock.solvers.run import Limits, Run
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Assignment, Departure, Outcome, Route, VehicleSolution

METHODS = {
    "default": "search",
    "lagrangian": "methods.lagrangian",
    "auction": "methods.auction.sequential",
    "parallel-auction": "methods.auction.parallel",
    "cfn": "methods.auction.cfn",
    "parallel-cfn": "methods.auction.parallel_cfn",
    "recursive": "methods.recursive",
    "tabu": "methods.tabu",
    "mip": "methods.mip",
}


class Method(Protocol):
    """What a method's module provides."""

    def warm_up(self) -> None:
        """Compiles or loads all compiled code that `search` can reach."""

    def search(self, problem: VehicleProblem, run: Run) -> Outcome:
        """Returns a valid plan within the run's limits, or raises `UnsupportedProblemError`."""


@cache
def load_method(name: str) -> Method:
    """Imports a method and loads its compiled code, so that no solve pays for that."""
    if name not in METHODS:
        raise InputError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    method = cast(Method, import_module(f"reblock.solvers.vehicles.{METHODS[name]}"))
    method.warm_up()
    return method


def solve(problem: VehicleProblem, limits: Limits | None = None, method: str = "default") -> VehicleSolution:
    """The best plan that the method finds within the limits (default: ten seconds on one thread).

    Raises `UnsupportedProblemError` if the method can't model the problem. The default models them all.
    """
    loaded = load_method(method)
    run = Run(limits or Limits())
    outcome = loaded.search(problem, run)
    run.found(outcome.objective)
    best = name_outcome(problem, outcome)
    return VehicleSolution(
        objective=best.objective,
        routes=best.routes,
        cancelled=best.cancelled,
        lower_bound=outcome.lower_bound,
        method=method,
        suggestions=tuple(name_outcome(problem, suggestion) for suggestion in outcome.suggestions),
        improvements=tuple(run.improvements),
        build_seconds=run.build_seconds,
        solve_seconds=run.elapsed,
    )


def name_outcome(problem: VehicleProblem, outcome: Outcome) -> Assignment:
    """Turns a method's indexes into ids."""
    trips = problem.trips
    run = {trip for route in outcome.routes.values() for trip, _ in route}
    routes = tuple(
        Route(
            vehicle=vehicle.id,
            trips=tuple(Departure(trip=trips[trip].id, departure=at) for trip, at in outcome.routes.get(index, ())),
        )
        for index, vehicle in enumerate(problem.vehicles)
    )
    cancelled = tuple(trip.id for index, trip in enumerate(trips) if index not in run)
    return Assignment(objective=outcome.objective, routes=routes, cancelled=cancelled)
