"""Times a solve, and turns its solution and the checker's verdict into a benchmark's record."""

import os
from collections.abc import Callable
from time import process_time
from typing import Any, TypeVar

from reblock.messages.benchmark_results import Measurement
from reblock.solvers.solution import Solved
from reblock.solvers.verdict import Verdict

_Solution = TypeVar("_Solution", bound=Solved)


def with_cpu_seconds(solve: Callable[[], _Solution]) -> tuple[_Solution, float]:
    """They include those of the processes that it starts and ends."""
    before = _cpu_seconds()
    solution = solve()
    return solution, _cpu_seconds() - before


def measurement_of(solution: Solved, verdict: Verdict, cpu_seconds: float, **further_fields: Any) -> Measurement:
    measured = Measurement(
        objective=verdict.costs.total,
        lower_bound=solution.lower_bound,
        cancelled=len(solution.cancelled),
        first_plan_seconds=solution.improvements[0][0],
        seconds=solution.solve_seconds,
        valid=verdict.valid,
        cpu_seconds=cpu_seconds,
        build_seconds=solution.build_seconds,
        improvements=solution.improvements,
        reason=next(iter(verdict.violations), None),
        **further_fields,
    )
    return measured.model_copy(update={"final_cost_seconds": measured.seconds_to_reach(solution.objective)})


def _cpu_seconds() -> float:
    times = os.times()
    return process_time() + times.children_user + times.children_system
