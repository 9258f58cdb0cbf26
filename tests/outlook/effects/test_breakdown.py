from dataclasses import replace

import pytest

from reblock.outlook.assessment import assess
from tests.feed_builder import key
from tests.town import TWO_BLOCKS, Town, depot_file

RECOVERED = {"t1": "1:1-2 2+19:2-4", "t2": "2+9", "t3": "2"}


@pytest.mark.parametrize("names", [{"vehicle_id": "1"}, {"block_id": "1"}, {"trip_id": "t1"}, {"trip_id": "t3"}])
def test_another_bus_rescues_the_passengers_and_takes_the_trips(tmp_path, names):
    town = Town(tmp_path).report("08:12", "d1", "breakdown", **names)
    assert town.changes == RECOVERED
    assert (town.plan.objective, town.plan.lower_bound) == (500 + 2 * 1 + 1200 + 9 * 10,) * 2  # A series, and a driver.
    assert town.plan.do_nothing_cost == 100_000 + 2 * (2000 + 5 * 30) + 20_000  # t2 is the last from D.
    assert {trip.reason for trip in town.plan.trips} == {"Vehicle 1 has broken down."}


def test_notices_say_what_to_do_where_and_when(tmp_path):
    town = Town(tmp_path, TWO_BLOCKS | {"3": "v1 A 14:00"}).report("08:12", "d1", "breakdown", block_id="1")
    assert {block: notice.text for block, notice in town.notices.items()} == {
        "1": "Vehicle 1: Your trip on line 1 ends at Stop B. You are out of service, with no further trips.",
        "2": "Vehicle 2: Be at Stop B by 08:26 for the stranded passengers of line 1, and take them to Stop D. "
        "Run the rest of block 1, starting with the 08:40 on line 1 from Stop D. "
        "Go empty to Stop A by 10:30. Then go on with the 10:30 on line 1 from Stop A.",
    }
    assert [item.trip_id for item in town.notices["2"].work] == ["t1", "t2", "t3", "u2"]


def test_with_no_other_bus_the_trip_is_cut_and_the_rest_cancelled(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).report("08:12", "d1", "breakdown", block_id="1")
    assert town.changes == {"t1": "1:1-2", "t2": "cancelled", "t3": "cancelled"}
    assert town.plan.warnings == (
        "No vehicle can reach the passengers of trip t1 at Stop B in time.",
        "Trip t2 is the last on line 1, and is cancelled.",
        "Trip t3 is the last on line 1, and is cancelled.",
        "Trips t1 and t3 on line 1 are cancelled or cut short in a row.",
    )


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
    told = [(change.action, change.trip_id, change.withdrawn) for change in town.notices["1"].changes]
    assert told == [("drop", "t2", False), ("run", "t3", True)]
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


def test_a_revision_by_trip_stays_with_the_bus_that_broke_down(tmp_path):
    town = Town(tmp_path).report("08:32", "d", "breakdown", trip_id="t2")
    town.report("08:34", "d", "breakdown", trip_id="t2", occurred="08:32", stop_id="D")
    assert (town.changes, len(town.plans)) == ({"t2": "2+10", "t3": "2"}, 1)


def test_a_second_report_is_of_the_same_breakdown_and_either_can_be_withdrawn(tmp_path):
    town = (
        Town(tmp_path).report("08:12", "d", "breakdown", trip_id="t1").report("08:13", "e", "breakdown", trip_id="t1")
    )
    assert town.changes == RECOVERED
    town.report("08:14", "d", "breakdown", trip_id="t1", occurred="08:12", withdrawn=True)
    assert (town.changes, town.plan.disruptions) == (RECOVERED, ("e",))


def test_a_bus_that_fell_silent_has_died_where_it_was_last_seen(tmp_path):
    town = Town(tmp_path).see("08:12", "x", 2.3, "t1")
    for minute in range(12, 33):
        town.see(f"08:{minute}", "y", max(20 - minute, 0) / 5, "u1" if minute < 21 else "u2")
    assert town.report("08:32", "d", "breakdown", vehicle_id="x", occurred="08:31:58").changes["t1"].startswith("1:1-2")


def test_a_restored_bus_is_planned_from_where_it_reports(tmp_path):
    town = (
        Town(tmp_path, {"1": TWO_BLOCKS["1"]})
        .see("08:31", "x", 6, "t2")
        .report("08:32", "d", "breakdown", vehicle_id="x")
    )
    town.see("09:10", "x", 0).see("09:14", "x", 0).report("09:15", "r", "vehicle_restored", vehicle_id="x")
    assert town.changes == {"t2": "cancelled"}


def test_a_vehicle_known_only_from_its_breakdown_can_be_restored_by_its_id(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).report("08:32", "d", "breakdown", block_id="1", vehicle_id="1234")
    assert town.report("08:50", "r", "vehicle_restored", vehicle_id="1234").changes == {"t2": "cancelled"}


def test_a_sign_on_replaces_a_broken_vehicle_whose_id_was_never_known(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).report("08:32", "d", "breakdown", block_id="1")
    assert town.wait("08:50").send("assignments", {"vehicle_id": "new", "block_id": "1"}).changes == {"t2": "cancelled"}


def test_a_mended_bus_brings_no_trouble_to_its_next_block(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00", "3": "w1 A 08:30, w2 D 09:10, w3 A 11:00"}).see("08:24", "x", 4.5, "t1")
    town.report("08:25", "d", "breakdown", vehicle_id="x", passengers=0).report(
        "10:00", "r", "vehicle_restored", vehicle_id="x"
    )
    town.wait("10:30").send("assignments", {"vehicle_id": "x", "block_id": "3"})
    assert town.report("10:31", "c", "trip_cancelled", trip_id="w3").changes == {"t1": "1:1-3", "w3": "cancelled"}


@pytest.mark.parametrize("helper", [{"2": TWO_BLOCKS["2"]}, {}], ids=["in service", "spare"])
def test_a_rescue_keeps_its_time_through_later_versions(tmp_path, helper):
    fleet = None if helper else {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare\ns1,yard,1\n"}
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"], "9": "z1 A 20:00"} | helper, fleet=fleet)
    first = town.report("08:12", "d", "breakdown", block_id="1").changes
    for minute in (14, 25, 27, 28, 30):
        assert town.report(f"08:{minute}", f"e{minute}", "delay", block_id="9", delay_seconds=0).changes == first


def test_a_repair_does_not_hand_back_a_rescue_that_has_gone_to_another_bus(tmp_path):
    """It seemed to be on that rescue at one breakdown, and at the next it did not."""
    town = Town(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    with_bus_2 = town.service.state.facts.orders
    town.report("08:13", "r", "resolved", disruption_id="d").report("08:13", "e", "breakdown", block_id="1")
    facts = town.report("08:14", "s", "resolved", disruption_id="e").service.state.facts
    [rescue] = (job for job in with_bus_2.duties[key("2")] if job.rescue)
    first = facts.incidents["d"]
    facts.incidents["d"] = replace(
        first, subject=replace(first.subject, jobs_begun=(*first.subject.jobs_begun, rescue))
    )
    facts.orders = facts.outlook = with_bus_2
    assert [vehicle.block_id for vehicle, job in assess(facts, town.network).jobs() if job.rescue] == ["2"]
