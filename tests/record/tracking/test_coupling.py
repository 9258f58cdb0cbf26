"""Two cars that run one trip together, each under its own id."""

import pytest

from tests.feed_builder import key
from tests.town import Town


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def run(town, behind=0.03, **second):
    for time, kilometres in (("08:09", 1.8), ("08:10", 2), ("08:11", 2.2)):
        town.see(time, "first", kilometres, "t1").see(time, "second", kilometres - behind, "t1", **second)
    return town


def test_the_trip_is_cut_when_the_second_car_breaks_down(town):
    run(town).report("08:11", "d", "breakdown", vehicle_id="second")
    assert town.changes["t1"].startswith("1:1-2")
    assert town.refusals == []


def test_the_car_without_the_block_may_be_the_first_to_report(town):
    town.see("08:00", "first", 0, "t1").see("08:04", "first", 0.8, "t1")
    town.see("08:11", "second", 2.17, "t1").see("08:11", "first", 2.2, "t1")
    assert town.report("08:11", "d", "breakdown", vehicle_id="second").changes["t1"].startswith("1:1-2")


@pytest.mark.parametrize("reporting", [["first", "second"], ["second"]])
def test_the_second_car_does_not_relieve_the_first_where_both_stand(town, reporting):
    run(town).report("08:11", "d", "breakdown", vehicle_id="second")
    for minute in range(12, 24):
        for car in reporting:
            town.see(f"08:{minute}", car, 2.2 if car == "first" else 2.17, "t1")
    assert town.service.state.facts.fleet.vehicle_of(key("1")) == "first"
    assert town.changes["t2"].startswith("2")


def test_the_second_car_can_be_restored_after_it_has_been_towed_away(town):
    run(town).report("08:11", "d", "breakdown", vehicle_id="second").see("08:15", "second", 0)
    town.report("08:16", "r", "vehicle_restored", vehicle_id="second").wait("08:18")
    assert (town.refusals, "t3" in town.changes) == ([], False)


@pytest.mark.parametrize("second", [{"behind": 1}, {"block_id": "1-X"}, {"schedule_relationship": "ADDED"}])
def test_another_bus_on_the_trip_is_no_car_of_it(town, second):
    run(town, **second).report("08:11", "d", "breakdown", vehicle_id="second").wait("08:13")
    assert town.plans == []
    assert "has not been seen on any block" in town.refusals[0]


def test_a_car_that_was_left_behind_is_no_longer_part_of_it(town):
    run(town)
    for minute in range(12, 18):
        town.see(f"08:{minute}", "first", minute / 5, "t1")
    town.report("08:17", "d", "breakdown", vehicle_id="second")
    assert town.plans == []


def test_the_second_car_takes_the_block_when_it_goes_on_and_the_first_is_silent(scene):
    scene.drive("08:02", "08:04", first=(0.5, 1, "t1"), second=(0.48, 0.98, "t1"))
    scene.drive("08:04", "08:08", second=(0.98, 2, "t1"))
    assert scene.fleet.vehicle_of(key("b1")) == "second"
