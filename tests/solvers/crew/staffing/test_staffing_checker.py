"""The checker catches each way in which drivers and routes can fail to fit."""

import pytest

from reblock.solvers.crew.staffing.checker import check
from reblock.solvers.crew.staffing.hold import hold
from tests.solvers.crew.staffing.staffed_problems import at, driver, staffed

TRIPS = ["t1 A 08:00 B 08:30 1 ann", "t2 C 08:50 A 09:20 1 ann"]
DRIVERS = [driver("ann", "07:55", "09:20"), driver("bob", "07:00", "12:00", "C", "A", routes=["x"])]
PROBLEM = staffed(TRIPS, DRIVERS)


def faults(change, problem=PROBLEM):
    """`change` gets the three pieces: t1, the empty run from B to C, and t2."""
    plan = hold(PROBLEM)
    return " ".join(check(problem, plan.model_copy(update={"pieces": tuple(change(*plan.pieces))})).violations)


def but(piece, **fields):
    return piece.model_copy(update=fields)


def test_the_plan_in_force_passes():
    assert faults(lambda *pieces: pieces) == ""


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda one, empty, two: [one, two], "nobody to take it to trip t2"),
        (lambda one, empty, two: [one, empty], "lacks a piece of trip t2"),
        (lambda one, empty, two: [one, empty, but(two, departure=at("08:51"))], "at other times"),
        (lambda one, empty, two: [one, but(empty, departure=at("08:45")), two], "can't run empty"),
        (lambda one, empty, two: [one, but(empty, departure=at("08:25")), two], "can't run empty"),
        (lambda one, empty, two: [one, empty, two, two], "not of its route"),
        (lambda one, empty, two: [one, empty, two, but(two, vehicle="9")], "unknown vehicle 9"),
        (lambda one, empty, two: [one, empty, but(two, driver=None)], "t2 has no driver"),
        (lambda one, empty, two: [one, empty, but(two, driver="eve")], "eve, who is absent"),
        (lambda one, empty, two: [one, empty, but(two, spell=1)], "no such spell"),
        (lambda one, empty, two: [one, empty, but(two, driver="bob")], "not qualified for route t"),
    ],
)
def test_it_catches(change, fault):
    assert fault in faults(change)


def test_it_catches_a_relief_away_from_a_relief_point():
    problem = staffed(TRIPS, [DRIVERS[0], driver("bob", "07:00", "12:00", "C", "A")], reliefs="AB")
    assert "no relief point" in faults(lambda one, empty, two: [one, empty, but(two, driver="bob")], problem)


def test_it_catches_an_early_start_and_an_unpriced_breach():
    assert "starts early" in faults(lambda *pieces: pieces, staffed(TRIPS, [driver("ann", "08:05", "09:20")]))
    # Ann has 65 minutes of overtime at 1 each, and the last 5 are a breach as well.
    assert "the plan costs 5000065" in faults(lambda *pieces: pieces, staffed(TRIPS, [driver("ann", "07:55", "08:15")]))


@pytest.mark.parametrize(
    ("drivers", "fault"),
    [
        ([DRIVERS[0], DRIVERS[0]], "driver 'ann' is listed twice"),
        ([driver("ann", "07:55", "09:20", "Z")], "unknown place 'Z'"),
        ([driver("ann", "07:55", "09:20", on_vehicle="9")], "unknown vehicle '9'"),
        ([driver("ann", "09:55", "09:20")], "go backwards"),
    ],
)
def test_a_problem_that_contradicts_itself_is_refused(drivers, fault):
    with pytest.raises(ValueError, match=fault):
        staffed(TRIPS, drivers)
