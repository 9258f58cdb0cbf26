import pytest

from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.problem import Unit
from reblock.solvers.rolling_stock.solution import Duty, Leg, Turning
from tests.solvers.rolling_stock.line import changed, problem, then, trip, turn, units

PLANNED = problem()
TRIPS, STATIONS, UNITS = PLANNED.trips, PLANNED.stations, PLANNED.units


def plan(**duties):
    """Each leg is `trip:position`, with a `*` before it if the unit comes from the yard."""
    named = [
        Duty(
            unit=unit,
            start="X",
            legs=[Leg(trip=leg.strip("*")[:-2], position=leg[-1], from_yard="*" in leg) for leg in legs.split()],
        )
        for unit, legs in duties.items()
    ]
    return hold(PLANNED).model_copy(update={"duties": named})


def faults(case, solution):
    return " | ".join(check(case, solution).violations)


def test_the_plan_is_priced_as_in_table_3():
    verdict = check(PLANNED, plan(a1="*out1:1 out2:1 back:1", b1="*out1:2 out2:2 *late:1"))
    assert verdict.valid
    assert verdict.costs.seat_shortage == pytest.approx(0.2 * 100 * 10)
    assert verdict.costs.mileage == pytest.approx(0.1 * 10 * (7 + 7 + 3 + 4))
    assert verdict.costs.total == pytest.approx(221)


def test_changed_and_cancelled_shunting_and_a_cancellation_are_priced():
    costs = check(PLANNED, plan(a1="*out1:1 out2:1 back:2", b1="*out1:2 out2:2 back:1")).costs
    assert (costs.cancellation, costs.shunting, costs.inventory) == (1_000_000, 50 + 100 + 50 + 50, 0)


def test_new_shunting_and_a_unit_that_ends_in_the_wrong_yard_are_priced():
    unplanned = problem(trips=changed(TRIPS, "out2", planned_uncoupled=()))
    costs = check(unplanned, plan(a1="*out1:1 out2:1 back:1", b1="*out1:2 out2:2")).costs
    assert (costs.shunting, costs.inventory) == (1000 + 50 + 50, 20_000)


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"stations": changed(STATIONS, "Y", uncouple="front")}, "taken off where that is not possible"),
        ({"stations": changed(STATIONS, "Y", reuse_seconds=4081)}, "b1 is not ready in time for trip late"),
        ({"stations": changed(STATIONS, "M", platform_meters=189)}, "out1 is longer than a platform"),
        ({"trips": changed(TRIPS, "out2", max_length_meters=189)}, "out2 is longer than a platform"),
        ({"trips": changed(TRIPS, "out2", max_units=1)}, "too many units"),
        ({"trips": changed(TRIPS, "back", families=["G"])}, "is of one that may not run it"),
        ({"trips": changed(TRIPS, "late", locked=True, planned_units=["a1"])}, "locked to"),
        ({"trips": changed(TRIPS, "out1", frozen=True, planned_units=("b1", "a1"))}, "frozen, but its units change"),
        ({"trips": changed(TRIPS, "late", origin="M")}, "b1 is not at M"),
        ({"units": changed(UNITS, "b1", type="c")}, "mixes families"),
        ({"units": changed(UNITS, "b1", withdrawn=True)}, "withdrawn, but runs"),
        ({"units": changed(UNITS, "b1", available_at=1)}, "not ready in time for trip out1"),
        ({"units": changed(UNITS, "b1", station="Y")}, "can't start at X"),
        ({"units": [*UNITS, Unit(id="a2", type="a")]}, "exactly one duty"),
        ({"transitions": [then("out1", "out2", reverses=True), turn("out2", "back")]}, "change their order"),
        ({"transitions": [turn("out2", "back")]}, "that train doesn't go on to it"),
        ({"transitions": [then("out1", "out2"), then("out2", "back late")]}, "shunted while it splits"),
    ],
)
def test_each_rule_is_enforced(fields, fault):
    assert fault in faults(PLANNED.model_copy(update=fields), hold(PLANNED))


@pytest.mark.parametrize(
    ("a1", "b1", "fault"),
    [
        ("*out1:1 out2:1 back:1", "*out1:1 out2:2 *late:1", "positions in trip out1"),
        ("*out1:1 out2:1 back:1", "*out1:2 out2:2 *last:1", "unknown trip last"),
        ("*out1:1 out2:1 back:1", "*out1:2 *out2:2 *late:1", "put on where that is not possible"),
        ("*out1:1 out2:1 back:1", "*out1:2 out2:2 *back:2", "both taken off and put on"),
        ("*out1:1 out2:1 back:1", "*out1:2 out2:2", "`cancelled` is not the list"),
    ],
)
def test_faulty_duties_are_found(a1, b1, fault):
    assert fault in faults(PLANNED, plan(a1=a1, b1=b1))


@pytest.mark.parametrize(("claim", "fault"), [("objective", "objective is given as"), ("lower_bound", "exceeds")])
def test_false_claims_are_found(claim, fault):
    assert fault in faults(PLANNED, hold(PLANNED).model_copy(update={claim: 222}))


@pytest.mark.parametrize(
    ("fields", "pairs", "fault"),
    [
        ({}, "14 23", ""),
        ({"flexible_turning": False}, "14 23", "not flexible"),
        ({}, "14", "each of their departures one arrival"),
        ({"stations": changed(STATIONS, "Y", min_turn_seconds=601)}, "14 23", "too little time"),
        ({"transitions": [turn("1", "3"), turn("2", "4", turning_group="east")]}, "14 23", "can't trade places"),
    ],
)
def test_changed_turnings_are_checked_and_priced(fields, pairs, fault):
    trips = [trip("1", "XY", 0), trip("2", "XY", 10), trip("3", "YX", 30), trip("4", "YX", 40)]
    transitions = [turn("1", "3"), turn("2", "4")]
    case = problem(units=units(a1="X", b1="X"), trips=trips, transitions=transitions, flexible_turning=True)
    turnings = [Turning(arriving=first, departing=second) for first, second in pairs.split()]
    solution = plan(a1="*1:1 4:1", b1="*2:1 3:1").model_copy(update={"turnings": turnings})
    verdict = check(case.model_copy(update=fields), solution)
    broken = [each for each in verdict.violations if " is given as " not in each]
    assert any(fault in each for each in broken) if fault else (broken, verdict.costs.turning) == ([], 2000)
