"""The one way in to every vehicle method."""

from collections.abc import Callable

from reblock.solvers.methods import Methods
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.solution import record_of
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Assignment, Departure, Outcome, Route, VehicleSolution

Search = Callable[[VehicleProblem, SearchRun], Outcome]
"""Returns a valid plan within the run's limits, or raises `UnsupportedProblemError`."""

METHODS = Methods[Search](
    {
        "default": "solvers.vehicles.search",
        "lagrangian": "research.vehicles.lagrangian",
        "auction": "research.vehicles.auction.sequential",
        "parallel-auction": "research.vehicles.auction.parallel",
        "cfn": "research.vehicles.auction.cfn",
        "parallel-cfn": "research.vehicles.auction.parallel_cfn",
        "recursive": "research.vehicles.recursive",
        "tabu": "research.vehicles.tabu",
        "mip": "research.vehicles.mip",
    },
    answers=(Departure, Route, Assignment, VehicleSolution),
)
load_method = METHODS.load


def solve(problem: VehicleProblem, limits: Limits | None = None, method: str = "default") -> VehicleSolution:
    """The best plan that the method finds within the limits (default: ten seconds on one thread).

    Raises `UnsupportedProblemError` if the method can't model the problem. The default models them all.
    """
    search = load_method(method)
    run = SearchRun(limits or Limits())
    outcome = search(problem, run)
    run.found(outcome.objective)
    return VehicleSolution(
        **dict(name_outcome(problem, outcome)),
        lower_bound=outcome.lower_bound,
        suggestions=tuple(name_outcome(problem, suggestion) for suggestion in outcome.suggestions),
        **record_of(run, method),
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
