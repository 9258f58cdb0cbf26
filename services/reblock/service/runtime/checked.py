"""Solves a problem by itself, and lets no answer out that its checker has not passed."""

from reblock.messages.costs import Costs
from reblock.solvers.families import Problem, Solution, check, solve
from reblock.solvers.run import Limits
from reblock.solvers.vehicles.solution import VehicleSolution


class RefusedPlanError(RuntimeError):
    """A fault of the solver, and not of the input."""


def solve_checked(problem: Problem, limits: Limits, method: str) -> Solution:
    """With the checker's costs. Raises `UnsupportedProblemError` if the method can't model the problem."""
    solution = solve(problem, limits, method)
    for plan in solution.suggestions if isinstance(solution, VehicleSolution) else ():
        require_valid(problem, plan)
    return solution.model_copy(update={"costs": require_valid(problem, solution)})


def require_valid(problem: Problem, plan: object) -> Costs:
    verdict = check(problem, plan)
    if verdict.violations:
        raise RefusedPlanError(f"the checker refused the solver's plan: {verdict.violations[0]}")
    return verdict.costs
