import pytest

from reblock.benchmarks.generators import backup, retiming
from reblock.research.vehicles.mip import network
from reblock.research.vehicles.mip.model import Model
from reblock.research.vehicles.tables import smallest_problem
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.solve import load_method, solve
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.random_problems import FEATURES, random_problem

NO_HURRY = Limits(seconds=600)


def breakdown(seed=0, trips=150):
    return retiming.generate(retiming.RetimingClass("M", trips=trips), seed)


@pytest.mark.long_solve
@pytest.mark.parametrize("features", [FEATURES, {"delays", "non_metric", "odd_seconds"}], ids=["all", "few"])
def test_it_proves_the_brute_force_optimum(features):
    for seed in range(120):
        problem = random_problem(seed, features)
        solution, least = solve(problem, NO_HURRY, "mip"), optimum(problem)
        assert check(problem, solution).violations == (), seed
        assert (solution.objective, solution.lower_bound) == pytest.approx((least, least), abs=1e-3), seed


@pytest.mark.long_solve
def test_a_bound_from_the_first_budget_holds_for_the_whole_problem():
    unproved = 0
    for seed in range(120):
        problem = random_problem(seed)
        solution = solve(problem, Limits(seconds=600, work=1), "mip")
        assert check(problem, solution).valid and solution.lower_bound <= optimum(problem) + 1e-3, seed
        unproved += solution.lower_bound < solution.objective - 1
    assert unproved > 10


def test_with_no_time_it_keeps_the_plan_in_force():
    problem = breakdown()
    solution = solve(problem, Limits(seconds=0), "mip")
    assert check(problem, solution).valid
    assert {route.vehicle: tuple(leg.trip for leg in route.trips) for route in solution.routes} == {
        vehicle.id: vehicle.planned_trips for vehicle in problem.vehicles
    }


def test_a_small_budget_leaves_most_arcs_out():
    whole = network.ArcGraph(breakdown())
    small, everything = (whole.within(budget, lambda: False) for budget in (499, float("inf")))
    assert 20 * len(small.arcs) < len(everything.arcs)
    assert whole.floor + 499 < small.bound_outside < everything.bound_outside == float("inf")


def test_vehicles_that_differ_only_in_the_back_up_trip_share_one_layer_after_it():
    merged = network.ArcGraph(backup.generate(backup.BackupClass("S", 100, 10), 0))
    heads = Model(merged, merged.within(float("inf"), lambda: False).arcs, None).arcs["head"]
    assert set(heads[heads >= 0] // merged.node_count) == {0}


def test_a_first_model_too_large_for_memory_is_refused(monkeypatch):
    load_method("mip")
    monkeypatch.setattr(network, "MOST_ARCS", 2000)
    with pytest.raises(UnsupportedProblemError, match="in memory: it needs over"):
        solve(backup.generate(backup.BackupClass("S", 100, 2), 0), NO_HURRY, "mip")


def test_a_later_model_too_large_for_memory_ends_the_search_unproved(monkeypatch):
    load_method("mip")
    monkeypatch.setattr(network, "MOST_ARCS", 2500)
    problem = breakdown()
    solution = solve(problem, NO_HURRY, "mip")
    assert check(problem, solution).valid
    assert "backup" not in solution.cancelled and solution.lower_bound < solution.objective


def test_endless_delay_copies_are_refused():
    problem = smallest_problem()
    trips = tuple(problem.trips[0].model_copy(update={"id": name, "max_delay": 10**8}) for name in "ab")
    with pytest.raises(UnsupportedProblemError, match="delay copies"):
        solve(problem.model_copy(update={"trips": trips}), NO_HURRY, "mip")


def test_the_thread_count_can_change_between_solves():
    problem = random_problem(1)
    costs = [solve(problem, Limits(seconds=600, threads=threads), "mip").objective for threads in (1, 2, 1)]
    assert costs == pytest.approx([optimum(problem)] * 3)
