import pytest

from tests.town import Town


def add(town, time, departs, **fields):
    return town.report(time, "x", "extra_trip", copy_of="t1", departs_at=town.instant(departs), **fields)


def test_a_copy_of_a_trip_goes_to_a_free_bus(tmp_path):
    town = add(Town(tmp_path), "08:12", "08:45")
    assert [(trip.trip_id, trip.status, trip.block_id) for trip in town.plan.trips] == [("x", "added", "2")]
    assert "Run the 08:45 on line 1 from Stop A to Stop D." in town.notices["2"].text


def test_it_can_be_given_by_its_calls(tmp_path):
    town = Town(tmp_path)
    calls = [{"stop_id": "B", "at": town.instant("08:50")}, {"stop_id": "C", "at": town.instant("09:00")}]
    assert town.report("08:12", "x", "extra_trip", trip_id="match", route_id="1", calls=calls).changes == {"match": "2"}


def test_a_new_time_and_a_withdrawal_reach_its_driver(tmp_path):
    town = add(add(Town(tmp_path), "08:12", "08:45"), "08:14", "08:55")
    assert [(change.action, f"{change.departs_at:%H:%M}") for change in town.notices["2"].changes] == [
        ("drop", "08:45"),
        ("run", "08:55"),
    ]
    assert add(town, "08:16", "08:55", withdrawn=True).changes == {}
    assert town.notices["2"].back_to_timetable


def test_one_that_nobody_can_run_is_a_warning(tmp_path):
    town = add(Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40"}), "08:12", "08:15")
    assert (town.changes, town.plan.warnings) == ({}, ("No vehicle can be spared for extra trip x.",))


@pytest.mark.parametrize(
    ("departs", "fields", "cause"),
    [("08:45", {"trip_id": "t2"}, "trip_id 't2' is in use"), ("07:00", {}, "has passed")],
)
def test_an_impossible_one_is_refused(tmp_path, departs, fields, cause):
    [refusal] = add(Town(tmp_path), "08:12", departs, **fields).refusals
    assert cause in refusal
