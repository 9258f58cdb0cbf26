"""The one way in to every vehicle and crew method."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Protocol, cast

from reblock.domain.errors import InputError
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Outcome, name_rota
from reblock.solvers.crew.solution import CrewPlan, CrewSolution, Departure, Duty, Route, Scope
from reblock.solvers.run import Limits, Run

METHODS = {
    "default": "search",
    "column-generation": "methods.column_generation",
    "sequential": "methods.sequential",
    "hold": "hold",
}


class Method(Protocol):
    """What a method's module provides."""

    def warm_up(self) -> None:
        """Compiles or loads all compiled code that `search` can reach."""

    def search(self, problem: CrewProblem, run: Run) -> Outcome:
        """Returns a plan within the run's limits, valid whenever holding is."""


@cache
def load_method(name: str) -> Method:
    """Imports a method and loads its compiled code, so that no solve pays for that."""
    if name not in METHODS:
        raise InputError(f"there is no method {name!r} for trams and drivers; choose from {', '.join(METHODS)}")
    for model in (Departure, Route, Duty, Scope, CrewPlan, CrewSolution):
        model.model_rebuild()
    method = cast(Method, import_module(f"reblock.solvers.crew.{METHODS[name]}"))
    method.warm_up()
    return method


def solve(problem: CrewProblem, limits: Limits | None = None, method: str = "default") -> CrewSolution:
    """The best plan that the method finds within the limits (default: ten seconds). Every method uses one thread."""
    loaded = load_method(method)
    run = Run(limits or Limits())
    with _no_collection():
        outcome = loaded.search(problem, run)
        run.found(outcome.objective)
        plan = name_rota(problem, outcome.rota, outcome.objective)
    return CrewSolution(
        objective=plan.objective,
        routes=plan.routes,
        duties=plan.duties,
        lower_bound=outcome.lower_bound,
        scope=outcome.scope,
        method=method,
        improvements=tuple(run.improvements),
        build_seconds=run.build_seconds,
        solve_seconds=run.elapsed,
    )


@contextmanager
def _no_collection() -> Iterator[None]:
    """A search makes no cycles, and each collection would walk the whole problem."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
