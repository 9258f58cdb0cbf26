"""Trams first and then drivers, each by the default method."""

from dataclasses import replace

from reblock.solvers.crew import hold
from reblock.solvers.crew import search as default
from reblock.solvers.crew.hold.costing import cost_of
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Outcome
from reblock.solvers.crew.search.trams_first import trams_first
from reblock.solvers.run import Run

warm_up = default.warm_up

_TRAMS_SHARE, _DRIVERS_SHARE = 0.5, 0.7
"""Each of the time that is left."""


def search(problem: CrewProblem, run: Run) -> Outcome:
    """It holds if the drivers don't fit, or if that is cheaper. Each side has the whole limit on work."""
    if problem.vehicles is None or problem.drivers is None:
        return default.search(problem, run)

    def solve(side: CrewProblem) -> Outcome:
        share = _TRAMS_SHARE if side.drivers is None else _DRIVERS_SHARE
        return default.search(side, Run(replace(run.limits, seconds=share * run.remaining)))

    layout, held = Layout(problem), hold.search(problem, run)
    run.found(held.objective)
    rota, bound = trams_first(layout, solve)
    objective = held.objective if rota is None else cost_of(layout, rota)
    if rota is None or held.objective < objective:
        rota, objective = held.rota, held.objective
    return Outcome(rota, objective, min(bound, objective))
