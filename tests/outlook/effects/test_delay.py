import pytest

from tests.town import TWO_BLOCKS, Town

ALONE = {"1": TWO_BLOCKS["1"]}


def test_a_delay_is_carried_until_layovers_absorb_it(tmp_path):
    town = Town(tmp_path, ALONE).report("08:12", "d1", "delay", block_id="1", delay_seconds=1490, reason="road works")
    assert town.changes == {"t2": "1+15", "t3": "1+5"}
    assert town.plan.trips[0].reason == "Vehicle 1 is delayed by 25 min (road works)."
    assert not town.notices  # The driver knows that they are late, and has nothing else to do.


def test_lateness_is_carried_beyond_the_limit_for_chosen_delays(tmp_path):
    town = Town(tmp_path, ALONE).report("08:12", "d1", "delay", block_id="1", delay_seconds=2400)
    assert town.changes == {"t2": "1+30", "t3": "1+20"}


def test_another_bus_steps_in_where_that_is_cheaper(tmp_path):
    town = Town(tmp_path, costs={"delay_per_minute": 150, "cancellation": 4000}).report(
        "08:12", "d1", "delay", block_id="1", delay_seconds=1800
    )
    # The late bus is at D by 09:00, and runs empty to A in time for its next trip.
    assert town.changes == {"t2": "2"}


def test_a_delay_before_the_trip_leaves_delays_that_trip(tmp_path):
    town = Town(tmp_path, ALONE).report("08:35", "d1", "delay", block_id="1", delay_seconds=720)
    assert town.changes == {"t2": "1+12", "t3": "1+2"}


def test_a_delay_can_be_announced_for_a_later_trip(tmp_path):
    assert Town(tmp_path, ALONE).report("08:05", "d1", "delay", trip_id="t3", delay_seconds=300).changes == {
        "t3": "1+5"
    }


def test_a_revision_replaces_the_delay_and_a_resolution_lifts_it(tmp_path):
    town = Town(tmp_path, ALONE).report("08:12", "d1", "delay", block_id="1", delay_seconds=1500)
    assert town.report("08:15", "d1", "delay", block_id="1", delay_seconds=900).changes == {"t2": "1+5"}
    assert town.report("08:20", "d2", "resolved", disruption_id="d1").changes == {}
    assert not town.notices


def test_a_breakdown_finds_a_delayed_bus_still_on_its_trip(tmp_path):
    town = Town(tmp_path, ALONE).report("08:12", "d1", "delay", block_id="1", delay_seconds=1200)
    assert town.report("08:35", "d2", "breakdown", block_id="1").changes["t1"] == "1:1-2"


def test_a_bus_with_no_trip_left_cannot_be_late(tmp_path):
    town = Town(tmp_path).report("10:00", "d1", "delay", block_id="1", delay_seconds=60)
    assert town.refusals == ["vehicle 1 has no such trip, or none left, to be late on"]


def test_a_revision_stays_with_its_trip_and_vehicle(tmp_path):
    town = Town(tmp_path).report("08:35", "d", "delay", trip_id="t2", delay_seconds=3300)
    before = town.changes
    assert town.report("08:36", "d", "delay", trip_id="t2", delay_seconds=3310).changes.keys() == before.keys()


@pytest.mark.parametrize("heard", ["08:41", "08:50", "09:30"])
def test_a_delay_that_is_heard_of_late_is_the_same_delay(tmp_path, heard):
    town = Town(tmp_path, ALONE).report(heard, "d", "delay", block_id="1", delay_seconds=720, occurred="08:39")
    assert town.changes == {"t2": "1+12", "t3": "1+2"}


def test_a_delay_includes_the_empty_run_to_its_trip(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 A 09:00"}).report(
        "08:50", "d", "delay", block_id="1", delay_seconds=300
    )
    assert town.changes == {"t2": "1+5"}


def test_a_delay_of_under_a_minute_changes_nothing_even_with_no_time_to_turn(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:30"}).report("07:50", "d", "delay", block_id="1", delay_seconds=59)
    assert (town.changes, town.notices) == ({}, {})


def test_a_trip_that_is_about_to_leave_is_on_time_again_once_the_delay_is_withdrawn(tmp_path):
    town, delay = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:30"}), {"block_id": "1", "delay_seconds": 240}
    assert town.report("08:29", "d", "delay", **delay).changes == {"t2": "1+4"}
    assert town.report("08:29", "d", "delay", **delay, withdrawn=True).changes == {}
