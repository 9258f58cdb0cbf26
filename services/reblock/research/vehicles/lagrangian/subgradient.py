"""The Lagrangian heuristic on one recovery network (section 5)."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from reblock.research.vehicles.lagrangian.network import ArcGraph, Paths, shortest_paths
from reblock.research.vehicles.lagrangian.primal import coverage, repair
from reblock.research.vehicles.tables import Floats, Ints, Tables
from reblock.solvers.run import SearchRun
from reblock.solvers.vehicles.solution import Outcome

FIRST_STEP = 7.0
ITERATIONS_PER_HALVING = 6
LAST_STEP = 0.01
SETTLED = 24
"""From this iteration on, steps are short, and a trip that the Lagrangian solution leaves out counts as difficult."""
GAP = 1e-4
NUDGE = 1e-6
"""The "very small portion of the operation costs" that breaks ties, for each second of empty running."""


@dataclass(frozen=True, slots=True)
class Incumbent:
    outcome: Outcome
    cancelled: NDArray[np.bool_]
    multipliers: Floats
    """Those of the iteration that found it."""


@dataclass(frozen=True, slots=True)
class Round:
    best: Incumbent
    difficult: NDArray[np.bool_]
    strongest_multipliers: Floats
    seconds_per_iteration: float


def plan_from(
    tables: Tables, most_minutes: Ints, paths: Paths, multipliers: Floats, to_beat: float
) -> Incumbent | None:
    """The primal heuristic's plan, if it is cheaper than `to_beat`."""
    delays = np.empty(len(most_minutes), np.int64)
    objective = repair(tables, most_minutes, NUDGE, paths, delays)
    if objective >= to_beat:
        return None
    departures = (tables.departure + 60 * delays).tolist()
    routes = {
        vehicle: [(trip, departures[trip]) for trip in paths.trips[vehicle, :length].tolist()]
        for vehicle, length in enumerate(paths.length.tolist())
        if length
    }
    return Incumbent(Outcome(routes, objective), delays < 0, multipliers)


def dual_value(tables: Tables, network: ArcGraph, multipliers: Floats, nudge: float, paths: Paths) -> float:
    """Equation 6. With no nudge, it is a lower bound for the network's plans."""
    earned = np.minimum(multipliers, tables.cancel_cost).sum()
    return float(earned + shortest_paths(tables, network, multipliers, nudge, paths))


def descend(tables: Tables, network: ArcGraph, best: Incumbent, paths: Paths, run: SearchRun, seconds: float) -> Round:
    """Iterates from the incumbent's multipliers until the gap closes, the step dies out or the time is up."""
    started, multipliers = run.elapsed, best.multipliers
    strongest, bound = multipliers, -np.inf
    difficult = np.zeros(len(multipliers), np.bool_)
    for iteration in count():
        value = dual_value(tables, network, multipliers, NUDGE, paths)
        covered, given_up = coverage(paths), multipliers > tables.cancel_cost
        if iteration >= SETTLED:
            difficult |= given_up | (covered == 0)
        if value > bound:
            strongest, bound = multipliers, value
        best = plan_from(tables, network.most_minutes, paths, multipliers, best.outcome.objective) or best
        run.found(best.outcome.objective)
        run.count_work()

        slope = 1.0 - covered - given_up
        slope[(multipliers <= 0) & (slope < 0)] = 0
        step, objective = FIRST_STEP / 2 ** (iteration // ITERATIONS_PER_HALVING), best.outcome.objective
        pace = (run.elapsed - started) / (iteration + 1)
        converged = step < LAST_STEP or objective - bound <= GAP * objective or not slope.any()
        if converged or run.over or run.elapsed - started + pace > seconds:
            break
        multipliers = np.maximum(0, multipliers + step * (objective - value) / (slope @ slope) * slope)
    return Round(best, difficult | best.cancelled | given_up | (covered == 0), strongest, pace)
