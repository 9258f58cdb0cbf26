"""What callers of the default solver rely on, besides optimality."""

import pickle

import pytest

from reblock.benchmarks import large_day
from reblock.solvers.files import read_problem
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.search import blending, estimates, labelling, pricing, repair
from reblock.solvers.vehicles.solve import METHODS, solve
from tests.solvers.vehicles.random_problems import random_problem
from tests.solvers.vehicles.search.small_problems import problem, trip, vehicle

AMPLE = Limits(seconds=600)


def routes_of(given, limits=AMPLE):
    """Each vehicle's trips, with their departures in minutes."""
    solution = solve(given, limits)
    assert check(given, solution).violations == ()
    return {route.vehicle: [(each.trip, each.departure / 60) for each in route.trips] for route in solution.routes}


@pytest.fixture(scope="module")
def day():
    return large_day.generate(seed=1, trips=600, buses=90)


def test_the_example_of_van_lieshout_et_al():
    """Section 2: the back-up trip ends at 10:32, then trip 4 runs five minutes late and trip 6 two."""
    nine, ten, eleven = 540, 600, 660
    example = problem(
        [
            vehicle("of 2 and 5", "5", location="C", available_at=60 * (ten + 30)),
            vehicle("of 3 and 6", "6", location="B", available_at=60 * (ten + 10)),
        ],
        [
            trip("backup", nine + 63, ten + 15, "X", "B", max_delay=1500, delay_cost_per_minute=0, cancel_cost=1e5),
            trip("4", ten + 27, eleven + 10, "B", "A"),
            trip("5", ten + 45, eleven + 30, "C", "A"),
            trip("6", eleven + 13, eleven + 78, "A", "C"),
        ],
        locations=["A", "B", "C", "X"],
        travel_seconds=[[0, 2400, 2400, 2400], [2400, 0, 2400, 600], [2400, 2400, 0, 2400], [2400, 600, 2400, 0]],
        travel_meters=None,
    )
    backup_minutes = 12
    assert routes_of(example) == {
        "of 2 and 5": [("5", ten + 45)],
        "of 3 and 6": [("backup", ten + 32 - backup_minutes), ("4", ten + 27 + 5), ("6", eleven + 13 + 2)],
    }


def test_no_trips_and_no_vehicles_are_legal():
    assert solve(problem([], [], locations=[], travel_seconds=[], travel_meters=None)).objective == 0
    assert solve(problem([], [trip("t", 0, 10)])).cancelled == ("t",)
    assert solve(problem([vehicle("v", returns_to="B")], [], empty_cost_per_minute=3)).objective == 30


def test_a_trip_is_taken_as_a_shortcut_where_empty_running_is_slow():
    trips = [trip("quick", 0, 2, "A", "B"), trip("urgent", 3, 9, "B", "B", max_delay=0, allowed_vehicles=["idle"])]
    routes = routes_of(problem([vehicle("busy", "quick"), vehicle("idle")], trips))
    assert routes == {"busy": [], "idle": [("quick", 0), ("urgent", 3)]}


def test_ties_leave_the_planned_routes_alone():
    free = {"reassign_cost": 0, "delay_cost_per_minute": 0}
    trips = [trip(f"{hour}{line}", 60 * hour, 60 * hour + 50, **free) for hour in range(4) for line in "ab"]
    trips.append(trip("extra", 300, 310))
    given = problem([vehicle(line, *(f"{hour}{line}" for hour in range(4))) for line in "ab"], trips)
    routes = routes_of(given)
    for line in "ab":
        assert routes[line][:4] == [(f"{hour}{line}", 60 * hour) for hour in range(4)]
    assert ("extra", 300) in routes["a"] + routes["b"]


def test_two_vehicles_exchange_the_rest_of_their_days_for_one_reassignment_each():
    """The late one would be late all day on its own block, whose trips leave no slack."""
    trips = [
        trip(
            f"{line}{n}",
            60 * n + start,
            60 * n + start + 60,
            continues=f"{line}{n - 1}" if n else None,
            cancel_cost=5000,
        )
        for n in range(25)
        for line, start in (("a", 0), ("b", 15))
    ]
    late = vehicle("late", *(f"a{n}" for n in range(25)), available_at=900)
    given = problem([late, vehicle("other", *(f"b{n}" for n in range(25)), disturbance_cost=1200)], trips)
    costs = check(given, solve(given, AMPLE)).costs
    assert (costs.reassignment, costs.drivers_disturbed, costs.total) == (1000, 1200, 2200)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "default"])
@pytest.mark.long_solve
def test_the_papers_methods_refuse_series_and_prices_for_drivers(method):
    series = problem([vehicle("v")], [trip("t", 0, 9, max_delay=0), trip("u", 9, 19, max_delay=0, continues="t")])
    driver = problem([vehicle("v", disturbance_cost=1)], [trip("t", 0, 9, max_delay=0)])
    for given, feature in ((series, "series of trips"), (driver, "disturbing a driver")):
        with pytest.raises(UnsupportedProblemError, match=feature):
            solve(given, AMPLE, method)


def test_a_free_delay_is_no_longer_than_needed():
    given = problem([vehicle("v", "t", available_at=61)], [trip("t", 0, 10, delay_cost_per_minute=0)])
    assert routes_of(given) == {"v": [("t", 2)]}


def test_identical_spares_go_out_up_to_the_capacity():
    spares = [vehicle(f"s{number}", depot="D", fixed_cost=100) for number in range(200)]
    trips = [trip(f"t{number}", 0, 60, cancel_cost=2000 + number) for number in range(5)]
    solution = solve(problem(spares, trips, depots=[{"id": "D", "capacity": 3}]), AMPLE)
    assert solution.cancelled == ("t0", "t1")
    assert solution.lower_bound == solution.objective == 3 * 600 + 4001


@pytest.mark.parametrize("seconds", [0, 0.001, 0.01])
def test_there_is_a_valid_plan_at_any_time_limit(day, seconds):
    assert check(day, solve(day, Limits(seconds))).violations == ()


def test_each_improvement_is_recorded(day):
    solution = solve(day, Limits(600, work=20))
    costs = [cost for _, cost in solution.improvements]
    assert len(costs) > 2
    assert costs[0] == solve(day, Limits(600, work=0)).objective
    assert costs[-1] == solution.objective


def test_a_work_limit_gives_the_same_answer_on_any_number_of_threads(day):
    one, three = (solve(day, Limits(600, work=30, threads=threads)) for threads in (1, 3))
    assert (one.routes, one.lower_bound) == (three.routes, three.lower_bound)


def test_bounds_stay_valid_when_labels_find_no_room(monkeypatch):
    def cramped(trips):
        space = labelling.new_workspace(trips)
        return space._replace(steps=space.steps[:4])

    problems = [random_problem(seed) for seed in range(60)]
    best = [solve(given, AMPLE).objective for given in problems]
    monkeypatch.setattr("reblock.solvers.vehicles.search.incumbent.new_workspace", cramped)
    solutions = [solve(given, AMPLE) for given in problems]
    assert all(check(given, solution).valid for given, solution in zip(problems, solutions, strict=True))
    assert all(solution.lower_bound <= cost + 1e-4 for solution, cost in zip(solutions, best, strict=True))
    assert any(solution.lower_bound < solution.objective for solution in solutions)


def test_the_warm_up_loads_all_compiled_code(day):
    """A second signature would be compiled on the clock. Workers get their problems pickled."""
    entry_points = (
        pricing.price_vehicles,
        estimates._lower_estimates,
        blending._parts,
        repair.mend,
        repair.insert_uncovered,
        repair.route_costs,
    )
    for given in (pickle.loads(pickle.dumps(day)), *map(random_problem, range(30))):
        solve(given, Limits(600, work=10))
    assert [len(function.signatures) for function in entry_points] == [1] * len(entry_points)


@pytest.mark.parametrize(("name", "cost"), [("whatcom-1", 12730), ("halifax-3", 1080), ("paper-mixed-4", 3110)])
def test_real_timetables_are_proved(problems, name, cost):
    given = read_problem(problems / f"{name}.json.gz")
    solution = solve(given, AMPLE)
    assert check(given, solution).violations == ()
    assert solution.lower_bound == solution.objective == cost


def test_trips_go_back_to_a_repaired_vehicle_before_any_pricing():
    names = [f"t{number}" for number in range(8)]
    costs = {"repaired": 0, "spare": 250}
    trips = [trip(name, 60 * n, 60 * n + 50, "A", "A", vehicle_costs=costs) for n, name in enumerate(names)]
    given = problem([vehicle("spare", *names), vehicle("repaired")], trips)
    assert [name for name, _ in routes_of(given, Limits(seconds=600, work=1))["repaired"]] == names
