from contextlib import suppress
from math import inf
from random import Random

import pytest

from reblock.model.errors import InputError
from reblock.solvers.crew.checker import check
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solve import METHODS, solve
from reblock.solvers.run import Limits
from tests.solvers.crew.exact import optimum
from tests.solvers.crew.random_problems import random_problem, with_rules_on_hours
from tests.solvers.crew.shuttle import blocked, departures, driver, shuttle, tram


def checked(problem, method="default", work=3000):
    solution = solve(problem, Limits(seconds=inf, work=work), method)
    assert check(problem, solution).violations == ()
    return solution


def small_problem(seed):
    planning = ("both", "both", "trams", "both", "drivers")[seed % 5]
    trips, places = (2, 3) if planning != "both" else (2, 2) if seed % 3 else (1, 3)
    return random_problem(seed, trips=trips, places=places, max_delay=180, planning=planning, mishaps=1 + seed % 2)


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", [*range(40), 49, 103, 152])
def test_the_default_finds_and_proves_the_exact_optimum(seed):
    problem = small_problem(seed)
    if (best := optimum(problem)) is None:
        assert not check(problem, solve(problem, Limits(seconds=inf, work=100))).valid
    else:
        solution = checked(problem)
        assert solution.objective == pytest.approx(best)
        assert solution.lower_bound == pytest.approx(best)


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", [seed for seed in range(30) if seed % 5 != 2])
def test_it_is_exact_under_rules_on_hours_and_an_agreement(seed):
    problem = with_rules_on_hours(small_problem(seed), seed)
    best, solution = optimum(problem), checked(problem)
    assert (solution.objective, solution.lower_bound) == pytest.approx((best, best))


def with_pairs(problem, seed):
    """The problem with dear pairs of cancellations, and with as many of a few random links as it can have."""
    random, tasks = Random(seed), [task.id for task in problem.tasks]

    def some_pairs():
        return [dict(zip(("first", "second"), random.sample(tasks, 2), strict=True)) for _ in tasks]

    pairs = [pair | {"cost": random.choice([70, 3000, 20_000])} for pair in some_pairs()]
    problem = CrewProblem.model_validate(dict(problem) | {"cancel_pairs": pairs})
    for link in some_pairs():
        with suppress(ValueError):
            problem = CrewProblem.model_validate(dict(problem) | {"links": (*problem.links, link)})
    return problem


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", range(20))
def test_it_is_exact_with_pairs_of_cancellations_and_linked_tasks(seed):
    problem = with_pairs(small_problem(seed), seed)
    best, solution = optimum(problem), checked(problem)
    assert (solution.objective, solution.lower_bound) == pytest.approx((best, best))
    for method in METHODS:
        early = checked(problem, method, work=20)
        assert early.lower_bound - 1e-3 <= best <= early.objective + 1e-3, method


def with_orders(problem, seed):
    """The problem with a price for disturbing most trams and drivers, some of whom have each other's orders."""
    random, fields = Random(seed), {}
    for side in ("vehicles", "drivers"):
        owners = getattr(problem, side) or ()
        orders = [each.planned_tasks for each in owners]
        if len(owners) > 1 and random.random() < 0.6:
            one, other = random.sample(range(len(owners)), 2)
            kept = random.randrange(3)
            orders[one], orders[other] = (orders[a][:kept] + orders[b][kept:] for a, b in ((one, other), (other, one)))
        if owners:
            fields[side] = [
                dict(each) | {"ordered_tasks": tasks, "disturbance_cost": random.choice([0, 35, 735, 2500])}
                for each, tasks in zip(owners, orders, strict=True)
            ]
    return CrewProblem.model_validate(dict(problem) | fields)


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", range(25))
def test_it_is_exact_with_prices_for_differing_from_the_orders_and_for_idling(seed):
    problem = with_orders(small_problem(seed), seed)
    problem = problem.model_copy(update={"idle_cost_per_minute": (None, 70, 1000)[seed % 3]})
    best, solution = optimum(problem), checked(problem)
    assert solution.objective == pytest.approx(best)
    if all(len(each.spells) == 1 for each in problem.drivers or ()):
        assert solution.lower_bound == pytest.approx(best)
    for method in METHODS:
        early = checked(problem, method, work=20)
        assert max(early.lower_bound, solution.lower_bound) - 1e-3 <= best <= early.objective + 1e-3, method


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", range(6))
def test_no_method_beats_the_default_or_its_bound(seed):
    problem = random_problem(seed, trams=3, trips=2, places=3 + seed % 2)
    default = checked(problem, work=600)
    for method in set(METHODS) - {"default"}:
        other = checked(problem, method, work=60)
        assert other.lower_bound - 1e-3 <= default.objective <= other.objective + 1e-3, method


@pytest.mark.parametrize("work", [0, 1, 5, 60])
def test_any_limit_gives_a_valid_plan_and_the_same_one_twice(work):
    problem = random_problem(11, trams=5, trips=3, places=4, mishaps=2)
    one, other = checked(problem, work=work), checked(problem, work=work)
    assert (one.routes, one.duties, one.lower_bound) == (other.routes, other.duties, other.lower_bound)
    assert one.lower_bound <= one.objective <= checked(problem, "hold").objective + 1e-3


@pytest.mark.parametrize("method", list(METHODS))
def test_no_time_at_all_gives_a_valid_plan(method):
    problem = shuttle([tram("a", 0), tram("b", 5)], blockages=blocked(8, 22))
    assert check(problem, solve(problem, Limits(seconds=0), method)).valid


@pytest.mark.parametrize("method", list(METHODS))
def test_an_undisturbed_plan_costs_nothing(method):
    assert checked(shuttle([tram("a", 0), tram("b", 5)]), method).objective == 0


def test_a_tram_turns_short_of_a_long_blockage():
    problem = shuttle([tram("a", 0, layover=2)], turns_at="WME", blockages=blocked(8, 60))
    solution = checked(problem)
    assert departures(solution).keys() == {"a/out/1", "a/back/2"}
    assert solution.objective == solution.lower_bound == 2 * 5000 + 7 * 250


def test_a_tram_waits_further_back_rather_than_stand_too_long():
    problem = shuttle([tram("a", 0)], blockages=blocked(8, 27))
    solution = checked(problem.model_copy(update={"tasks": tuple(map(_never_cancelled, problem.tasks))}))
    assert (departures(solution)["a/out/1"], departures(solution)["a/out/2"]) == (2, 27)


def _never_cancelled(task):
    return task.model_copy(update={"cancel_cost": 100_000})


@pytest.mark.parametrize("fields", [{}, {"vehicles": None}], ids=["with trams", "drivers alone"])
def test_a_stand_by_driver_covers_for_an_absent_one(fields):
    spare = driver("spare", 0, 300, planned_tasks=[], stand_by=True, call_out_cost=70)
    problem = shuttle([tram("a", 0), tram("b", 5)], drivers=[driver("b", 5), spare], **fields)
    places = tuple(place.model_copy(update={"relief": True}) for place in problem.places)
    solution = checked(problem.model_copy(update={"places": places}))
    assert solution.objective == solution.lower_bound == 4 * 1000 + 70


def _with_first_task(problem, **fields):
    return problem.model_copy(update={"tasks": (problem.tasks[0].model_copy(update=fields), *problem.tasks[1:])})


@pytest.mark.parametrize("method", list(METHODS))
def test_a_fixed_task_waits_for_its_late_driver(method):
    problem = _with_first_task(shuttle([tram("a", 0)], drivers=[driver("a", 0, available_at=120)]), fixed=True)
    assert departures(checked(problem, method, work=60))["a/out/1"] == 2


def test_a_fixed_task_that_takes_no_driver_is_in_no_duty_even_if_one_has_it_planned():
    problem = shuttle([tram("a", 0)], drivers=[driver("a", 0, place="M")])
    places = tuple(place.model_copy(update={"relief": True}) for place in problem.places)
    problem = _with_first_task(problem.model_copy(update={"places": places}), fixed=True, needs_driver=False)
    assert checked(problem).objective == 0


def test_the_thesis_method_solves_a_small_blockage():
    problem = shuttle([tram("a", 0, layover=2)], turns_at="WME", blockages=blocked(8, 60))
    solution = checked(problem, "column-generation", work=80)
    assert solution.objective == checked(problem).objective < checked(problem, "hold").objective


@pytest.mark.parametrize("owners", [{"vehicles": []}, {"drivers": []}, {"vehicles": [], "drivers": []}])
@pytest.mark.parametrize("method", list(METHODS))
def test_with_nobody_everything_is_cancelled(owners, method):
    tasks = shuttle([tram("a", 0)]).model_dump(include={"places", "tasks"})
    assert checked(CrewProblem.model_validate(tasks | owners), method).objective == 4 * 5000
    assert checked(CrewProblem.model_validate({"places": [], "tasks": []} | owners), method).objective == 0


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="column-generation"):
        solve(shuttle([tram("a", 0)]), method="guess")
