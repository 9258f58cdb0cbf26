"""Each neighbourhood makes the kind of move that the paper illustrates for it, and only valid ones."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from reblock.benchmarks.generators.rolling_stock_editing import revised
from reblock.solvers.rolling_stock.problem import RollingStockProblem, Station, Transition, Trip, Unit, UnitType
from tests.research.rolling_stock.vns.cases import Parts, placed_problem

TYPES = [
    UnitType(id=name, family="F", carriages=4, length_meters=100, seats=seats)
    for name, seats in (("s", 100), ("l", 300))
]


def trip(name, way, hour, units="", demand=0, on=False, off=False):
    """`units` are named for their types, and `on` and `off` say that the plan shunts them all."""
    types = [unit[0] for unit in units.split()]
    return Trip(
        id=name,
        origin=way[0],
        destination=way[1],
        departure=hour * 3600,
        arrival=hour * 3600 + 1200,
        distance_meters=50_000,
        demand=demand,
        planned_units=units.split(),
        planned_coupled=types * on,
        planned_uncoupled=types * off,
    )


def railway(units, trips, turnings=(), shunts="rear", ends=None):
    """All units start at A, and should end there unless `ends` says otherwise."""
    return RollingStockProblem(
        unit_types=TYPES,
        units=[Unit(id=unit, type=unit[0], station="A") for unit in units.split()],
        stations=[Station(id=name, couple=shunts, uncouple=shunts, targets=ends and ends[name]) for name in "AB"],
        trips=trips,
        transitions=[Transition(arriving=[a], departing=[b], reverses=True, turning=True) for a, b in turnings],
    )


def test_two_units_in_a_yard_swap_duties_so_that_the_larger_gets_the_crowd():
    trips = [
        trip("busy", "AB", 1, "s1", demand=300, on=True),
        trip("busy back", "BA", 2, "s1", demand=300, off=True),
        trip("quiet", "AB", 1, "l1", on=True),
        trip("quiet back", "BA", 2, "l1", off=True),
    ]
    parts = Parts(railway("s1 l1", trips, [("busy", "busy back"), ("quiet", "quiet back")]))
    moved = parts.duty.improve(parts.start)
    assert parts.checked(moved).trains() == {
        "busy": ("l1",),
        "busy back": ("l1",),
        "quiet": ("s1",),
        "quiet back": ("s1",),
    }
    assert parts.start.cost - moved.cost == pytest.approx(2 * 200 * 50 * 0.2 - 4 * 100)
    assert parts.duty.improve(moved) is None


def test_units_that_are_never_in_the_yard_together_swap_nothing():
    trips = [trip("busy", "AB", 1, "s1", demand=300, on=True, off=True)]
    problem = railway("s1 l1", trips, ends={"A": {}, "B": {}})
    late = revised(problem, units=[problem.units[0], problem.units[1].model_copy(update={"available_at": 3601})])
    for case, swaps in ((problem, True), (late, False)):
        parts = Parts(case)
        assert (parts.duty.improve(parts.start) is not None) == swaps


@pytest.fixture
def double_train():
    """Two units run together, and the unit for the last trip is missing."""
    trips = [
        trip("out", "AB", 1, "s1 s2", demand=200, on=True),
        trip("back", "BA", 2, "s2 s1", demand=200, off=True),
        trip("stranded", "BA", 2),
    ]
    return railway("s1 s2", trips, [("out", "back")])


def test_an_adjusted_path_uncouples_a_unit_for_a_trip_that_has_none(double_train):
    parts = Parts(double_train)
    assert parts.checked(parts.start).cancelled == ("stranded",)
    trains = parts.checked(parts.path.improve(parts.start)).trains()
    assert trains == {"out": ("s1", "s2"), "back": ("s1",), "stranded": ("s2",)}


def test_an_adjusted_path_waits_for_the_reuse_time(double_train):
    stations = [station.model_copy(update={"reuse_seconds": 2401}) for station in double_train.stations]
    parts = Parts(revised(double_train, stations=stations))
    assert parts.path.improve(parts.start) is None


def test_an_adjusted_path_starts_on_a_train_that_is_under_way(double_train):
    out, *later = double_train.trips
    parts = Parts(revised(double_train, trips=[out.model_copy(update={"frozen": True}), *later]))
    assert parts.checked(parts.path.improve(parts.start)).cancelled == ()


def test_a_composition_change_takes_back_an_uncoupling_and_frees_the_duty_that_relied_on_it(double_train):
    parts = Parts(double_train)
    uncoupled = parts.path.improve(parts.start)
    turning = parts.table.link_after[parts.table.trip_index["out"]]
    moved = parts.change.move(uncoupled, turning, parts.start.state.row[turning])
    assert parts.checked(moved).trains() == {"out": ("s1", "s2"), "back": ("s2", "s1")}


def test_two_trains_trade_turnings_where_nothing_can_be_shunted():
    trips = [
        trip("first", "AB", 1, "s1", on=True),
        trip("second", "AB", 2, "l1", demand=300, on=True),
        trip("busy", "BA", 3, "s1", demand=300),
        trip("busy again", "AB", 4, "s1", demand=300, off=True),
        trip("quiet", "BA", 4, "l1"),
        trip("quiet again", "AB", 5, "l1", off=True),
    ]
    turnings = [("first", "busy"), ("second", "quiet"), ("busy", "busy again"), ("quiet", "quiet again")]
    problem = revised(
        railway("s1 l1", trips, turnings, "none", ends={"A": {}, "B": {"s": 1, "l": 1}}), flexible_turning=True
    )
    parts = Parts(problem)
    solution = parts.checked(parts.turning.improve(parts.start))
    assert {(each.arriving, each.departing) for each in solution.turnings} == {("first", "quiet"), ("second", "busy")}
    assert solution.trains()["busy again"] == ("l1",)

    stations = [station.model_copy(update={"min_turn_seconds": 2401}) for station in problem.stations]
    hurried = Parts(revised(problem, stations=stations))
    assert hurried.turning.improve(hurried.start) is None


@pytest.mark.long_solve
@settings(max_examples=100)
@given(st.integers(0, 10**6), st.booleans())
def test_every_move_of_a_random_walk_passes_the_checker_at_the_cost_that_the_search_gives_it(seed, flexible):
    problem = placed_problem(seed, trips=14, units=7, flexible=flexible)
    assume(not all(each.frozen for each in problem.trips))
    parts = Parts(problem)
    steps = [parts.path.shake, parts.duty.improve, parts.change.shake, parts.path.improve]
    steps += [parts.turning.shake, parts.turning.improve] if parts.turning else []
    point, past = parts.start, parts.checked(parts.start).objective - parts.start.cost
    for step in steps * 3:
        before = [array.tolist() for array in point.state]
        moved = step(point)
        assert [array.tolist() for array in point.state] == before
        if moved:
            assert parts.checked(moved).objective == pytest.approx(moved.cost + past, abs=1e-4)
            point = moved
