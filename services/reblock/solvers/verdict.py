"""What every checker finds. Checkers share this with each other, and with no solver."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import isclose

from reblock.messages.costs import Costs
from reblock.solvers.solution import Answer, Solved

_TOLERANCE = 1e-4


@dataclass(frozen=True, slots=True)
class Verdict:
    costs: Costs
    violations: tuple[str, ...]
    """What makes the plan impossible, or is untrue of it."""

    @property
    def valid(self) -> bool:
        return not self.violations


def false_claims(plan: Answer, costs: Costs, not_run: Iterable[str], tolerance: float = _TOLERANCE) -> Iterator[str]:
    """Holds what a plan says of itself to what a checker has found."""
    if sorted(plan.cancelled) != sorted(not_run):
        yield "`cancelled` is not the list of the trips that are not run"
    if not isclose(plan.objective, costs.total, rel_tol=1e-9, abs_tol=tolerance):
        yield f"the objective is given as {plan.objective}, but the plan costs {costs.total}"
    if isinstance(plan, Solved) and plan.lower_bound > plan.objective + tolerance:
        yield f"the lower bound {plan.lower_bound} exceeds the objective {plan.objective}"
