"""Iterative neighbourhood exploration around a Lagrangian heuristic.

R. van Lieshout, J. Mulder and D. Huisman (2018), "The vehicle rescheduling problem with retiming".
"""

from dataclasses import replace

import numpy as np

from reblock.research.vehicles.lagrangian.neighbourhood import widen
from reblock.research.vehicles.lagrangian.network import Paths, expand
from reblock.research.vehicles.lagrangian.subgradient import Incumbent, descend, dual_value, plan_from
from reblock.research.vehicles.tables import (
    Ints,
    Tables,
    cheapest_cover,
    planned_by,
    side_constraints,
    smallest_problem,
    tabulate,
)
from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome

ROUNDS = 4
_MOST_LABELS = 500_000_000
"""One for each vehicle and delay copy, of eight bytes."""


def warm_up() -> None:
    search(smallest_problem(), SearchRun(Limits(seconds=np.inf)))


def search(problem: VehicleProblem, run: SearchRun) -> Outcome:
    _refuse_unsupported(problem)
    tables = tabulate(problem)
    paths = _planned_paths(problem)
    # The paper starts with the back-up trip alone, which is the one trip whose delay is free.
    retimed = (tables.minute_cost == 0) | (tables.most_minutes == 0)
    without_retiming = retimed.all()
    best = _first_plan(tables, tables.most_minutes * retimed, paths)
    run.found(best.outcome.objective)
    run.built()

    bound, last = float(cheapest_cover(tables).sum()), None
    for number in range(ROUNDS):
        if run.over:
            break
        network = expand(tables, tables.most_minutes * retimed)
        last = descend(tables, network, best, paths, run, run.remaining / (ROUNDS - number))
        best = last.best
        if without_retiming:
            best = replace(best, multipliers=last.strongest_multipliers)
        elif best.cancelled.any() and not retimed.all():
            retimed = widen(tables, retimed, last.difficult)
        else:
            break

    # A round's own bound holds only for the delays that it allowed.
    if last is not None:
        copies = (tables.most_minutes + 1).sum()
        if last.seconds_per_iteration * copies / max(network.size, 1) < run.remaining:
            whole = expand(tables, tables.most_minutes)
            bound = max(bound, dual_value(tables, whole, last.strongest_multipliers, 0.0, paths))
    return replace(best.outcome, lower_bound=min(bound, best.outcome.objective))


def _planned_paths(problem: VehicleProblem) -> Paths:
    planned = planned_by(problem)
    return Paths(np.ascontiguousarray(np.argsort(~planned, axis=1, kind="stable")), planned.sum(axis=1))


def _first_plan(tables: Tables, most_minutes: Ints, paths: Paths) -> Incumbent:
    """The primal heuristic on the plan in force."""
    plan = plan_from(tables, most_minutes, paths, cheapest_cover(tables), np.inf)
    assert plan is not None
    return plan


def _refuse_unsupported(problem: VehicleProblem) -> None:
    if unsupported := side_constraints(problem):
        raise UnsupportedProblemError(f"lagrangian can't model {', '.join(unsupported)}")
    copies = sum(trip.max_delay // 60 + 1 for trip in problem.trips)
    if copies * (len(problem.vehicles) + 1) > _MOST_LABELS:
        raise UnsupportedProblemError(f"lagrangian can't hold {copies:,} delay copies in memory for every vehicle")
