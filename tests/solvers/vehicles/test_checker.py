"""Each rule of the checker catches a breach, and each cost is as the model defines it."""

import pytest

from reblock.messages.costs import Costs
from reblock.solvers.vehicles.checker import check, price
from reblock.solvers.vehicles.solution import Departure, Route, VehicleSolution
from tests.solvers.vehicles.search.small_problems import problem, trip, vehicle

V, W = vehicle("v"), vehicle("w")
T, U = trip("t", 10, 20), trip("u", 20, 30)
RUNS_T = {"v": [("t", 600)]}
RUNS_BOTH = {"v": [("t", 600), ("u", 1200)]}


def routes(work):
    return tuple(
        Route(vehicle=name, trips=tuple(Departure(trip=trip, departure=at) for trip, at in departures))
        for name, departures in work.items()
    )


BREACHES = [
    ([V], [T], {"x": []}, "vehicle x is unknown"),
    ([V], [T], {"v": [("x", 0)]}, "trip x is unknown"),
    ([V, W], [T], RUNS_T | {"w": [("t", 600)]}, "trip t is run twice"),
    ([V], [T], {"v": [("t", 540)]}, "delayed by -60 s"),
    ([V], [T], {"v": [("t", 630)]}, "delayed by 30 s"),
    ([V], [T], {"v": [("t", 1560)]}, "delayed by 960 s"),
    ([V | {"available_at": 601}], [T], RUNS_T, "reaches trip t 1 s after"),
    ([V | {"available_at": 1, "location": "B"}], [T], RUNS_T, "reaches trip t 1 s after"),
    ([V], [T, U], {"v": [("t", 660), ("u", 1200)]}, "reaches trip u 60 s after"),
    ([V], [T | {"min_layover": 5}, U], RUNS_BOTH, "reaches trip u 5 s after"),
    ([V], [T, trip("u", 11, 12)], {"v": [("u", 660), ("t", 720)]}, "out of order"),
    ([V | {"unavailable": [{"start": 1199, "end": 1300}]}], [T], RUNS_T, "unavailable during trip t"),
    ([V | {"location": "B", "unavailable": [{"start": 1, "end": 9}]}], [T], RUNS_T, "reaches trip t 9 s after"),
    ([V | {"returns_to": "B", "return_by": 1799}], [T], RUNS_T, "back 1 s too late"),
    ([V | {"returns_to": "B", "range_meters": 5006}], [T | {"distance_meters": 7}], RUNS_T, "needs 5007 m"),
    ([V], [T | {"vehicle_types": ["long"]}], RUNS_T, "wrong type"),
    ([V, W], [T | {"allowed_vehicles": ["w"]}], RUNS_T, "may not run trip t"),
    ([V, W], [T | {"locked_to": "w"}], RUNS_T, "but v runs it"),
    ([V], [T | {"locked_to": "v"}], {}, "but is cancelled"),
    ([V | {"locked": True}], [T], RUNS_T, "is locked, but its trips change"),
    ([vehicle("v", "t", locked=True)], [T], {}, "is locked, but its trips change"),
    ([V | {"depot": "D"}], [T], RUNS_T, "depot D sends out 1"),
]


@pytest.mark.parametrize(("vehicles", "trips", "work", "message"), BREACHES)
def test_a_breach_is_caught(vehicles, trips, work, message):
    (violation,) = price(problem(vehicles, trips, depots=[{"id": "D", "capacity": 0}]), routes(work)).violations
    assert message in violation


def test_a_vehicle_has_one_route():
    (violation,) = price(problem([V], [T]), routes(RUNS_T) + routes({"v": []})).violations
    assert "two routes" in violation


def test_limits_that_are_just_met_pass():
    limits = {"location": "B", "returns_to": "B", "return_by": 2400, "range_meters": 10_000}
    given = problem([V | limits | {"unavailable": [{"start": 2400, "end": 2500}]}], [T, U])
    assert price(given, routes(RUNS_BOTH)).violations == ()


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"cancelled": ()}, "`cancelled` is not"),
        ({"objective": 2501}, "costs 2500"),
        ({"lower_bound": 2501}, "exceeds"),
    ],
)
def test_a_false_claim_is_caught(claim, message):
    given = problem([V], [T, U])
    true = VehicleSolution(objective=2500, lower_bound=0, routes=routes(RUNS_T), cancelled=("u",), solve_seconds=0)
    assert check(given, true).valid
    (violation,) = check(given, true.model_copy(update=claim)).violations
    assert message in violation


RESCUE = {"trip": "t", "passengers": 10, "wait_cost_per_minute": 2, "passing": [{"at": 660, "room": 4}]}
PRICES = [
    ([vehicle("v", "t")], [T], {}, {"v": [("t", 720)]}, Costs(delay=20)),
    ([V | {"fixed_cost": 9}, W | {"fixed_cost": 5}], [T], {}, RUNS_T, Costs(reassignment=500, spares=9)),
    ([vehicle("v", "t")], [T | {"vehicle_costs": {"v": 7}}], {}, RUNS_T, Costs(reassignment=7)),
    (
        [vehicle("v", "u", location="B"), W | {"returns_to": "B"}],
        [U],
        {"empty_cost_per_minute": 3, "idle_cost_per_minute": 2},
        {"v": [("u", 1200)]},
        Costs(empty_running=60, idling=20),
    ),
    ([vehicle("v", "t", depot="D")], [T], {"idle_cost_per_minute": 2, "depots": [{"id": "D"}]}, RUNS_T, Costs()),
    (
        [],
        [T, U],
        {"cancel_pairs": [{"first": "t", "second": "u", "cost": 8}]},
        {},
        Costs(cancellation=4000, consecutive_cancellation=8),
    ),
    ([vehicle("v", "t")], [T], {"rescues": [RESCUE]}, {"v": [("t", 780)]}, Costs(delay=30, passenger_waiting=8 + 36)),
    ([], [T], {"rescues": [RESCUE]}, {}, Costs(cancellation=2000, passenger_waiting=8)),
    ([], [T], {"rescues": [RESCUE | {"passengers": 4}]}, {}, Costs(passenger_waiting=8)),
]


@pytest.mark.parametrize(("vehicles", "trips", "fields", "work", "costs"), PRICES)
def test_costs_by_component(vehicles, trips, fields, work, costs):
    verdict = price(problem(vehicles, trips, **fields), routes(work))
    assert (verdict.violations, verdict.costs.model_dump()) == ((), costs.model_dump())
