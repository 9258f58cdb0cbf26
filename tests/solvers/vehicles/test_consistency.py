"""A problem that contradicts itself is refused, with the place and the cause."""

import pytest
from pydantic import ValidationError

from reblock.model.errors import describe
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.solve import solve
from tests.solvers.vehicles.search.small_problems import problem, trip, vehicle

V, T = vehicle("v"), trip("t", 20, 30)
LOCKED = T | {"locked_to": "v"}
CANNOT_HOLD = "vehicles[0]: the lock of trip 't' to vehicle 'v' can't hold"
RESCUE = {"trip": "t", "passengers": 1}

CONTRADICTIONS = [
    ([], [], {"locations": ["A", "A"]}, "locations[1]: 'A' is listed twice"),
    ([], [T, T], {}, "trips[1]: 't' is listed twice"),
    ([V, V], [], {}, "vehicles[1]: 'v' is listed twice"),
    ([], [], {"depots": [{"id": "D"}] * 2}, "depots[1]: 'D' is listed twice"),
    ([], [T], {"rescues": [RESCUE] * 2}, "rescues[1]: 't' is listed twice"),
    ([], [], {"travel_seconds": [[0]]}, "travel_seconds: is 1 by 1, but must be 2 by 2"),
    ([], [], {"travel_meters": [[0, 1]]}, "travel_meters: is 1 by 2, but must be 2 by 2"),
    ([], [T | {"origin": "Z"}], {}, "trips[0].origin: there is no location 'Z'"),
    ([], [T | {"destination": "Z"}], {}, "trips[0].destination: there is no location 'Z'"),
    ([], [trip("t", 2, 1)], {}, "trips[0]: trip 't' ends at 60, before it starts at 120"),
    ([], [T, trip("u", 0, 1)], {}, "trips[1]: trip 'u' leaves before 't'"),
    ([], [T | {"allowed_vehicles": ["w"]}], {}, "trips[0].allowed_vehicles: there is no vehicle 'w'"),
    ([], [T | {"vehicle_costs": {"w": 1}}], {}, "trips[0].vehicle_costs: there is no vehicle 'w'"),
    ([], [LOCKED], {}, "trips[0].locked_to: there is no vehicle 'v'"),
    ([V | {"location": "Z"}], [], {}, "vehicles[0].location: there is no location 'Z'"),
    ([V | {"returns_to": "Z"}], [], {}, "vehicles[0].returns_to: there is no location 'Z'"),
    ([V | {"depot": "D"}], [], {}, "vehicles[0].depot: there is no depot 'D'"),
    ([vehicle("v", "u")], [T], {}, "vehicles[0].planned_trips: there is no trip 'u'"),
    ([vehicle("v", "t", "t")], [T], {}, "vehicles[0].planned_trips[1]: 't' is listed twice"),
    ([vehicle("v", "t"), vehicle("w", "t")], [T], {}, "vehicles[1].planned_trips: trip 't' is planned for vehicle 'v'"),
    ([V | {"ordered_trips": ["u"]}], [T], {}, "vehicles[0].ordered_trips: there is no trip 'u'"),
    ([vehicle("w", "t"), V | {"ordered_trips": ["t"]}], [T], {}, "trip 't' is ordered for vehicle 'w' too"),
    ([], [T | {"continues": "t"}], {}, "trips[0].continues: no trip 't' is listed before 't'"),
    ([], [T, *(trip(name, 40, 50, continues="t") for name in "uw")], {}, "trip 't' is continued by 'u' too"),
    ([V | {"range_meters": 1}], [], {"travel_meters": None}, "vehicles[0].range_meters: vehicle 'v' has a range"),
    ([V | {"unavailable": [{"start": 2, "end": 1}]}], [], {}, "vehicles[0].unavailable[0]: ends at 1, before"),
    ([], [], {"rescues": [RESCUE]}, "rescues[0].trip: there is no trip 't'"),
    ([], [T], {"rescues": [RESCUE | {"passing": [{"at": 0, "room": 1}]}]}, "rescues[0].passing[0]: passes at 0"),
    ([], [T], {"cancel_pairs": [{"first": "t", "second": "u", "cost": 1}]}, "cancel_pairs[0]: there is no trip 'u'"),
    ([], [T], {"cancel_pairs": [{"first": "t", "second": "t", "cost": 1}]}, "cancel_pairs[0]: pairs trip 't' with"),
    ([V | {"locked": True}], [LOCKED], {}, "trips[0].locked_to: trip 't' is locked to vehicle 'v', which is locked"),
    ([V, vehicle("w", "t", locked=True)], [LOCKED], {}, "is planned for the locked vehicle 'w'"),
    ([V | {"available_at": 2101}], [LOCKED], {}, CANNOT_HOLD),
    ([vehicle("v", "t", locked=True, available_at=2101)], [T], {}, CANNOT_HOLD),
    ([V | {"return_by": 1799}], [LOCKED], {}, CANNOT_HOLD),
    ([V | {"range_meters": 4999, "returns_to": "B"}], [LOCKED], {}, CANNOT_HOLD),
    ([V | {"unavailable": [{"start": 1700, "end": 2200}]}], [LOCKED], {}, CANNOT_HOLD),
    ([V], [LOCKED | {"vehicle_types": ["long"]}], {}, CANNOT_HOLD),
    ([V], [LOCKED | {"allowed_vehicles": []}], {}, CANNOT_HOLD),
    ([V], [trip("s", 0, 40, locked_to="v"), LOCKED], {}, CANNOT_HOLD),
    ([V | {"depot": "D"}], [LOCKED], {"depots": [{"id": "D", "capacity": 0}]}, "depots[0]: locks send 1 vehicles out"),
]


@pytest.mark.parametrize(("vehicles", "trips", "fields", "message"), CONTRADICTIONS)
def test_a_contradiction_is_refused(vehicles, trips, fields, message):
    with pytest.raises(ValidationError) as refusal:
        problem(vehicles, trips, **fields)
    assert message in describe(refusal.value)


@pytest.mark.parametrize(
    ("vehicles", "trips", "fields"),
    [
        ([vehicle("v", "t", available_at=9000)], [T], {}),
        ([vehicle("v", "t", depot="D")], [T], {"depots": [{"id": "D", "capacity": 0}]}),
        ([V, vehicle("w", "t")], [LOCKED], {}),
        ([vehicle("v", "s")], [trip("s", 0, 60), LOCKED], {}),
        ([vehicle("v", "s")], [trip("s", 0, 1, "A", "B"), trip("t", 1, 2, "B", max_delay=0, locked_to="v")], {}),
    ],
    ids=["late", "depot full", "locked elsewhere", "lock displaces a trip", "lock needs a planned trip"],
)
def test_planned_routes_that_no_longer_work_are_no_contradiction(vehicles, trips, fields):
    given = problem(vehicles, trips, **fields)
    assert check(given, solve(given)).violations == ()
