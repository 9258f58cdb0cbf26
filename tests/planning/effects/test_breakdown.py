import pytest

from tests.town import TWO_BLOCKS, Town

RECOVERED = {"t1": "1:1-2 2+19:2-4", "t2": "2+9", "t3": "2"}


@pytest.mark.parametrize("names", [{"vehicle_id": "1"}, {"block_id": "1"}, {"trip_id": "t1"}, {"trip_id": "t3"}])
def test_another_bus_rescues_the_passengers_and_takes_the_trips(tmp_path, names):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", **names)
    assert town.changes == RECOVERED
    assert (town.plan.objective, town.plan.lower_bound) == (3 * 500 + 9 * 10,) * 2
    assert town.plan.do_nothing_cost == 100_000 + 2 * (2000 + 5 * 30)
    assert {trip.reason for trip in town.plan.trips} == {"Vehicle 1 has broken down."}


def test_notices_say_what_to_do_where_and_when(tmp_path):
    town = Town(tmp_path, TWO_BLOCKS | {"3": "v1 A 14:00"}).report("08:12", "d1", "breakdown", block_id="1")
    assert {block: notice.text for block, notice in town.notices.items()} == {
        "1": "Vehicle 1: Your trip on line 1 ends at Stop B. You are out of service, with no further trips.",
        "2": "Vehicle 2: Be at Stop B by 08:26 for the stranded passengers of line 1, and take them to Stop D. "
        "Run the 08:40 on line 1 from Stop D to Stop A, leaving 9 min late at 08:49. "
        "Run the 09:20 on line 1 from Stop A to Stop D. Then go on with the 10:30 on line 1 from Stop A.",
    }
    assert [item.trip_id for item in town.notices["2"].work] == ["t1", "t2", "t3", "u2"]


def test_with_no_other_bus_the_trip_is_cut_and_the_rest_cancelled(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).report("08:12", "d1", "breakdown", block_id="1")
    assert town.changes == {"t1": "1:1-2", "t2": "cancelled", "t3": "cancelled"}
    assert town.plan.warnings == ("No vehicle can reach the passengers of trip t1 at Stop B in time.",)


def test_a_bus_that_has_only_just_left_is_split_not_cancelled(tmp_path):
    assert Town(tmp_path).report("08:01", "d1", "breakdown", block_id="1").changes["t1"] == "1:1-2 2+19:2-4"


def test_between_trips_nobody_is_stranded(tmp_path):
    town = Town(tmp_path).report("08:32", "d1", "breakdown", block_id="1")
    # Block 2 is told by 08:34, and needs 15 min 36 s to get to D.
    assert town.changes == {"t2": "2+10", "t3": "2"}


def test_an_empty_bus_needs_no_rescue(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", block_id="1", passengers=0)
    assert town.changes == {"t1": "1:1-2", "t2": "2", "t3": "2"}
    assert not town.plan.warnings


def test_the_report_can_say_where_it_stands(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", block_id="1", stop_id="C")
    assert town.changes["t1"].startswith("1:1-3 2+")


def test_positions_place_the_breakdown(tmp_path):
    town = Town(tmp_path).see("08:24", "bus 7", 2.3, "t1").report("08:24", "d1", "breakdown", vehicle_id="bus 7")
    first_leg = town.plan.trips[0].legs[0]
    assert (first_leg.vehicle_id, first_leg.to_stop_name) == ("bus 7", "Stop B")


def test_a_late_report_cancels_what_was_missed_meanwhile(tmp_path):
    town = Town(tmp_path).report("09:00", "d1", "breakdown", block_id="1", occurred="08:12")
    assert town.changes == {"t1": "1:1-2", "t2": "cancelled", "t3": "2"}


def test_the_rescuer_breaks_down_too(tmp_path):
    town = Town(tmp_path, TWO_BLOCKS | {"3": "v1 A 08:22, v2 D 11:00"})
    town.report("08:12", "d1", "breakdown", block_id="1")
    assert town.changes["t1"] == "1:1-2 2+19:2-4"
    town.report("08:41", "d2", "breakdown", block_id="2")
    assert town.changes["t1"].startswith("1:1-2 2+19:2-3 3+")
    assert town.plan.disruptions == ("d1", "d2")


def test_a_restored_bus_takes_back_what_it_can_reach(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", block_id="1")
    town.report("08:55", "d2", "vehicle_restored", block_id="1")
    assert town.changes == {"t1": RECOVERED["t1"], "t2": "2+9"}
    assert town.plan.disruptions == ("d2",)
    assert [(change.action, change.trip_id) for change in town.notices["1"].changes] == [("run", "t3")]
    assert [(change.action, change.trip_id) for change in town.notices["2"].changes] == [("drop", "t3")]
    assert town.notices["2"].back_to_timetable


def test_a_bus_that_is_soon_restored_carries_its_own_passengers_on(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", block_id="1")
    assert town.report("08:14", "d2", "vehicle_restored", block_id="1").changes == {"t1": "1:1-2 1+9:2-4"}


def test_a_restoration_that_arrives_first_still_ends_the_breakdown(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).report("09:00", "d2", "vehicle_restored", block_id="1")
    town.report("09:00", "d1", "breakdown", block_id="1", occurred="08:32")
    assert town.changes == {"t2": "cancelled"}


def test_a_false_alarm_is_withdrawn_from_everyone(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", block_id="1")
    town.report("08:13", "d1", "breakdown", block_id="1", occurred="08:12", withdrawn=True)
    assert (town.plan.version, town.changes, town.plan.disruptions) == (2, {}, ())
    assert "Carry on with your trip on line 1 to Stop D." in town.notices["1"].text
    assert "Do not" in town.notices["2"].text
    assert all(notice.back_to_timetable for notice in town.notices.values())


def test_a_revision_can_name_another_bus(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", block_id="1")
    town.report("08:13", "d1", "breakdown", block_id="2", occurred="08:12", passengers=0)
    assert town.changes == {"u1": "2:1-3", "u2": "cancelled"}


def test_a_breakdown_announced_ahead_strands_nobody(tmp_path):
    town = Town(tmp_path).report("08:05", "d1", "breakdown", block_id="1", occurred="08:50")
    assert town.changes == {"t2": "2", "t3": "2"}
    assert len(town.wait("08:51").plans) == 1


def test_a_bus_that_takes_over_the_block_ends_the_outage(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).see("08:31", "old", 6, "t2")
    town.report("08:32", "d1", "breakdown", vehicle_id="old")
    assert town.changes == {"t2": "cancelled", "t3": "cancelled"}
    town.wait("08:50").send("assignments", {"vehicle_id": "new", "block_id": "1"})
    assert town.changes == {"t2": "cancelled"}
    assert town.notices["1"].vehicle_id == "new"
