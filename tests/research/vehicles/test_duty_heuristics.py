"""The recursive and tabu searches of Dávid and Krész."""

import gzip

import pytest

from reblock.benchmarks.generators.multi_depot import MultiDepotClass, generate
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.hold import hold
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solve import solve
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.random_problems import FEATURES, random_problem

pytestmark = pytest.mark.parametrize("method", ["recursive", "tabu"])
REFUSED = {
    "locks": "locks",
    "range": "battery range",
    "unavailable": "unavailable periods",
    "rescues": "rescues",
    "cancel_pairs": "pairs of cancellations",
}


def solved(problem, method, **limits):
    solution = solve(problem, Limits(**{"seconds": 600, **limits}), method)
    for plan in (solution, *solution.suggestions):
        assert check(problem, plan).violations == ()
    return solution


def at_one_stop(times, duties, max_delay=0, **fleet):
    """Trips by their start and end in minutes. Moving a planned trip costs 100, a late minute 10."""
    trips = [
        {"id": name, "origin": "a", "destination": "a", "departure": 60 * start, "arrival": 60 * end}
        | {"max_delay": max_delay, "delay_cost_per_minute": 10, "reassign_cost": 100, "cancel_cost": 5000}
        for name, (start, end) in sorted(times.items(), key=lambda item: item[1])
    ]
    vehicles = [
        {"id": name, "location": "a", "available_at": 0, "planned_trips": list(planned), **fleet.get(name, {})}
        for name, planned in duties.items()
    ]
    depots = [{"id": "full", "capacity": 0}, {"id": "open"}]
    document = {"locations": ["a"], "travel_seconds": [[0]], "trips": trips, "vehicles": vehicles, "depots": depots}
    return VehicleProblem.model_validate(document)


def work(plan):
    return {route.vehicle: "".join(leg.trip for leg in route.trips) for route in plan.routes}


def test_a_trip_is_moved_to_make_room(method):
    problem = at_one_stop({"p": (0, 20), "x": (10, 40), "q": (30, 50)}, {"A": "p", "B": "q"})
    solution = solved(problem, method)
    assert solution.objective == 200
    assert sorted(work(solution).values()) == ["pq", "x"]


def test_a_little_lateness_is_preferred_to_a_spare_which_is_suggested(method):
    spare = {"fixed_cost": 1000, "depot": "open"}
    problem = at_one_stop({"x": (0, 22), "p": (20, 40)}, {"A": "p", "S": "", "T": ""}, 300, S=spare, T=spare)
    solution = solved(problem, method)
    assert (solution.objective, work(solution)["A"]) == (120, "xp")
    suggested = [work(plan) for plan in solution.suggestions]
    assert ({"A": "p", "S": "x", "T": ""} in suggested) != ({"A": "p", "S": "", "T": "x"} in suggested)


def test_no_spare_leaves_a_full_depot(method):
    fleet = {"S": {"fixed_cost": 1, "depot": "full"}, "T": {"fixed_cost": 900, "depot": "open"}}
    assert work(solved(at_one_stop({"x": (0, 10)}, {"S": "", "T": ""}, **fleet), method)) == {"S": "", "T": "x"}


def test_without_a_disruption_the_plan_stays(method):
    solution = solved(at_one_stop({"p": (0, 20), "q": (30, 50)}, {"A": "p", "B": "q"}), method)
    assert (solution.objective, work(solution)) == (0, {"A": "p", "B": "q"})


@pytest.mark.long_solve
def test_random_problems_get_valid_plans_and_bounds_and_mostly_the_optimum(method):
    optimal = 0
    for seed in range(200):
        problem = random_problem(seed, FEATURES - set(REFUSED))
        solution, best = solved(problem, method, work=300), optimum(problem)
        assert solution.lower_bound <= best + 1e-4, seed
        optimal += solution.objective <= best + 1e-4
    assert optimal >= 160


def test_suggestions_differ_and_come_in_order_of_cost(method):
    solution = solved(generate(MultiDepotClass(100, 4), 0), method, work=500)
    plans = [solution, *solution.suggestions]
    assert len({plan.routes for plan in plans}) == len(plans) == 4
    assert [plan.objective for plan in plans] == sorted(plan.objective for plan in plans)


def test_with_no_time_the_plan_is_held(method):
    problem = generate(MultiDepotClass(100, 4), 0)
    assert solved(problem, method, seconds=0).objective == pytest.approx(hold(problem).objective)


def test_a_real_breakdown_is_recovered(method, problems):
    problem = VehicleProblem.model_validate_json(gzip.decompress((problems / "whatcom-0.json.gz").read_bytes()))
    solution = solved(problem, method, work=1000)
    assert "backup" not in solution.cancelled
    assert solution.objective < hold(problem).objective - 90_000


@pytest.mark.parametrize("feature", REFUSED)
def test_what_the_model_lacks_is_refused_by_name(method, feature):
    with pytest.raises(UnsupportedProblemError, match=REFUSED[feature]):
        for seed in range(20):
            solve(random_problem(seed, {feature}), Limits(work=1), method)
