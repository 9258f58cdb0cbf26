"""Checks a draft's solutions, and joins them into one candidate plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from reblock.messages.costs import Costs
from reblock.messages.plans import NeighbourhoodBound
from reblock.model.recovery import Recovery
from reblock.outlook.check import faults
from reblock.outlook.draft import Draft
from reblock.outlook.parts import InvalidPlanError, Repair
from reblock.outlook.reasons import reasons_for
from reblock.outlook.recovery import recovery_from
from reblock.outlook.situation import Situation


@dataclass(frozen=True)
class Candidate:
    """A plan that has passed both checks."""

    situation: Situation
    without_reasons: Recovery
    costs: Costs
    cancelled: int
    """Of the trips that were still open."""
    repairs: tuple[Repair, ...] = ()

    @cached_property
    def recovery(self) -> Recovery:
        """Tracing the reasons takes long, and most candidates are only compared."""
        return replace(self.without_reasons, reasons=reasons_for(self.without_reasons, self.situation))

    @property
    def neighbourhood(self) -> NeighbourhoodBound | None:
        """One part's own bound, with the other parts as they are."""
        for repair in self.repairs:
            if (part := repair.neighbourhood) is not None:
                elsewhere = self.costs.total - repair.costs.total
                return part.model_copy(update={"lower_bound": part.lower_bound + elsewhere})
        return None


def checked(draft: Draft, solutions: Sequence[object]) -> Candidate:
    if len(solutions) != len(draft.problems):
        raise InvalidPlanError(f"{len(solutions)} solutions came for {len(draft.problems)} problems")
    in_turn = iter(solutions)
    repairs = tuple(part.read(part.hold() if part.problem is None else next(in_turn)) for part in draft.parts)
    recovery = recovery_from(draft, repairs)
    if found := faults(recovery, draft.situation):
        raise InvalidPlanError(found[0])
    costs = total(draft, [repair.costs for repair in repairs])
    return Candidate(draft.situation, recovery, costs, sum(repair.cancelled for repair in repairs), repairs)


def doing_nothing(draft: Draft) -> Candidate:
    """Everybody keeps to their orders, and what is uncovered is cancelled."""
    return checked(draft, [part.keep_to_orders() for part in draft.parts if part.problem is not None])


def without_solver(draft: Draft, nothing: Candidate) -> Candidate:
    """What still holds of the outlook, if that is cheaper than doing nothing."""
    outlook, orders = draft.situation.outlook, draft.situation.orders
    if outlook.duties == orders.duties and outlook.revised_runs == orders.revised_runs:
        return nothing
    kept = checked(draft, [part.hold() for part in draft.parts if part.problem is not None])
    return kept if kept.costs.total < nothing.costs.total else nothing


def total(draft: Draft, by_problem: Sequence[Costs]) -> Costs:
    parts = [draft.unavoidable, *by_problem]
    return Costs.model_validate({name: sum(getattr(part, name) for part in parts) for name in Costs.model_fields})
