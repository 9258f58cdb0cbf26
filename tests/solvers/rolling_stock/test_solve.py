from collections import Counter
from itertools import count, islice
from random import Random

import pytest

from reblock.benchmarks.generators.rolling_stock_editing import adopt, revised, without_trips
from reblock.model.errors import InputError
from reblock.solvers.pairs import CancelPair
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.problem import Ordered, Station, Unit, Weights
from reblock.solvers.rolling_stock.search import closing
from reblock.solvers.rolling_stock.solve import solve
from reblock.solvers.run import Limits, UnsupportedProblemError
from tests.solvers.rolling_stock.brute_force import is_small, least_cost
from tests.solvers.rolling_stock.line import changed, problem, then, trip, turn, units
from tests.solvers.rolling_stock.random_problems import random_problem

AMPLE = Limits(seconds=600)
EXACT = pytest.mark.parametrize("method", ["default", "mip"])


def proved(case, method="default", start=None):
    solution = solve(case, AMPLE, method, start)
    assert check(case, solution).violations == ()
    assert solution.lower_bound == pytest.approx(solution.objective, rel=1e-9, abs=1e-3)
    return solution


def has_turnings_to_trade(case):
    origin = {trip.id: trip.origin for trip in case.trips if not trip.frozen}
    turnings = Counter(origin.get(each.departing[0]) for each in case.transitions if each.turning)
    return max(turnings["X"], turnings["Y"]) > 1


def matched_with_brute_force(case):
    ours, rival = proved(case), proved(case, "mip")
    assert [ours.objective, rival.objective] == pytest.approx([least_cost(case)] * 2, abs=1e-3)
    return ours


@pytest.mark.long_solve
def test_both_exact_methods_match_brute_force():
    cases = filter(is_small, (random_problem(seed, trips=4 + seed % 3, units=3) for seed in count()))
    solutions = [matched_with_brute_force(case) for case in islice(cases, 40)]
    assert sum(len(solution.improvements) > 1 for solution in solutions) > 10


def with_dear_cancellations(case, seed):
    random, names = Random(seed), [trip.id for trip in case.trips if not trip.frozen]
    prices = [0, case.weights.cancellation / 2, 3 * case.weights.cancellation]
    trips = tuple(trip.model_copy(update={"cancel_weight": random.choice([0.5, 1, 4])}) for trip in case.trips)
    drawn = (random.sample(names, 2) for _ in names[1:])
    pairs = tuple(CancelPair(first=first, second=second, cost=random.choice(prices)) for first, second in drawn)
    return revised(case, trips=trips, cancel_pairs=pairs)


@pytest.mark.long_solve
def test_they_match_it_where_some_cancellations_cost_more():
    cases = (with_dear_cancellations(random_problem(seed, 5, 2, flexible=seed % 2 == 1), seed) for seed in count())
    solutions = [matched_with_brute_force(case) for case in islice(filter(is_small, cases), 25)]
    assert sum(solution.costs.consecutive_cancellation > 0 for solution in solutions) > 3


def with_other_orders(case, seed):
    random = Random(seed)

    def some_types():
        return [unit.type for unit in random.sample(case.units, random.randrange(2))]

    orders = (Ordered(train=some_types(), coupled=some_types(), uncoupled=some_types()) for _ in count())
    trips = tuple(trip.model_copy(update={"ordered": next(orders)}) for trip in case.trips)
    return revised(case, trips=trips, weights=case.weights.model_copy(update={"changed_composition": 40}))


def test_they_match_it_where_changes_are_priced_against_other_orders_than_the_start():
    starts = list(islice(filter(is_small, (random_problem(seed, trips=4, units=2) for seed in count())), 10))
    cases = [with_other_orders(case, seed) for seed, case in enumerate(starts)]
    solutions = [matched_with_brute_force(case) for case in cases]
    assert sum(each.objective != proved(start).objective for each, start in zip(solutions, starts, strict=True)) > 5


@pytest.mark.parametrize("seed", range(4))
def test_on_larger_cases_they_agree_on_dear_cancellations(seed, monkeypatch):
    monkeypatch.setattr(closing, "_FIRST_ARCS", 5)
    case = with_dear_cancellations(random_problem(seed, trips=22, units=4, flexible=seed % 2 == 1), seed)
    best, early = proved(case, "mip").objective, solve(case, Limits(seconds=600, work=2))
    assert proved(case).objective == pytest.approx(best, abs=1e-2)
    assert early.lower_bound - 1e-2 <= best <= early.objective + 1e-2


@pytest.mark.long_solve
def test_they_match_it_with_flexible_turning():
    cases = filter(has_turnings_to_trade, (random_problem(seed, trips=4, units=2, flexible=True) for seed in count()))
    solutions = [matched_with_brute_force(case) for case in islice(filter(is_small, cases), 15)]
    assert any(solution.turnings for solution in solutions)


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", range(8))
def test_on_larger_cases_they_agree_and_flexible_turning_is_never_worse(seed, monkeypatch):
    monkeypatch.setattr(closing, "_FIRST_ARCS", 5)
    fixed = random_problem(seed, trips=22, units=7)
    flexible, start = revised(fixed, flexible_turning=True), proved(fixed)
    assert start.objective == pytest.approx(proved(fixed, "mip").objective, abs=1e-2)
    best = proved(flexible, start=start)
    assert best.objective == pytest.approx(proved(flexible, "mip").objective, abs=1e-2)
    assert best.objective <= start.objective
    assert proved(flexible, start=best).objective == pytest.approx(best.objective)


@pytest.mark.parametrize("seed", range(4))
def test_a_search_that_is_cut_short_is_valid_and_so_is_its_bound(seed):
    case = random_problem(seed, trips=22, units=7, flexible=True)
    optimum = proved(case).objective
    for limits in (Limits(seconds=0), *(Limits(seconds=600, work=work) for work in (1, 2, 4))):
        early = solve(case, limits)
        assert check(case, early).valid
        assert early.lower_bound - 1e-3 <= optimum <= early.objective + 1e-3 <= hold(case).objective + 2e-3


@EXACT
def test_a_spare_unit_saves_what_it_can(method):
    case = without_trips(problem(units=units(a1="X", b1="X", b2="Y", b3="Y")), {"out2"})
    trains = proved(case, method).trains()
    assert (trains["back"], trains["late"]) == (("b2",), ("b3",))


@EXACT
def test_a_train_splits_and_combines_in_order(method):
    trips = [
        trip("trunk", "XM", 0),
        trip("north", "MY", 12, demand=300, max_units=1),
        trip("loop", "MM", 14, max_units=1),
        trip("south", "YM", 30, max_units=1),
        trip("home", "MX", 45),
    ]
    transitions = [then("trunk", "north loop"), turn("north", "south"), then("loop south", "home", reverses=True)]
    trains = proved(problem(trips=trips, transitions=transitions), method).trains()
    assert (trains["trunk"], trains["north"], trains["home"]) == (("b1", "a1"), ("b1",), ("b1", "a1"))


@EXACT
def test_flexible_turning_gives_the_one_train_to_the_longer_run(method):
    trips = [trip("1", "XY", 0), trip("2", "XY", 10, locked=True), trip("3", "YX", 30), trip("4", "YM", 40)]
    case = problem(
        units=units(a1="X"),
        stations=[Station(id=name) for name in "XMY"],
        trips=[*trips, trip("5", "MX", 52)],
        transitions=[turn("1", "3"), turn("2", "4"), then("4", "5")],
    )
    fixed, flexible = proved(case, method), proved(revised(case, flexible_turning=True), method)
    assert (fixed.cancelled, flexible.cancelled) == (("2", "4", "5"), ("2", "3"))
    assert hold(adopt(case, flexible)).trains() == flexible.trains()


@EXACT
def test_from_scratch_it_places_only_the_units_that_are_needed(method):
    trips = [each.model_copy(update={"planned_units": ()}) for each in problem().trips]
    fleet = [Unit(id=f"b{number}", type="b") for number in range(5)]
    solution = proved(problem(units=fleet, trips=trips, weights=Weights(placed_unit=5000)), method)
    assert [duty.start for duty in solution.duties] == ["X", "X", None, None, None]
    assert solution.cancelled == ()


@EXACT
def test_with_nothing_left_to_decide_the_plan_is_proved(method):
    assert proved(problem(trips=[], transitions=[]), method).objective == 0
    assert proved(problem(unit_types=[], units=[], stations=[], trips=[], transitions=[]), method).objective == 0
    assert (
        proved(problem(trips=[t.model_copy(update={"frozen": True}) for t in problem().trips]), method).cancelled == ()
    )


def test_too_many_compositions_and_an_unknown_method_are_refused():
    with pytest.raises(UnsupportedProblemError, match="allow fewer units"):
        solve(problem(trips=changed(problem().trips, "out1", max_units=12)))
    with pytest.raises(InputError, match="choose from default, mip, vns"):
        solve(problem(), method="tabu")
