"""Measures one method on one vehicle problem."""

from time import perf_counter

from reblock.benchmarks import pyvrp_rival
from reblock.benchmarks.measuring import measurement_of, with_cpu_seconds
from reblock.messages.benchmark_results import Measurement
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solve import METHODS, load_method, solve

VEHICLE_METHODS = (*METHODS, pyvrp_rival.NAME)


def measure_vehicles(problem: VehicleProblem, method: str, limits: Limits) -> Measurement:
    is_ours = method != pyvrp_rival.NAME
    if is_ours:
        load_method(method)
    started = perf_counter()
    try:
        solution, cpu_seconds = with_cpu_seconds(
            lambda: solve(problem, limits, method) if is_ours else pyvrp_rival.solve_with_pyvrp(problem, limits)
        )
    except UnsupportedProblemError as refusal:
        return Measurement(seconds=perf_counter() - started, reason=str(refusal))
    return measurement_of(solution, check(problem, solution), cpu_seconds)
