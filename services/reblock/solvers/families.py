"""The kinds of problem, and the one way to solve, check or hold any of them.

A family is a package with `solve`, `checker`, `hold` and `aims` modules. They are imported when first needed.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any, cast

from pydantic import Discriminator, Tag

from reblock.messages.costs import Costs
from reblock.model.errors import InputError
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solution import CrewSolution
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.solution import StaffedSolution
from reblock.solvers.rolling_stock.problem import RollingStockProblem
from reblock.solvers.rolling_stock.solution import RollingStockSolution
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import VehicleSolution
from reblock.solvers.verdict import Verdict

PACKAGES = {"vehicles": "vehicles", "crew": "crew", "staffed": "crew.staffing", "rolling_stock": "rolling_stock"}


def _kind(value: Any) -> Any:
    return value.get("kind", "vehicles") if isinstance(value, dict) else getattr(value, "kind", "vehicles")


_BY_KIND = Discriminator(
    _kind, custom_error_type="kind", custom_error_message=f"kind must be one of {', '.join(PACKAGES)}"
)
Problem = Annotated[
    Annotated[VehicleProblem, Tag("vehicles")]
    | Annotated[CrewProblem, Tag("crew")]
    | Annotated[StaffedProblem, Tag("staffed")]
    | Annotated[RollingStockProblem, Tag("rolling_stock")],
    _BY_KIND,
]
Solution = Annotated[
    Annotated[VehicleSolution, Tag("vehicles")]
    | Annotated[CrewSolution, Tag("crew")]
    | Annotated[StaffedSolution, Tag("staffed")]
    | Annotated[RollingStockSolution, Tag("rolling_stock")],
    _BY_KIND,
]


def part_of_family(kind: str, module: str) -> Any:
    return import_module(f"reblock.solvers.{PACKAGES[kind]}.{module}")


def require_method(name: str) -> None:
    if not any(name in part_of_family(kind, "solve").METHODS for kind in PACKAGES):
        known = dict.fromkeys(method for kind in PACKAGES for method in part_of_family(kind, "solve").METHODS)
        raise InputError(f"there is no method {name!r}; choose from {', '.join(known)}")


def load_methods(name: str, kinds: Sequence[str] = tuple(PACKAGES)) -> None:
    """Loads the compiled code of this method, or of the default in a family that has none of the name."""
    require_method(name)
    for kind in kinds:
        solver = part_of_family(kind, "solve")
        solver.load_method(name if name in solver.METHODS else "default")


def solve(problem: Problem, limits: Limits | None = None, method: str = "default") -> Solution:
    """The best plan that the method finds within the limits (default: ten seconds on one thread).

    Raises `UnsupportedProblemError` if the method can't model the problem.
    """
    solver = part_of_family(problem.kind, "solve")
    if method not in solver.METHODS:
        require_method(method)
        raise UnsupportedProblemError(f"a {problem.kind} problem takes the methods {', '.join(solver.METHODS)}")
    return cast(Solution, solver.solve(problem, limits or Limits(), method))


def solve_or_default(problem: Problem, limits: Limits, method: str) -> Solution:
    """For the service, which needs a plan even where the chosen method refuses. The solution names who made it."""
    try:
        return solve(problem, limits, method)
    except UnsupportedProblemError:
        return solve(problem, limits)


def check(problem: Problem, plan: object) -> Verdict:
    """By the family's checker, which shares no code with its solvers."""
    return cast(Verdict, part_of_family(problem.kind, "checker").check(problem, plan))


def cost_of_holding(problem: Problem) -> Costs:
    return check(problem, part_of_family(problem.kind, "hold").hold(problem)).costs
