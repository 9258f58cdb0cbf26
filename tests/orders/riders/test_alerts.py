from dataclasses import replace

import pytest

from reblock.feeds.rolling_stock import read_rolling_stock
from reblock.messages.disruptions import Blockage
from reblock.messages.topics import Topic
from reblock.service.runtime.embedded import Embedded
from tests.core.desk import Desk
from tests.orders.riders.reading import alerts, findings
from tests.outlook.line import Line
from tests.railway import railway, write_files
from tests.town import TWO_BLOCKS, Town, town_feed


def words(alert):
    return [each.translation[0].text for each in (alert.header_text, alert.description_text)]


def test_a_lines_cancelled_trips_share_an_alert_until_each_would_have_ended(tmp_path):
    town = Desk(tmp_path, {"1": TWO_BLOCKS["1"]}).report("08:31", "d", "breakdown", block_id="1", reason="Driver ill")
    alert = alerts(town.outputs)["cancellations/1"]
    assert [each.trip.trip_id for each in alert.informed_entity] == ["t2", "t3"]
    assert words(alert) == [
        "Cancellations on line 1",
        "The 08:40 from Stop D to Stop A is cancelled. The 09:20 from Stop A to Stop D is cancelled.",
    ]
    assert len(alerts(town.wait("09:10").outputs)["cancellations/1"].informed_entity) == 1
    assert alerts(town.wait("09:50").outputs) == {}


def test_a_blockage_has_an_alert_for_the_lines_that_cross_it_until_it_is_resolved(tmp_path):
    feed = town_feed(TWO_BLOCKS).trip("elsewhere", "A 12:00, B 12:10", block="3", route="9")
    texts = {"language": "fr", "blockage_header": "Pas de service entre {origin} et {destination}"}
    town = Desk(tmp_path, feed=feed, texts=texts)
    stretch = {"from_stop_id": "B", "to_stop_id": "C", "both_directions": True, "ends_at": town.instant("10:20")}
    alert = alerts(town.report("10:00", "b", "blockage", **stretch).outputs)["blockage/b"]
    assert words(alert) == [
        "Pas de service entre Stop B et Stop C",
        "The way between Stop B and Stop C is closed from 10:00 until about 10:20. Lines: 1.",
    ]
    assert (alert.active_period[0].end, alert.header_text.translation[0].language) == (town.feed.at("10:20"), "fr")
    assert [each.route_id for each in alert.informed_entity] == ["1"]
    assert alerts(town.report("10:05", "b", "resolved").outputs) == {}


def test_a_blockage_with_no_reported_end_is_announced_without_one_even_on_the_next_day(tmp_path):
    town = Desk(tmp_path, orders={}, texts={"blockage_header": "Closed until {ends}"})
    town.report("08:00", "b", "blockage", from_stop_id="B", to_stop_id="C", expected_seconds=1200)
    alert = alerts(town.outputs)["blockage/b"]
    assert words(alert) == [
        "Closed until further notice",
        "The way between Stop B and Stop C is closed from 08:00 until further notice. Lines: 1.",
    ]
    assert not any(each.HasField("end") for each in (*alert.impact_period, *alert.active_period))
    assert "blockage/b" in alerts(town.wait("32:00").outputs)
    assert town.changes["t1"] == "1:1-2 1+5:3-4"


def test_a_blockage_of_several_days_gives_dates_and_informs_the_lines_of_each_day(tmp_path):
    feed = town_feed(TWO_BLOCKS).service("tuesdays", "0100000")
    town = Desk(tmp_path, feed=feed.trip("market", "B 12:00, C 12:10", block="3", route="9", service="tuesdays"))
    town.report("22:00", "b", "blockage", from_stop_id="B", to_stop_id="C", ends_at=town.instant("53:00"))
    assert "from 22:00 until about 2025-06-04 05:00. Lines: 1." in words(alerts(town.outputs)["blockage/b"])[1]
    alert = alerts(town.wait("43:00").outputs)["blockage/b"]
    assert "from 2025-06-02 22:00 until about 05:00. Lines: 1, 9." in words(alert)[1]
    assert [each.route_id for each in alert.informed_entity] == ["1", "9"]


def test_a_blockage_can_still_be_extended_on_its_third_day(tmp_path):
    town, stretch = Desk(tmp_path), {"occurred": "22:00", "from_stop_id": "B", "to_stop_id": "C"}
    town.report("22:00", "b", "blockage", ends_at=town.instant("53:00"), **stretch)
    town.report("52:00", "b", "blockage", ends_at=town.instant("54:00"), **stretch)
    assert alerts(town.wait("52:01").outputs)["blockage/b"].active_period[0].end == town.feed.at("54:00")


def test_a_line_whose_trains_pass_the_blockage_without_calling_is_informed_too(tmp_path):
    feed, files = railway()
    feed.route("X", route_type=2).route("F", route_type=2)
    feed.trip("fast", "A 12:20, E 12:52", block="fast", route="X").trip("branch", "C 12:20, F 12:30", route="F")
    files["units"] += "31,short,C\n"
    files["compositions"] += "fast,19,\nbranch,31,\n"
    network = Town(tmp_path, feed=feed).network
    stock = read_rolling_stock(write_files(tmp_path / "stock", files), network.timetable)
    service = Embedded(replace(network, rolling_stock=stock))
    period = {"occurred_at": network.local(feed.at("14:00")), "ends_at": network.local(feed.at("14:30"))}
    service.tick(feed.at("14:00"))
    blockage = Blockage(id="b", type="blockage", from_stop_id="B", to_stop_id="C", **period)
    alert = alerts(service.send(Topic.DISRUPTIONS, blockage.to_json()))["blockage/b"]
    assert [each.route_id for each in alert.informed_entity] == ["1", "X"]


def test_an_announced_blockage_is_shown_at_once_and_says_when_it_begins(tmp_path):
    line = Line(tmp_path).block("07:00", "08:30", occurred="08:00")
    alert, (starts, ends) = alerts(line.outputs)["blockage/b"], map(line.feed.at, ("08:00", "08:30"))
    for [shown] in (alert.active_period, alert.communication_period):
        assert shown.start <= line.feed.at("07:00") and shown.end == ends
    assert [(each.start, each.end) for each in alert.impact_period] == [(starts, ends)]
    line.feed.tables["agency.txt"][0] |= {"agency_id": "a", "agency_url": "https://example.org"}
    assert findings(line.outputs, line.feed.write(tmp_path / "feed"), tmp_path, whole=True)["ERROR"] == set()


@pytest.mark.parametrize("route_type", [3, 0, 1, 2])
def test_a_line_of_expresses_is_informed_in_any_mode(tmp_path, route_type):
    alert = alerts(Line(tmp_path, route_type, express=True).block("08:05", "08:20").outputs)["blockage/b"]
    assert [each.route_id for each in alert.informed_entity] == ["1", "X"]
