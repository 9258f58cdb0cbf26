"""Alternatives are found at other prices, and nothing that holds only at those may stay on them."""

from math import inf

from reblock.solvers import alternatives
from reblock.solvers.alternatives import CHEAPEST, find_alternatives
from reblock.solvers.families import check, solve
from reblock.solvers.run import Limits
from tests.solvers.crew.shuttle import blocked, shuttle, tram

LIMITS = Limits(seconds=inf, work=300)


def blocked_until(minute):
    return shuttle([tram("a", 0, layover=2)], turns_at="WME", blockages=blocked(8, minute))


def test_only_the_cheapest_has_bounds():
    problem = blocked_until(25)
    cheapest, other, *_ = (plan.solution for plan in find_alternatives(problem, LIMITS))
    assert cheapest.scope.lower_bound == cheapest.lower_bound == cheapest.objective < other.objective
    assert (other.lower_bound, other.scope) == (0, None)
    assert check(problem, other).valid


def test_a_variant_that_turns_out_cheapest_takes_over_the_bound(monkeypatch):
    problem = blocked_until(60)
    held = solve(problem, LIMITS, "hold").model_copy(update={"lower_bound": 100})
    monkeypatch.setattr(alternatives, "solve", lambda each, limits: held if each is problem else solve(each, limits))
    plan, *_ = find_alternatives(problem, LIMITS)
    assert (plan.name, plan.solution.lower_bound) == (CHEAPEST, 100)
    assert plan.solution.objective < held.objective
