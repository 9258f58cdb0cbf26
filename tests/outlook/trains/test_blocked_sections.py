"""A section of line is blocked."""

import pytest

from tests.outlook.trains.audit import audit
from tests.railway import STATIONS, Railway


@pytest.fixture
def railway(tmp_path):
    return Railway(tmp_path)


def crossings(railway, start, end):
    hops = audit(railway.plan, railway.network)
    closed = (hop for hop in hops if {hop.origin, hop.destination} == {"B", "C"})
    return [hop for hop in closed if railway.feed.at(start) <= hop.departs < railway.feed.at(end)]


def test_trains_turn_short_on_each_side(railway):
    railway.block("08:05", "09:15")
    assert railway.changes["d0800"] == "d0800:1-2 d0800+5:3-5"
    assert railway.changes["u0800"] == "u0800:1-3 u0800:4-5"
    assert (railway.trains["d0800@C"], railway.trains["u0800@B"]) == ("13", "11")
    assert "cancelled" not in railway.changes.values()
    assert crossings(railway, "08:05", "09:15") == []
    assert railway.reason("u0800") == "The line is blocked between B and C, so it is not run from C to B."
    assert "Send the 08:10 from A out as the 08:30 to A." in railway.shunting["B"].text
    assert {"B", "C"} <= railway.shunting.keys() and "D" not in railway.shunting
    assert railway.notices["d0800"].changes[0].action == "turn_short"


def test_a_train_waits_where_the_end_is_near(railway):
    railway.block("08:05", "08:18")
    assert railway.changes == {"d0800": "d0800:1-2 d0800+8:2-5"}
    assert railway.trains == {"d0800": "11", "d0800@B": "11"}
    assert railway.shunting == {}
    assert railway.notices["d0800"].text == "Vehicle d0800: Wait at B until 08:18, then go on to E."


def test_a_later_end_turns_more_trains_and_leaves_the_past_alone(railway):
    before = audit(railway.block("08:05", "09:15").plan, railway.network)
    after = audit(railway.block("08:50", "10:15", occurred="08:05").plan, railway.network)
    assert crossings(railway, "08:05", "10:15") == []
    assert railway.changes["d0930"].startswith("d0930:1-2 ")
    past = [
        {hop: units for hop, units in each.items() if hop.departs < railway.feed.at("08:50")}
        for each in (before, after)
    ]
    assert past[0] == past[1]


def test_an_early_end_withdraws_the_turnings_still_to_come(railway):
    railway.block("08:05", "10:15").report("08:58", "open", "resolved", disruption_id="closed")
    assert "d0930" not in railway.changes and "d0800" in railway.changes
    assert any(each.withdrawn and each.action == "turn" for each in railway.shunting["B"].shunting)
    assert crossings(railway, "08:05", "08:58") == []


def test_a_late_report_gives_no_train_an_order_for_the_past(tmp_path):
    railway = Railway(tmp_path, portions=True).block("07:57", "09:00", between="CD", occurred="07:22")
    assert "x1f" not in railway.trains
    resumed = [leg for trip in railway.plan.trips for leg in trip.legs or () if leg.from_stop_sequence > 1]
    assert resumed and all(leg.departs_at >= railway.plan.as_of for leg in resumed)
    audit(railway.plan, railway.network)


def test_a_departure_that_has_passed_is_not_given_another_train(tmp_path):
    railway = Railway(tmp_path, portions=True).block("08:04", "09:44", occurred="06:54")
    assert (railway.changes["x1e"], railway.changes["x1f"]) == ("cancelled", "cancelled")


def test_a_false_alarm_leaves_no_trace(railway):
    railway.block("08:05", "10:15").block("08:07", "10:15", occurred="08:05", withdrawn=True)
    assert (railway.changes, railway.trains, railway.plan.unit_duties) == ({}, {}, ())
    assert all(each.back_to_timetable for each in railway.shunting.values())


def test_trains_turn_only_where_they_can(tmp_path):
    railway = Railway(tmp_path, files={"stations": STATIONS.replace("C,160,front,rear,", "C,160,front,rear,0")})
    assert railway.block("08:05", "09:15").changes["u0800"] == "u0800:1-2 u0800:4-5"


def test_one_that_has_passed_its_last_turning_point_waits(tmp_path):
    railway = Railway(tmp_path, files={"stations": STATIONS.replace("C,160,front,rear,", "C,160,front,rear,0")})
    assert railway.block("08:15", "09:00").changes["u0800"] == "u0800:1-3 u0800+40:3-5"


def test_an_express_that_doesnt_call_there_is_stopped_too(tmp_path):
    railway = Railway(tmp_path, portions=True).block("09:10", "10:10")
    assert railway.changes["express"] == "cancelled"


def test_an_express_that_has_left_is_held_on_the_line(tmp_path):
    railway = Railway(tmp_path, portions=True).block("09:22", "09:55")
    assert "express" not in railway.changes
    # It would have reached B at 09:28, so it is 27 minutes late at E, where it needs 5 to turn.
    assert railway.changes["z"] == "z+19"


def test_a_train_that_is_left_standing_is_taken_along(railway):
    railway.block("08:05", "09:15", both_directions=False)
    coupled = [each for each in railway.shunting["B"].shunting if each.action == "couple"]
    assert coupled and all(each.at.timestamp() >= railway.feed.at("08:35") for each in coupled)
    assert {each.end_station_name for each in railway.plan.unit_duties} <= {"A", "E"}
    audit(railway.plan, railway.network)
