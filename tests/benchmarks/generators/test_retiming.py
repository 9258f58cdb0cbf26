from statistics import fmean

import pytest

from reblock.benchmarks.generators.retiming import CLASSES, RetimingClass, generate
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.hold import hold


def unplanned(problem):
    return {trip.id for trip in problem.trips} - {trip for each in problem.vehicles for trip in each.planned_trips}


@pytest.mark.long_solve
@pytest.mark.parametrize(("mix", "vehicles", "trips", "cut_path"), [("S", 109.2, 562.3, 6.2), ("M", 168.2, 567.1, 5.0)])
def test_cases_are_like_those_of_table_2(mix, vehicles, trips, cut_path):
    problems = [generate(RetimingClass(mix), seed) for seed in range(10)]
    assert fmean(len(problem.vehicles) + 1 for problem in problems) == pytest.approx(vehicles, rel=0.08)
    assert fmean(len(problem.trips) for problem in problems) == pytest.approx(trips, rel=0.08)
    assert fmean(len(unplanned(problem)) for problem in problems) == pytest.approx(cut_path, rel=0.25)


@pytest.mark.parametrize("seed", range(5))
def test_only_the_cut_path_is_disturbed(seed):
    problem = generate(RetimingClass("M", trips=200), seed)
    plan = hold(problem)
    costs = check(problem, plan).costs
    assert set(plan.cancelled) == unplanned(problem) >= {"backup"}
    assert costs.total == costs.cancellation


def test_costs_and_limits_are_the_papers():
    backup, *trips = generate(RetimingClass("S", 50, 20, trips=60), 0).trips
    assert (backup.max_delay, backup.delay_cost_per_minute) == (25 * 60, 0)
    assert {(trip.max_delay, trip.delay_cost_per_minute, trip.reassign_cost) for trip in trips} == {(900, 20, 50)}
    assert all(trip.cancel_cost == 2000 + 5 * (trip.arrival - trip.departure) / 60 for trip in trips)


def test_the_class_without_retiming_has_the_same_breakdown():
    retimed, fixed = (generate(RetimingClass("S", 500, cost, trips=60), 4) for cost in (10, None))
    assert retimed.vehicles == fixed.vehicles and retimed.trips[0] == fixed.trips[0]
    assert {trip.max_delay for trip in fixed.trips[1:]} == {0}


def test_the_classes_are_the_cells_of_tables_5_and_7():
    names = {f"{mix}-p{cost}-{delays}" for mix in "SM" for cost in (50, 500) for delays in ("fixed", "v10", "v20")}
    assert sorted(each.name for each in CLASSES) == sorted(names)
