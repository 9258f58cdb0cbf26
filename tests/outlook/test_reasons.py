"""Each change names the disruption or the command that it follows from, and no other."""

import pytest

from reblock.messages.notices import CrewNotice
from tests.core.desk import Desk
from tests.core.test_monitoring import NO_LEARNING, drive
from tests.outlook.test_staffed_part import ANN, BOB, SAM, town_with
from tests.outlook.trams.tramway import Tramway
from tests.railway import Railway
from tests.town import Town

# Only block 2 can take over from block 1 in the morning, and only block 4 from block 3 in the afternoon.
TWO_PAIRS = {
    "1": "t1 A 08:00, t2 D 08:40",
    "2": "u1 A 08:00, u2 A 09:15",
    "3": "v1 A 13:00, v2 D 13:40",
    "4": "w1 A 13:00, w2 A 14:15",
}


def entries(town):
    return {each.trip_id: each for each in (*town.plan.trips, *town.plan.outlook)}


def ids(town):
    return {name: each.disruption_ids for name, each in entries(town).items()}


def reason(town, trip_id):
    return entries(town)[trip_id].reason


def out_of_service(town, time, name, block, since):
    return town.report(time, name, "vehicle_unavailable", block_id=block, starts_at=town.instant(since))


@pytest.mark.parametrize("orders", [{}, {"horizon_seconds": 86_400}])
def test_two_disruptions_each_have_their_own_chain_of_changes(tmp_path, orders):
    town = Town(tmp_path, TWO_PAIRS, orders=orders)
    out_of_service(town, "08:10", "early", "1", "08:35")
    out_of_service(town, "08:11", "late", "3", "13:35")
    town.command("08:12", "lock", block_id="1").report("08:13", "d", "trip_cancelled", trip_id="v1")
    assert {name: each for name, each in ids(town).items() if name != "v1"} == {"t2": ("early",), "v2": ("late",)}


def test_a_trip_that_is_late_for_a_cover_names_the_cover_and_its_cause(tmp_path):
    town = Town(tmp_path, {"1": TWO_PAIRS["1"], "2": "u1 A 08:00, u2 A 09:05, u3 D 09:35", "3": "v1 A 12:00"})
    out_of_service(town, "08:10", "out", "1", "08:35").report("08:11", "other", "breakdown", block_id="3")
    assert (town.changes["u2"], town.changes["u3"]) == ("2+5", "2+5")
    assert ids(town) == {"t2": ("out",), "u2": ("out",), "u3": ("out",), "v1": ("other",)}
    assert reason(town, "u2") == (
        "Vehicle 2 first covers the 08:40 on line 1 from Stop D, because vehicle 1 is unavailable from 08:35."
    )


def test_a_trip_that_is_lost_when_its_cover_fails_too_names_the_second_failure_first(tmp_path):
    town = Town(tmp_path).report("08:35", "first", "breakdown", block_id="1")
    town.report("08:36", "second", "breakdown", block_id="2")
    assert (town.changes["t3"], ids(town)["t3"], ids(town)["u2"]) == ("cancelled", ("second", "first"), ("second",))


def test_a_detour_and_a_move_each_keep_their_own_cause(tmp_path):
    town = Town(tmp_path).report("08:35", "dead", "breakdown", block_id="1")
    stretch = {"from_stop_id": "B", "to_stop_id": "C", "ends_at": town.instant("11:00")}
    town.report("08:36", "closed", "blockage", occurred="09:15", **stretch)
    assert ids(town) == {"t2": ("dead",), "t3": ("dead", "closed"), "u2": ("closed",)}


def test_lateness_is_not_put_down_to_a_disruption_that_its_vehicle_had_earlier(tmp_path):
    town = Town(tmp_path, {"1": "t0 D 06:00, t1 A 08:00, t2 D 08:40"}, tracking=NO_LEARNING)
    town.report("06:10", "d", "breakdown", block_id="1", passengers=0).report("06:50", "d", "resolved")
    drive(town, "x", "t1", "08:00", range(27, 45), lambda _: 21.5)
    assert (ids(town)["t2"], reason(town, "t2")) == ((), "Vehicle x is running 22 min late.")
    town.report("09:05", "e", "extra_trip", copy_of="t1", departs_at=town.instant("09:50"))
    assert reason(town, "t2").startswith("Vehicle x was running 22 min late at 08:")


def test_a_bus_that_is_a_little_late_does_not_take_the_blame_for_the_cover_that_it_gives(tmp_path):
    town = Town(tmp_path, {"1": TWO_PAIRS["1"], "2": "u1 A 08:00, u2 A 09:05"}, tracking=NO_LEARNING)
    out_of_service(drive(town, "y", "u1", "08:00", range(8, 11), lambda _: 3), "08:10", "out", "1", "08:35")
    assert ids(town) == {"t2": ("out",), "u2": ("out",)}


def test_a_lock_is_named_by_the_changes_that_follow_from_it(tmp_path):
    town = Town(tmp_path, {"1": TWO_PAIRS["1"], "2": "u1 A 08:00, u2 A 09:05"})
    town.command("08:10", "lock", trip_id="t2", block_id="2")
    assert (ids(town), reason(town, "t2")) == ({"t2": (), "u2": ()}, "A controller gave it to vehicle 2.")
    assert reason(town, "u2").endswith("because a controller gave the 08:40 on line 1 from Stop D to vehicle 2.")


def test_a_lock_that_cannot_be_kept_is_no_reason(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40", "2": "u1 A 08:00, u2 A 10:30", "3": "v1 A 08:00, v2 A 11:00"})
    town.command("08:05", "lock", trip_id="t2", block_id="2").report(
        "08:06", "dead", "breakdown", block_id="1", passengers=0
    )
    town.report("08:07", "slow", "delay", block_id="2", delay_seconds=5400)
    assert town.changes["t2"] == "3" and "can no longer run it" in town.plan.warnings[0]
    assert "controller" not in reason(town, "t2") and set(ids(town)["t2"]) == {"dead", "slow"}


def test_a_reason_is_in_the_past_once_its_disruption_has_ended(tmp_path):
    town = Tramway(tmp_path).block("08:05", "08:18")
    assert reason(town, "1a") == "The line is blocked from C to D, so it is held at C."
    town.report("09:00", "d", "trip_cancelled", trip_id="3d")
    assert (ids(town)["1a"], reason(town, "1a")) == (("b",), "The line was blocked from C to D, so it is held at C.")


def test_an_estimate_is_in_no_reason(tmp_path):
    town = Tramway(tmp_path, orders={})
    town.report("08:05", "b", "blockage", from_stop_id="Ca", to_stop_id="Da", expected_seconds=1500)
    assert entries(town) and not any(":" in each.reason.partition("blocked")[2] for each in entries(town).values())


def test_a_trip_that_was_lost_to_a_false_alarm_says_so(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40, t3 A 11:00"}).report("08:35", "d", "breakdown", block_id="1")
    town.report("10:00", "d", "breakdown", block_id="1", occurred="08:35", withdrawn=True)
    assert ids(town) == {"t2": ("d",)}
    assert reason(town, "t2").startswith("Vehicle 1 had broken down, according to a report that no longer stands")


def test_new_wording_alone_takes_no_version(tmp_path):
    town = Tramway(tmp_path).block("08:05", "08:18").command("09:00", "lock", block_id="3")
    assert len(town.plans) == 1


def test_reasons_survive_a_restart(tmp_path):
    town = Desk(tmp_path, {"1": TWO_PAIRS["1"], "2": "u1 A 08:00, u2 A 09:05", "3": "v1 A 12:00"})
    before = entries(out_of_service(town, "08:10", "out", "1", "08:35"))
    town.restart().report("10:00", "d", "trip_cancelled", trip_id="v1")
    assert {name: entries(town)[name] for name in before} == before


def test_each_tram_names_the_blockage_that_holds_it(tmp_path):
    town = Tramway(tmp_path).block("08:05", "08:18", name="north")
    town.block("08:06", "09:35", "Db", "Cb", name="south", occurred="09:10")
    named = ids(town)
    assert named.pop("1a") == named.pop("1b") == ("north",) and set(named.values()) == {("south",)}


def test_each_train_names_the_unit_whose_failure_it_follows_from(tmp_path):
    railway = Railway(tmp_path).fail("07:41", "11").fail("07:42", "14")
    named = {each.trip_id: each.disruption_ids for each in railway.plan.compositions}
    assert (named["d1000"], named["d0930"]) == (("failed-11",), ("failed-14",))


def test_a_change_of_driver_names_the_absence_and_not_why_the_driver_is_absent(tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM).report("07:00", "ill", "driver_absent", run_id="ann", reason="migraine")
    town.report("07:01", "d", "trip_cancelled", trip_id="u3")
    assert ids(town) == dict.fromkeys(["t1", "t2", "t3", "t4"], ("ill",)) | {"u3": ("d",)}
    assert not any(b"migraine" in each.to_json() for each in (*town.plans, *town.published(CrewNotice)))
    assert "migraine" not in repr(town.service.state.facts.outlook)


def test_a_trip_that_was_past_when_the_report_came_is_not_put_down_to_a_lack_of_vehicles(tmp_path):
    town = Town(tmp_path).report("09:15", "d", "breakdown", block_id="1", occurred="08:35")
    [reason] = [trip.reason for trip in town.plan.trips if trip.trip_id == "t2"]
    assert reason == "Vehicle 1 has broken down, and no other vehicle took it over."
