import subprocess
import sys

import pytest

from reblock.benchmarks.generators.backup import BackupClass, generate
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.vehicles import assignment
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.solve import name_outcome
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.li_problems import random_li_problem, scipy_optimum
from tests.solvers.vehicles.random_problems import FEATURES, random_problem


class CountdownRun(SearchRun):
    """Its time is up after so many looks at the clock."""

    def __init__(self, looks):
        super().__init__(Limits())
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return self.looks + 1


def solved(problem, run=None):
    outcome = assignment.solve_exactly(problem, run or SearchRun(Limits(seconds=600)))
    if outcome is not None:
        assert check(problem, name_outcome(problem, outcome)).violations == ()
    return outcome


@pytest.mark.long_solve
def test_it_matches_brute_force_on_problems_of_the_form():
    for seed in range(600):
        problem = random_li_problem(seed)
        outcome = solved(problem)
        assert outcome.lower_bound == outcome.objective == pytest.approx(optimum(problem), abs=1e-4), seed


@pytest.mark.parametrize("feature", sorted(FEATURES))
def test_with_any_feature_it_is_exact_or_declines(feature):
    taken = 0
    for seed in range(60):
        problem = random_problem(seed, {feature, "empty_costs", "spares"}, trips=2 + seed % 4)
        free = tuple(trip.model_copy(update={"reassign_cost": 0}) for trip in problem.trips)
        problem = problem.model_copy(update={"trips": free})
        if (outcome := solved(problem)) is not None:
            taken += 1
            assert outcome.objective == pytest.approx(optimum(problem), abs=1e-4), seed
    assert taken


@pytest.mark.parametrize("mix", "SL")
def test_it_agrees_with_scipy_on_the_papers_set_up(mix):
    for seed in range(3):
        problem = generate(BackupClass(mix, 300, 20), seed)
        assert solved(problem).objective == pytest.approx(scipy_optimum(problem))


def test_wherever_time_runs_out_the_plan_and_the_bound_are_valid(monkeypatch):
    monkeypatch.setattr(assignment, "_LINKS_BETWEEN_CLOCK_READINGS", 1)
    unproved = 0
    for seed in range(150):
        problem = random_li_problem(seed)
        best = optimum(problem)
        for looks in range(9):
            outcome = solved(problem, CountdownRun(looks))
            assert outcome.lower_bound <= best + 1e-4, (seed, looks)
            unproved += outcome.objective > best + 1e-4
    assert unproved > 50


def test_an_undisturbed_optimal_plan_is_kept_among_its_ties():
    problem = generate(BackupClass("S", 100, 2), 0)
    problem = problem.model_copy(update={"trips": problem.trips[1:]})
    first = name_outcome(problem, solved(problem))
    # Swapping the work of like vehicles is a tie that only the plan can settle.
    work = {route.vehicle: tuple(leg.trip for leg in route.trips) for route in first.routes}
    in_depot = [vehicle.id for vehicle in problem.vehicles if vehicle.depot]
    work |= dict(zip(in_depot, [work[name] for name in reversed(in_depot)], strict=True))
    vehicles = [vehicle.model_copy(update={"planned_trips": work[vehicle.id]}) for vehicle in problem.vehicles]
    # One trip leaves the plan, so that the plan itself is not the answer at once.
    loser = next(index for index, vehicle in enumerate(vehicles) if not vehicle.depot and vehicle.planned_trips)
    vehicles[loser] = vehicles[loser].model_copy(update={"planned_trips": ()})
    problem = problem.model_copy(update={"vehicles": tuple(vehicles)})
    second = name_outcome(problem, solved(problem))
    assert second.objective == first.objective
    assert {route.vehicle: tuple(leg.trip for leg in route.trips) for route in second.routes} == work


@pytest.mark.long_solve
def test_importing_it_does_not_import_scipys_solvers():
    script = "import sys, reblock.solvers.vehicles.assignment; sys.exit('scipy.optimize' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
