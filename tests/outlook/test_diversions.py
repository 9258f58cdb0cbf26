from datetime import datetime, timedelta

import pytest

from reblock.messages.disruptions import Blockage
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network, with_runs
from reblock.outlook.runs.cutting import GeneratedRuns, cut_runs
from reblock.service.runtime.embedded import Embedded
from tests.feed_builder import DATE, FeedBuilder, point
from tests.outlook.line import Line
from tests.town import WHOLE_DAY, Town, clock


def close(town, time, until, here="A", there="C", **fields):
    fields.setdefault("both_directions", False)
    return town.report(
        time, "b", "blockage", from_stop_id=here, to_stop_id=there, ends_at=town.instant(until), **fields
    )


def test_a_bus_goes_round_a_blockage_and_skips_the_stops_within(tmp_path):
    town = close(Town(tmp_path), "07:30", "08:30")
    assert town.changes == {"t1": "1:1-1 1+5:3-4"}
    assert town.plan.trips[0].reason == "The line is blocked from Stop A to Stop C, so it takes a detour."
    assert "Leave line 1 at Stop A at about 08:00, and take the detour to Stop C." in town.notices["1"].text
    assert set(town.notices) == {"1"}


def test_the_time_that_a_detour_takes_is_carried_into_the_next_trip(tmp_path):
    town = close(
        Town(tmp_path, rules={"detour_seconds": 780}, costs={"reassignment": 9000}), "07:30", "08:30", "B", "D"
    )
    assert town.changes == {"t1": "1:1-2 1+13:4-4", "t2": "1+3"}


def test_a_bus_under_way_is_diverted_only_if_the_blockage_lies_ahead(tmp_path):
    town = close(Town(tmp_path), "08:05", "08:30", "B", "D", both_directions=True)
    assert town.changes == {"t1": "1:1-2 1+5:4-4", "u1": "2:1-2 2+5:3-4"}


def test_a_lifted_blockage_withdraws_the_detour(tmp_path):
    town = close(Town(tmp_path), "07:30", "10:00").report("09:00", "b", "resolved")
    assert town.changes == {"t1": "1:1-1 1+5:3-4"}
    assert "Do not take the detour" in town.notices["1"].text
    assert town.notices["1"].back_to_timetable


def test_no_trip_is_delayed_into_an_announced_blockage(tmp_path):
    blocks = {"1": "t1 A 08:00", "2": "u1 D 07:35, u2 A 10:30"}
    (tmp_path / "open").mkdir()
    unhindered = Town(tmp_path / "open", blocks).report("07:40", "d", "breakdown", block_id="1")
    assert unhindered.changes["t1"] == "2+5"
    town = close(Town(tmp_path, blocks), "07:39", "09:00", "C", "D", occurred="08:32")
    assert town.report("07:40", "d", "breakdown", block_id="1").changes["t1"] == "cancelled"


def test_a_trip_that_meets_two_blockages_serves_the_stops_between_them(tmp_path):
    line = Line(tmp_path).block("07:50", "08:15", "B", "C").block("07:51", "08:34", "E", "F", "c", "08:32")
    assert line.changes["t1"] == "1:1-2 1+5:3-5 1+10:6-6"
    assert "at E at about 08:29, and take the detour to F, where the trip ends." in line.notices["1"].text


def test_a_bus_that_is_on_a_detour_takes_a_second_one(tmp_path):
    line = Line(tmp_path).block("07:50", "08:15", "B", "C").block("08:08", "08:35", "D", "E", "c")
    assert line.changes["t1"] == "1:1-2 1+5:3-4 1+10:5-6"


@pytest.mark.parametrize(("here", "there"), ["AB", "EF", "AF"])
def test_every_driver_hears_of_a_detour_at_either_end_of_a_trip_and_of_its_withdrawal(tmp_path, here, there):
    line = Line(tmp_path)
    runs = GeneratedRuns({DATE: cut_runs(line.network, DATE, [Mode.BUS])})
    line.network = with_runs(line.network, runs)
    line.service = Embedded(line.network)
    line.block("07:30", "08:55", here, there, occurred="07:55", both_directions=False)
    for notices in (line.notices, line.driver_notices):
        assert [[each.action for each in notice.changes] for notice in notices.values()] == [
            ["leave_line", "detour"]
        ] * 2
    line.block("07:31", "08:55", here, there, occurred="07:55", both_directions=False, withdrawn=True)
    for notices in (line.notices, line.driver_notices):
        assert ["Do not take the detour" in notice.text for notice in notices.values()] == [True] * 2


def test_a_bus_that_goes_round_a_stop_is_not_sent_to_pick_up_there(tmp_path):
    line = Line(tmp_path, costs={"reassignment": 90_000}).block("08:13", "08:45", "B", "D", occurred="08:20")
    line.report("08:14", "d", "breakdown", block_id="1", stop_id="C", passengers=5)
    assert [trip.passing_rescues for trip in line.plan.trips if trip.trip_id == "t1"] == [None]


def street_feed(north_km, shapes):
    """Eastbound and westbound stops have other names, and lie 200 m apart along the street."""
    feed = FeedBuilder()
    for number in range(5):
        feed.stop(f"e{number}", *point(number)).stop(f"w{number}", *point(number + 0.2, north_km))
    if shapes:
        feed.shape("e", [point(0), point(4)]).shape("w", [point(4.2, north_km), point(0.2, north_km)])
    for name, numbers in (("e", range(5)), ("w", range(4, -1, -1))):
        calls = [(f"{name}{number}", clock("08:00", 5 * call)) for call, number in enumerate(numbers)]
        feed.trip(name, calls, block=name, shape=name * shapes)
    return feed


@pytest.mark.parametrize("shapes", [False, True])
def test_both_directions_of_a_street_are_closed_whatever_its_stops_are_called(tmp_path, shapes):
    line = Line(tmp_path, feed=street_feed(0.02, shapes)).block("07:50", "09:00", "e1", "e2")
    assert (line.changes, line.plan.warnings) == ({"e": "e:1-2 e+5:3-5", "w": "w:1-3 w+5:5-5"}, ())


def test_a_direction_that_runs_on_another_street_is_left_open_with_a_warning(tmp_path):
    line = Line(tmp_path, feed=street_feed(0.15, True)).block("07:50", "09:00", "e1", "e2")
    assert set(line.changes) == {"e"}
    assert line.plan.warnings[0].startswith("Blockage b leaves the direction from Stop e2 to Stop e1 open")


@pytest.mark.parametrize(("there", "legs"), [("B", "1:1-1 1+5:2-5"), ("C", "1:1-1 1+5:3-5")])
def test_the_rest_of_a_circular_line_is_not_its_other_direction(tmp_path, there, legs):
    feed = FeedBuilder()
    for stop, corner in zip("ABCD", [(0, 0), (1, 0), (1, 1), (0, 1)], strict=True):
        feed.stop(stop, *point(*corner))
    feed.trip("t", "A 08:00, B 08:05, C 08:10, D 08:15, A 08:20", block="1")
    assert Line(tmp_path, feed=feed).block("07:50", "09:00", "A", there).changes == {"t": legs}


@pytest.mark.parametrize(("here", "there"), [("99", "100"), ("864", "1")])
def test_on_whatcom_both_directions_are_diverted_and_every_bus_is_told(feeds, here, there):
    network = load_network("whatcom", feeds / "whatcom" / "gtfs.zip", None, Settings(orders=WHOLE_DAY))
    service, starts = Embedded(network), datetime.fromisoformat("2026-06-15T08:00:00-07:00")
    service.tick(int(starts.timestamp()))
    period = {"occurred_at": starts, "ends_at": starts + timedelta(hours=2)}
    report = Blockage(id="b", type="blockage", from_stop_id=here, to_stop_id=there, **period)
    outputs = service.send(Topic.DISRUPTIONS, report.to_json())
    [plan] = [each for each in outputs if isinstance(each, Plan)]
    diverted = [trip for trip in plan.trips if trip.legs]
    assert {trip.origin_name for trip in diverted} == {"Bellingham Station", "Cordata Station"}
    told = {each.block_id for each in outputs if isinstance(each, CrewNotice) and "detour" in each.text}
    assert told == {trip.legs[0].block_id for trip in diverted}


@pytest.mark.parametrize(("withdrawn_at", "changes"), [("08:13", {}), ("08:16", {"t1": "1:1-2 1+5:3-4"})])
def test_a_bus_in_the_stretch_keeps_its_detour_only_if_its_driver_has_had_time_to_turn_off(
    tmp_path, withdrawn_at, changes
):
    town = close(Town(tmp_path), "08:12", "08:30", "B", "C")
    assert close(town, withdrawn_at, "08:30", "B", "C", occurred="08:12", withdrawn=True).changes == changes


def test_a_driver_on_the_last_stretch_hears_that_the_detour_is_withdrawn(tmp_path):
    town = close(Town(tmp_path), "08:27", "08:50", "C", "D")
    assert close(town, "08:27", "08:50", "C", "D", withdrawn=True).notices["1"].back_to_timetable


def test_a_bus_whose_detour_is_lifted_is_on_time_for_its_next_trip(tmp_path):
    town = close(Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:30"}), "08:03", "08:50", "C", "D")
    assert town.changes["t2"] == "1+5"
    assert town.report("08:08", "b", "resolved").changes == {}
