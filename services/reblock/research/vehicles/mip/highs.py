"""Runs HiGHS on one model: the linear relaxation, which is usually whole already, and branch and cut if it is not."""

import highspy
import numpy as np

from reblock.research.vehicles.mip.model import Incumbent, Model
from reblock.solvers.highs import new_highs
from reblock.solvers.highs.branching import branch
from reblock.solvers.run import SearchRun

TOLERANCE = 1e-6


def optimise(model: Model, best: Incumbent | None, run: SearchRun, seconds: float) -> tuple[Incumbent | None, float]:
    """The better of `best` and what HiGHS finds in the time, and a lower bound for this model."""
    deadline = run.elapsed + seconds

    def offer(values: np.ndarray) -> None:
        nonlocal best
        found = model.read(values)
        if best is None or found.outcome.objective < best.outcome.objective - TOLERANCE:
            best = found
            run.found(found.outcome.objective)

    with new_highs(run) as highs:
        model.load_into(highs)
        highs.setOptionValue("presolve", "off" if model.nearly_one_flow else "on")
        status = _run_until(highs, deadline - run.elapsed)
        if status != highspy.HighsModelStatus.kOptimal:
            return best, np.inf if status == highspy.HighsModelStatus.kInfeasible else 0
        bound, values = highs.getInfo().objective_function_value, np.array(highs.getSolution().col_value)
        if np.abs(values - np.rint(values)).max(initial=0) < TOLERANCE:
            offer(values)
        if best is not None and best.outcome.objective <= bound + TOLERANCE:
            return best, bound

    with new_highs(run) as highs:
        model.load_into(highs)
        columns = np.arange(len(model.arcs), dtype=np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        if model.start is not None:
            highs.setSolution(len(model.start), np.arange(len(model.start), dtype=np.int32), model.start)
        bound = max(bound, branch(highs, deadline - run.elapsed, offer))
        return best, bound


def _run_until(highs: highspy.Highs, seconds: float) -> highspy.HighsModelStatus | None:
    if seconds <= 0:
        return None
    highs.setOptionValue("time_limit", seconds)
    highs.run()
    return highs.getModelStatus()
