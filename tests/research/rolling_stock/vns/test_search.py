"""The whole method, through `solve`."""

from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.benchmarks.generators.rolling_stock_editing import freeze, revised
from reblock.solvers import run
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.problem import Unit
from reblock.solvers.rolling_stock.solve import load_method, solve
from reblock.solvers.run import Limits, UnsupportedProblemError
from tests.research.rolling_stock.vns.cases import placed_problem, rounds

DESCENTS = ("two_opt_duty", "adjusted_path", "two_opt_turning")
SHAKES = ("shake_adjusted_path", "shake_composition_change", "shake_two_opt_turning")


@pytest.fixture(scope="module")
def problem():
    return placed_problem(3, trips=30, units=10, flexible=True)


@pytest.mark.long_solve
@settings(max_examples=80)
@given(st.integers(0, 10**6), st.integers(1, 20), st.integers(2, 8))
def test_answers_pass_the_checker_and_each_stage_is_no_worse_than_its_start(seed, trips, units):
    fixed = placed_problem(seed, trips=trips, units=units)
    flexible, start = revised(fixed, flexible_turning=True), hold(fixed)
    for case in (fixed, flexible, flexible):
        solution = solve(case, rounds(6, seed), "vns", start)
        assert check(case, solution).violations == ()
        assert solution.objective <= start.objective + 1e-4
        assert solution.improvements[-1][1] == pytest.approx(solution.objective, abs=1e-4)
        start = solution


@pytest.mark.long_solve
def test_it_finds_the_optimum_of_most_small_problems_and_never_less():
    problems = [placed_problem(seed) for seed in range(40)]
    gaps = [solve(each, rounds(40), "vns").objective - solve(each, rounds(None), "mip").objective for each in problems]
    assert min(gaps) > -1e-3
    assert sum(gap < 1e-3 for gap in gaps) >= 0.75 * len(problems)


def test_the_seed_decides_the_search(problem):
    def searched(seed):
        solution = solve(problem, rounds(30, seed), "vns")
        return solution.duties, {name: value for name, value in solution.statistics.items() if "seconds" not in name}

    assert searched(1) == searched(1) != searched(2)


def test_a_round_of_work_is_a_descent_and_all_but_the_first_begin_with_a_shake(problem):
    statistics = solve(problem, rounds(25), "vns").statistics
    shakes = [statistics[f"{name}.iterations"] for name in SHAKES]
    assert sum(shakes) == 24
    assert shakes == sorted(shakes, reverse=True)
    assert shakes[-1] > 0


def test_the_gains_account_for_the_whole_improvement(problem):
    solution = solve(problem, rounds(60), "vns")
    first_descent = hold(problem).objective - solve(problem, rounds(1), "vns").objective
    statistics, saved = solution.statistics, hold(problem).objective - solution.objective
    assert saved > first_descent > 0
    assert first_descent + sum(statistics[f"{name}.gain"] for name in SHAKES) == pytest.approx(saved)
    assert first_descent <= sum(statistics[f"{name}.gain"] for name in DESCENTS) <= saved + 1e-4
    for name in DESCENTS + SHAKES:
        assert statistics[f"{name}.improvements"] <= statistics[f"{name}.iterations"]
        assert statistics[f"{name}.seconds"] > 0


@pytest.mark.parametrize("seconds", [0, 10, 40, 400])
def test_it_stops_with_a_valid_plan_when_the_clock_runs_out(problem, monkeypatch, seconds):
    """Each reading of this clock takes a second. `solve` keeps a few back for naming the units."""
    load_method("vns")
    monkeypatch.setattr(run, "perf_counter", count().__next__)
    solution = solve(problem, Limits(seconds=seconds), "vns")
    assert check(problem, solution).violations == ()
    assert solution.solve_seconds == pytest.approx(seconds, abs=10)


def test_a_day_that_is_all_frozen_needs_no_search(problem):
    past = freeze(problem, 10**6)
    assert solve(past, rounds(None), "vns").objective == hold(past).objective


def test_a_fleet_of_no_units_cancels_every_trip(problem):
    bare = {"planned_units": (), "frozen": False}
    empty = revised(problem, units=[], trips=[trip.model_copy(update=bare) for trip in problem.trips])
    assert len(solve(empty, rounds(5), "vns").cancelled) == len(problem.trips)


def test_it_refuses_to_place_units(problem):
    with pytest.raises(UnsupportedProblemError, match="no station"):
        solve(revised(problem, units=[*problem.units, Unit(id="new", type="a")]), rounds(1), "vns")
