import numpy as np
import pytest

from reblock.benchmarks.generators import retiming
from reblock.research.vehicles.lagrangian.neighbourhood import widen
from reblock.research.vehicles.lagrangian.network import Paths, expand
from reblock.research.vehicles.lagrangian.primal import repair
from reblock.research.vehicles.lagrangian.subgradient import dual_value
from reblock.research.vehicles.tables import tabulate
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solve import solve
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.random_problems import FEATURES, random_problem

NO_HURRY = Limits(seconds=600)
REFUSED = {
    "range": "battery range",
    "unavailable": "unavailable periods",
    "locks": "locks",
    "depots": "depot capacities",
    "rescues": "rescues",
    "cancel_pairs": "pairs of cancellations",
}
MODELLED = FEATURES - set(REFUSED)


def on_one_spot(trips, vehicles=((0, ()),)):
    """Trips are (departure, arrival) in minutes, named by position; vehicles are (minute free, planned trips)."""
    costs = {"max_delay": 900, "delay_cost_per_minute": 10, "reassign_cost": 500, "cancel_cost": 2000}
    return VehicleProblem.model_validate(
        {
            "locations": ["B"],
            "travel_seconds": [[0]],
            "vehicles": [
                {"id": f"v{index}", "location": "B", "available_at": 60 * free, "planned_trips": planned}
                for index, (free, planned) in enumerate(vehicles)
            ],
            "trips": [
                {"id": index, "origin": "B", "destination": "B", "departure": 60 * start, "arrival": 60 * end, **costs}
                for index, (start, end) in enumerate(trips)
            ],
        }
    )


def paths_of(rows, trips):
    padded = [[*row, *[0] * (trips - len(row))] for row in rows]
    return Paths(np.array(padded, np.int64).reshape(len(rows), trips), np.array(list(map(len, rows)), np.int64))


# The times of the paper's figure 2: the back-up trip ends at 10:32, and trips 4 and 6 follow.
FIGURE_2 = [(610, 632), (627, 670), (673, 738)]


def test_only_copies_that_make_a_new_connection_exist():
    tables = tabulate(on_one_spot(FIGURE_2))
    network = expand(tables, tables.most_minutes)
    copies = [np.flatnonzero(nodes >= 0).tolist() for nodes in np.split(network.node, network.first_copy[1:-1])]
    assert copies == [[0], [0, 5], [0, 2]]


def test_an_insertion_delays_what_follows():
    tables, delays = tabulate(on_one_spot(FIGURE_2, [(0, [1, 2])])), np.empty(3, np.int64)
    assert repair(tables, tables.most_minutes, 0.0, paths_of([[0, 2]], 3), delays) == 570
    assert delays.tolist() == [0, 5, 2]


def test_a_removal_lifts_the_delays_that_it_caused():
    tables, delays = tabulate(on_one_spot(FIGURE_2, [(0, [1, 2]), (0, [])])), np.empty(3, np.int64)
    assert repair(tables, tables.most_minutes, 0.0, paths_of([[0, 1, 2], [0]], 3), delays) == 500
    assert delays.tolist() == [0, 0, 0]


def test_the_neighbourhood_grows_by_ten_minutes_only_when_nothing_is_new():
    tables = tabulate(on_one_spot([(81, 200), (100, 300), (125, 400), (130, 400), (319, 400)]))
    difficult, retimed, steps = np.arange(5) == 1, np.zeros(5, np.bool_), []
    while not retimed.all():
        retimed = widen(tables, retimed, difficult)
        steps.append(np.flatnonzero(retimed).tolist())
    assert steps == [[0, 1, 4], [0, 1, 2, 4], [0, 1, 2, 3, 4]]


def test_any_multipliers_give_a_lower_bound():
    random = np.random.default_rng(0)
    for seed in range(150):
        problem = random_problem(seed, MODELLED)
        tables, trips = tabulate(problem), len(problem.trips)
        paths, multipliers = paths_of([[]] * len(problem.vehicles), trips), random.uniform(0, 900, trips)
        value = dual_value(tables, expand(tables, tables.most_minutes), multipliers, 0.0, paths)
        assert value <= optimum(problem) + 1e-3, seed


@pytest.mark.long_solve
def test_small_problems_get_valid_plans_and_bounds_and_mostly_the_optimum():
    optimal = proved = 0
    for seed in range(200):
        problem = random_problem(seed, MODELLED)
        solution, least = solve(problem, NO_HURRY, "lagrangian"), optimum(problem)
        assert check(problem, solution).violations == (), seed
        assert solution.lower_bound <= least + 1e-3, seed
        optimal += solution.objective < least + 1e-3
        proved += solution.lower_bound >= 0.99 * least
    assert optimal >= 180 and proved >= 120


def test_retiming_avoids_cancellations():
    def cancelled(delay_cost):
        problems = (retiming.generate(retiming.RetimingClass("M", 500, delay_cost, 120), seed) for seed in range(8))
        return sum(len(solve(problem, NO_HURRY, "lagrangian").cancelled) for problem in problems)

    assert cancelled(10) < cancelled(None)


def test_with_no_time_there_is_still_a_plan():
    problem = retiming.generate(retiming.RetimingClass("S", trips=120), 0)
    assert check(problem, solve(problem, Limits(seconds=0), "lagrangian")).valid


@pytest.mark.parametrize("feature", REFUSED)
def test_a_side_constraint_is_modelled_or_refused_by_name(feature):
    refusals = 0
    for seed in range(25):
        problem = random_problem(seed, MODELLED | {feature})
        try:
            assert check(problem, solve(problem, NO_HURRY, "lagrangian")).violations == (), seed
        except UnsupportedProblemError as refusal:
            assert REFUSED[feature] in str(refusal)
            refusals += 1
    assert refusals
