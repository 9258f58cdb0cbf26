"""The exact model on HiGHS, on a time-space network.

The whole network of a real problem is far too large, and most of its arcs belong to no cheap plan. So the model is
solved for a growing budget: each holds every plan within that budget of the least conceivable cost, and the last is
the whole network.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reblock.research.vehicles.mip.highs import TOLERANCE, optimise
from reblock.research.vehicles.mip.model import Incumbent, Model
from reblock.research.vehicles.mip.network import MOST_ARCS, ArcGraph
from reblock.research.vehicles.tables import prices_for_people, smallest_problem
from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome

_SURCHARGES_BY_STAGE = (1, 2, 3, 4, 6)
_JUST_UNDER = 1 - 1e-6
_SECONDS_PER_ARC = 1e-5
"""HiGHS seldom looks at the clock while it loads and presolves, so a model isn't started without this much time."""


def warm_up() -> None:
    search(smallest_problem(), SearchRun(Limits(seconds=np.inf)))


def search(problem: VehicleProblem, run: SearchRun) -> Outcome:
    features = {"linked trips": bool(problem.links), **prices_for_people(problem)}
    if unsupported := [feature for feature, present in features.items() if present]:
        raise UnsupportedProblemError(f"mip can't model {', '.join(unsupported)}")
    if not problem.vehicles and not problem.trips:
        return Outcome({}, 0)
    network = ArcGraph(problem)
    best, bound, too_large = _plan_in_force(network, run), network.floor, False
    run.built()
    for stage, budget in enumerate(_budgets(network)):
        if best is not None and (run.over or best.outcome.objective <= bound + TOLERANCE):
            break
        building_since = run.elapsed
        useful = np.inf if best is None else best.outcome.objective - network.floor
        selection = network.within(min(budget, useful) + TOLERANCE, lambda: run.over)
        if selection is None:
            too_large = stage == 0 and not run.over
            break
        if len(selection.arcs) * _SECONDS_PER_ARC > run.remaining:
            break
        model = Model(network, selection.arcs, best)
        run.build_seconds += run.elapsed - building_since
        best, bound_inside = optimise(model, best, run, run.remaining)
        bound = max(bound, min(bound_inside, selection.bound_outside))
        run.count_work()
    if too_large:
        raise UnsupportedProblemError(f"mip can't hold this problem in memory: it needs over {MOST_ARCS:,} arcs")
    if best is None:
        raise UnsupportedProblemError("mip found no plan that keeps the locks within its limits")
    return replace(best.outcome, lower_bound=min(bound, best.outcome.objective))


def _plan_in_force(network: ArcGraph, run: SearchRun) -> Incumbent | None:
    """The warm start. It is small, and solved whatever the time limit, so that there is always a plan."""
    selection = network.plan_in_force()
    return None if selection is None else optimise(Model(network, selection.arcs, None), None, run, np.inf)[0]


def _budgets(network: ArcGraph) -> Iterator[float]:
    if surcharge := network.usual_surcharge():
        yield from (count * surcharge * _JUST_UNDER for count in _SURCHARGES_BY_STAGE)
    yield np.inf
