import pytest

from reblock.solvers.crew.checker import check
from reblock.solvers.crew.hold import hold
from tests.solvers.crew.random_problems import random_problem
from tests.solvers.crew.shuttle import blocked, departures, driver, shuttle, tram

PLANNING = ("both", "trams", "drivers")


@pytest.mark.parametrize("planning", PLANNING)
def test_holding_is_valid_and_priced_as_the_checker_prices_it(planning):
    for seed in range(60):
        sizes = {"trams": 2 + seed % 5, "trips": 2 + seed % 3, "places": 3 + seed % 4}
        problem = random_problem(seed, **sizes, planning=planning, mishaps=1 + seed % 3)
        assert check(problem, hold(problem)).violations == (), seed


def test_an_undisturbed_plan_stays_as_it_is():
    problem = shuttle([tram("a", 0), tram("b", 5)])
    plan = hold(problem)
    assert plan.objective == 0
    assert departures(plan) == {task.id: task.departure // 60 for task in problem.tasks}


def test_trams_leave_a_blockage_in_the_order_that_they_came():
    problem = shuttle([tram("a", 0), tram("b", 5)], blockages=blocked(8, 22))
    plan = hold(problem)
    assert check(problem, plan).valid
    assert departures(plan)["a/out/2"] == departures(plan)["b/out/2"] == 22
    assert departures(plan)["a/back/1"] == 34


def test_a_driver_keeps_a_planned_break():
    problem = shuttle([tram("a", 0, layover=15)], blockages=blocked(8, 15))
    assert departures(hold(problem))["a/back/1"] == 25 + 15


def test_what_has_no_driver_is_cancelled():
    problem = shuttle([tram("a", 0), tram("b", 5)], drivers=[driver("b", 5)])
    plan = hold(problem)
    assert check(problem, plan).valid
    assert {task[0] for task in departures(plan)} == {"b"}


def test_two_trams_that_would_pass_each_other_by_turns_are_both_run():
    problem = random_problem(878, trams=5, trips=4, places=5, mishaps=2)
    assert check(problem, hold(problem)).valid
