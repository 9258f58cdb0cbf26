from hypothesis import given, settings
from hypothesis.strategies import integers

from reblock.benchmarks.generators.rolling_stock_editing import adopt, freeze, without_trips
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.solve import solve
from reblock.solvers.run import Limits
from tests.solvers.rolling_stock.line import changed, problem
from tests.solvers.rolling_stock.random_problems import random_problem


@settings(max_examples=60)
@given(integers(0, 10**6))
def test_holding_is_always_valid(seed):
    case = random_problem(seed, trips=20, units=7)
    assert check(case, hold(case)).violations == ()


def test_an_undisturbed_plan_is_kept():
    assert hold(problem()).trains() == {trip.id: trip.planned_units for trip in problem().trips}


def test_a_lost_trip_cancels_those_that_wait_for_its_units():
    assert hold(without_trips(problem(), {"out2"})).cancelled == ("back", "late")


def test_a_unit_that_fails_in_a_running_train_ends_its_duty_there():
    running = freeze(problem(), 60)
    case = problem(trips=running.trips, units=changed(running.units, "a1", withdrawn=True))
    held = hold(case)
    assert held.trains() == {"out1": ("a1", "b1"), "out2": ("b1",), "late": ("b1",)}
    assert check(case, held).valid


def test_frozen_trips_get_only_the_units_that_reach_them():
    frozen = freeze(without_trips(problem(), {"out2"}), 3600)
    assert [(trip.frozen, trip.planned_units) for trip in frozen.trips] == [
        (True, ("a1", "b1")),
        (True, ()),
        (False, ("b1",)),
    ]


@settings(max_examples=20)
@given(integers(0, 10**6))
def test_a_solution_in_force_is_held_unit_for_unit(seed):
    """So a second disruption is planned against the first one's plan."""
    case = random_problem(seed, trips=12, units=6)
    solution = solve(case, Limits(seconds=600))
    held = hold(adopt(case, solution))
    assert held.trains() == solution.trains()
    assert held.costs.reassignment == 0
