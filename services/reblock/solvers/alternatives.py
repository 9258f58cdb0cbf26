"""Plans that really differ: the cheapest, and the best by other measures, all priced at the true costs."""

from dataclasses import replace
from typing import Any

from reblock.domain.costs import Costs
from reblock.domain.model import Document, Model
from reblock.solvers.aim import Aim
from reblock.solvers.families import Problem, Solution, load_methods, part_of_family, priced, solve
from reblock.solvers.run import Limits, Run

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
    clock = Run(limits)

    def best_of(variant: Problem, name: str, solves_left: int) -> NamedSolution:
        found = solve(variant, replace(limits, seconds=max(clock.remaining, 0) / solves_left))
        bound = found.lower_bound if variant is problem else 0
        return NamedSolution(name=name, solution=priced(problem, found).model_copy(update={"lower_bound": bound}))

    def score(plan: NamedSolution, aim: Aim[Any]) -> float:
        return aim.measure(plan.solution, plan.costs)

    plans = [best_of(problem, CHEAPEST, MOST_ALTERNATIVES)]
    aims = [aim for aim in part_of_family(problem.kind, "aims").AIMS if score(plans[0], aim) > 0]
    for index, aim in enumerate(aims):
        if len(plans) == MOST_ALTERNATIVES:
            break
        plan = best_of(aim.variant(problem), aim.name, len(aims) - index)
        breaks_more_rules = plan.costs.breaches > plans[0].costs.breaches
        if plan.costs.total < plans[0].costs.total:
            plans[0] = plan.model_copy(update={"name": CHEAPEST})
        elif score(plan, aim) < score(plans[0], aim) and not breaks_more_rules:
            plans += [plan] if all(plan.costs != other.costs for other in plans) else []
    return tuple(plans)
