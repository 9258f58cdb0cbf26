"""The default solver against brute force. `REBLOCK_RANDOM_PROBLEMS` sets how many problems each test draws."""

import os

import pytest

from reblock.solvers.run import Limits
from reblock.solvers.vehicles import search
from reblock.solvers.vehicles.checker import check, price
from reblock.solvers.vehicles.hold import hold
from reblock.solvers.vehicles.search.narrowing import narrowed
from reblock.solvers.vehicles.search.tree import Tree
from reblock.solvers.vehicles.solve import solve
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.random_problems import FEATURES, random_problem, with_links, with_prices_for_people

COUNT = int(os.environ.get("REBLOCK_RANDOM_PROBLEMS", "250"))
WHOLE_NUMBERS = FEATURES - {"fractional_costs", "odd_seconds"}


def assert_proved_optimal(problem, seed):
    solution = solve(problem, Limits(seconds=600))
    assert check(problem, solution).violations == (), seed
    assert solution.objective == pytest.approx(optimum(problem), rel=1e-10, abs=1e-4), seed
    assert solution.lower_bound == solution.objective, seed


@pytest.mark.long_solve
@pytest.mark.parametrize(
    "features",
    [FEATURES, WHOLE_NUMBERS, frozenset({"delays", "spares", "depots", "cancel_pairs", "returns"})],
    ids=["everything", "whole numbers", "spares and pairs"],
)
def test_it_finds_and_proves_the_optimum(features):
    for seed in range(COUNT):
        assert_proved_optimal(random_problem(seed, features), seed)


@pytest.mark.long_solve
@pytest.mark.parametrize("features", [FEATURES, frozenset({"delays", "spares"})], ids=["everything", "little else"])
def test_it_finds_and_proves_the_optimum_with_linked_trips(features):
    binding = 0
    for seed in range(COUNT // 2):
        problem = with_links(free := random_problem(seed, features), seed)
        assert_proved_optimal(problem, seed)
        assert check(problem, hold(problem)).violations == (), seed
        binding += not check(problem, solve(free, Limits(seconds=600))).valid
    assert binding > COUNT // 10


@pytest.mark.long_solve
@pytest.mark.parametrize(
    "features", [FEATURES, frozenset({"delays", "spares", "infeasible_plans"})], ids=["everything", "little else"]
)
def test_it_finds_and_proves_the_optimum_with_series_and_a_price_for_each_driver(features):
    binding = 0
    for seed in range(COUNT):
        plain = with_links(random_problem(seed, features), seed) if seed % 4 == 0 else random_problem(seed, features)
        problem = with_prices_for_people(plain, seed)
        assert_proved_optimal(problem, seed)
        assert check(problem, hold(problem)).violations == (), seed
        routes = solve(plain, Limits(seconds=600)).routes
        binding += price(problem, routes).costs.total > solve(problem, Limits(seconds=600)).objective + 1
    assert binding > COUNT // 10


def test_leaving_out_drivers_who_are_too_dear_to_disturb_keeps_the_optimum(monkeypatch):
    """Each price is near the cost of a plan that disturbs nobody, where the choice to leave them out is closest."""

    def noting(base, cost):
        narrowings.append((smaller := narrowed(base, cost)) is not base)
        return smaller

    narrowings = []
    monkeypatch.setattr(search, "narrowed", noting)
    for seed in range(COUNT):
        problem = with_prices_for_people(random_problem(seed, {"delays", "spares", "infeasible_plans"}), seed)
        as_planned = [
            each.model_copy(update={"ordered_trips": None, "disturbance_cost": 0}) for each in problem.vehicles
        ]
        cost = hold(problem.model_copy(update={"vehicles": tuple(as_planned)})).objective
        vehicles = [
            each.model_copy(update={"disturbance_cost": cost * (1 + (seed + number) % 4) / 4 * bool(number)})
            for number, each in enumerate(as_planned)
        ]
        assert_proved_optimal(problem.model_copy(update={"vehicles": tuple(vehicles)}), seed)
    assert sum(narrowings) > COUNT // 10


@pytest.mark.long_solve
def test_it_is_exact_where_it_has_to_branch(monkeypatch):
    """Few small problems need branching, so they are picked out of many."""
    nodes, solve_node = [], Tree._solve
    monkeypatch.setattr(Tree, "_solve", lambda tree, node: nodes.append(node) or solve_node(tree, node))
    branched = 0
    for seed in range(COUNT):
        problem = random_problem(seed, FEATURES - {"locks", "unavailable"}, trips=10, vehicles=3)
        nodes.clear()
        solve(problem, Limits(seconds=600))
        if any(nodes):
            branched += 1
            assert_proved_optimal(problem, seed)
    assert branched >= COUNT // 50


@pytest.mark.long_solve
@pytest.mark.parametrize("work", [0, 2, 6])
def test_a_search_that_is_cut_short_has_a_valid_plan_and_bound(work):
    for seed in range(COUNT // 3):
        problem = with_prices_for_people(random_problem(seed), seed) if seed % 2 else random_problem(seed)
        solution = solve(problem, Limits(seconds=600, work=work))
        assert check(problem, solution).violations == (), seed
        assert solution.lower_bound <= optimum(problem) + 1e-4, seed


def test_the_largest_costs_do_not_hide_the_smallest():
    for seed in range(COUNT // 3):
        problem = random_problem(seed, WHOLE_NUMBERS - {"rescues", "empty_costs", "idle_costs"})
        trips = [trip.model_copy(update={"cancel_cost": 1e9}) for trip in problem.trips[:2]]
        problem = problem.model_copy(update={"trips": (*trips, *problem.trips[2:])})
        solution = solve(problem, Limits(seconds=600))
        assert check(problem, solution).violations == (), seed
        assert solution.lower_bound == solution.objective == optimum(problem), seed
