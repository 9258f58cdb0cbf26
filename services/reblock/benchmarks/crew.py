"""Measures one method on one problem of trams and drivers."""

from reblock.benchmarks.measuring import measurement_of, with_cpu_seconds
from reblock.messages.benchmark_results import Measurement
from reblock.solvers.crew.checker import check
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solve import load_method, solve
from reblock.solvers.run import Limits

RIVALS = ("column-generation", "sequential", "hold")


def measure_crew(problem: CrewProblem, method: str, limits: Limits) -> Measurement:
    load_method(method)
    solution, cpu_seconds = with_cpu_seconds(lambda: solve(problem, limits, method))
    verdict, scope = check(problem, solution), solution.scope
    bound = scope.lower_bound if scope and scope.covers_thesis else None
    return measurement_of(solution, verdict, cpu_seconds, neighbourhood_bound=bound, breach_cost=verdict.costs.breaches)
