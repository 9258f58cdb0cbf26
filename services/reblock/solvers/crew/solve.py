"""The one way in to every vehicle and crew method."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Outcome, name_rota
from reblock.solvers.crew.solution import CrewPlan, CrewSolution, Departure, Duty, Route, Scope
from reblock.solvers.methods import Methods
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.solution import record_of

Search = Callable[[CrewProblem, SearchRun], Outcome]
"""Returns a plan within the run's limits, valid whenever holding is."""

METHODS = Methods[Search](
    {
        "default": "solvers.crew.search",
        "column-generation": "research.crew.column_generation",
        "sequential": "research.crew.sequential",
        "hold": "solvers.crew.hold",
    },
    answers=(Departure, Route, Duty, Scope, CrewPlan, CrewSolution),
)
load_method = METHODS.load


def solve(problem: CrewProblem, limits: Limits | None = None, method: str = "default") -> CrewSolution:
    """The best plan that the method finds within the limits (default: ten seconds). The default uses one thread."""
    search = load_method(method)
    run = SearchRun(limits or Limits())
    with _no_collection():
        outcome = search(problem, run)
        run.found(outcome.objective)
        plan = name_rota(problem, outcome.rota, outcome.objective)
    return CrewSolution(**dict(plan), lower_bound=outcome.lower_bound, scope=outcome.scope, **record_of(run, method))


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
