"""Turns a solution and its checker's verdict into a benchmark's record."""

from reblock.benchmarks.results import Measurement
from reblock.solvers.families import Verdict
from reblock.solvers.rolling_stock.solution import RollingStockSolution
from reblock.solvers.vehicles.solution import VehicleSolution


def measurement_of(
    solution: VehicleSolution | RollingStockSolution, verdict: Verdict, cpu_seconds: float, **statistics: float
) -> Measurement:
    measured = Measurement(
        objective=verdict.costs.total,
        lower_bound=solution.lower_bound,
        cancelled=len(solution.cancelled),
        first_plan_seconds=solution.improvements[0][0],
        seconds=solution.solve_seconds,
        valid=not verdict.violations,
        cpu_seconds=cpu_seconds,
        build_seconds=solution.build_seconds,
        improvements=solution.improvements,
        statistics=statistics,
        reason=next(iter(verdict.violations), None),
    )
    return measured.model_copy(update={"final_cost_seconds": measured.seconds_to_reach(solution.objective)})
