"""Measures one method on one rolling stock problem."""

import gc
from dataclasses import replace
from functools import lru_cache

from reblock.benchmarks.measuring import measurement_of, with_cpu_seconds
from reblock.messages.benchmark_results import Measurement
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.problem import RollingStockProblem
from reblock.solvers.rolling_stock.solution import RollingStockSolution
from reblock.solvers.rolling_stock.solve import load_method, solve
from reblock.solvers.run import Limits

RIVALS = ("vns", "mip")
SECONDS = 60


def measure_rolling_stock(problem: RollingStockProblem, method: str, limits: Limits) -> Measurement:
    """With flexible turning, every method starts from the default's answer for fixed turning, which is not timed."""
    load_method(method)
    fixed = (
        _with_fixed_turning(problem.to_json(), replace(limits, seconds=SECONDS)) if problem.flexible_turning else None
    )
    gc.collect()
    solution, cpu_seconds = with_cpu_seconds(lambda: solve(problem, limits, method, fixed))
    verdict, statistics = check(problem, solution), dict(solution.statistics)
    if fixed is not None:
        statistics.update(
            fixed_objective=fixed.objective, fixed_cancelled=len(fixed.cancelled), turnings=len(solution.turnings)
        )
    return measurement_of(solution, verdict, cpu_seconds, statistics=statistics)


@lru_cache(maxsize=1)
def _with_fixed_turning(document: bytes, limits: Limits) -> RollingStockSolution:
    problem = RollingStockProblem.model_validate_json(document)
    return solve(problem.model_copy(update={"flexible_turning": False}), limits)
