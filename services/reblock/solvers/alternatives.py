"""Plans that really differ: the cheapest, and the best by other measures, all priced at the true costs."""

from dataclasses import replace
from typing import Any

from reblock.messages.costs import Costs
from reblock.model.documents import Document, Model
from reblock.solvers.aim import Aim
from reblock.solvers.families import Problem, Solution, check, load_methods, part_of_family, solve
from reblock.solvers.run import Limits, SearchRun

MOST_ALTERNATIVES = 3
CHEAPEST = "lowest cost"


class NamedSolution(Model):
    name: str
    solution: Solution

    @property
    def costs(self) -> Costs:
        assert self.solution.costs is not None
        return self.solution.costs


class AlternativeSolutions(Document):
    do_nothing: Costs
    alternatives: tuple[NamedSolution, ...]


def find_alternatives(problem: Problem, limits: Limits) -> tuple[NamedSolution, ...]:
    """Up to three plans, the cheapest first. The time limit covers them all."""
    load_methods("default", [problem.kind])
    clock = SearchRun(limits)

    def best_of(variant: Problem, name: str, solves_left: int) -> NamedSolution:
        found = solve(variant, replace(limits, seconds=max(clock.remaining, 0) / solves_left))
        costs = check(problem, found).costs
        priced = found.model_copy(update={"costs": costs}) if variant is problem else found.repriced(costs)
        return NamedSolution(name=name, solution=priced)

    cheapest = best_of(problem, CHEAPEST, MOST_ALTERNATIVES)
    aims = [aim for aim in part_of_family(problem.kind, "aims").AIMS if _score(cheapest, aim) > 0]
    others: dict[Aim[Any], NamedSolution] = {}
    for index, aim in enumerate(aims):
        if 1 + len(others) == MOST_ALTERNATIVES:
            break
        plan = best_of(aim.variant(problem), aim.name, len(aims) - index)
        if plan.costs.total < cheapest.costs.total:
            bound = min(cheapest.solution.lower_bound, plan.costs.total)
            cheapest = NamedSolution(name=CHEAPEST, solution=plan.solution.model_copy(update={"lower_bound": bound}))
        elif all(plan.costs != other.costs for other in others.values()):
            others[aim] = plan
        others = {its_aim: other for its_aim, other in others.items() if _earns_its_name(other, its_aim, cheapest)}
    return cheapest, *others.values()


def _score(plan: NamedSolution, aim: Aim[Any]) -> float:
    return aim.measure(plan.solution, plan.costs)


def _earns_its_name(plan: NamedSolution, aim: Aim[Any], cheapest: NamedSolution) -> bool:
    return _score(plan, aim) < _score(cheapest, aim) and plan.costs.breaches <= cheapest.costs.breaches
