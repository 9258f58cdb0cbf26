from itertools import pairwise

import pytest

from reblock.messages.plans import Leg
from reblock.messages.rider_feeds import RiderFeed, TripUpdates
from reblock.orders.riders import rider_feeds
from tests.feed_builder import FeedBuilder
from tests.orders.riders.reading import alerts, calls, findings, parsed, relationship, stop_times_rise, updates
from tests.town import TWO_BLOCKS, Town, town_feed


@pytest.fixture
def errors(tmp_path):
    """Of a town in `tmp_path`. The builder leaves out what reblock doesn't need and the validator does."""

    def validated(town, outputs=None):
        town.feed.tables["agency.txt"][0] |= {"agency_id": "a", "agency_url": "https://example.org"}
        return findings(outputs or town.outputs, town.feed.write(tmp_path / "feed"), tmp_path, whole=True)["ERROR"]

    return validated


def test_a_rescue_is_one_trip_that_waits_and_changes_its_vehicle(tmp_path, errors):
    town = Town(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    late = town.plan.trips[0].legs[1].delay_seconds // 60
    rescued = updates(town.outputs)["t1"]
    assert calls(rescued) == [(0, 0), (0, late), (late, late), (late, late)]
    assert (relationship(rescued), rescued.vehicle.id, rescued.trip.start_date) == ("SCHEDULED", "2", "20250602")
    assert errors(town) == set()


def test_a_trip_that_is_cut_short_skips_each_stop_and_the_rest_are_cancelled(tmp_path, errors):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).report("08:12", "d", "breakdown", block_id="1")
    cut, *cancelled = updates(town.outputs).values()
    assert (calls(cut), cut.trip_properties.trip_headsign) == ([(0, 0), (0, 0), "SKIPPED", "SKIPPED"], "Stop B")
    assert [(relationship(each), calls(each)) for each in cancelled] == [("CANCELED", [])] * 2
    assert errors(town) == set()


@pytest.mark.parametrize(
    ("legs", "expected"),
    [
        ([(1, 2, 0), (4, 4, 2)], [(0, 0), (0, 0), "SKIPPED", (2, 2)]),
        ([(3, 4, 1)], ["SKIPPED", "SKIPPED", (1, 1), (1, 1)]),
        ([(1, 2, 0), (2, 3, 4), (3, 4, 9)], [(0, 0), (0, 4), (4, 9), (9, 9)]),
        ([(1, 2, 15), (3, 4, 0)], [(15, 15), (15, 15), "NO_DATA", (0, 0)]),
        ([(1, 2, 5), (2, 4, 0)], [(5, 5), "NO_DATA", (0, 0), (0, 0)]),
    ],
    ids=["gap", "head lost", "two holds", "later leg runs earlier", "taken over before it arrives"],
)
def test_any_legs_give_times_that_rise_and_are_never_later_than_the_plan(tmp_path, errors, legs, expected):
    town = Town(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    names = {"from_stop_name": "", "to_stop_name": "", "block_id": "1", "vehicle_id": "1"}
    names |= {"departs_at": 0, "arrives_at": 0}
    legs = [Leg(from_stop_sequence=a, to_stop_sequence=b, delay_seconds=60 * late, **names) for a, b, late in legs]
    plan = town.plan.model_copy(update={"trips": [town.plan.trips[0].model_copy(update={"legs": legs})]})
    feeds = rider_feeds(plan, town.service.state.facts, town.network, town.feed.at("08:12"))
    assert calls(updates(feeds)["t1"]) == expected
    assert errors(town, feeds) == set()


def test_a_loop_with_blank_and_equal_times_after_midnight_keeps_the_feeds_own_numbers_and_date(tmp_path, errors):
    feed = FeedBuilder().trip("t", "A 24:30, B 24:30, C, D 24:40, A 24:50", block="1", sequences=[0, 5, 10, 20, 30])
    town = Town(tmp_path, feed=feed).report("24:20", "d", "delay", block_id="1", delay_seconds=300)
    update = updates(town.outputs)["t"]
    assert [stop.stop_sequence for stop in update.stop_time_update] == [0, 5, 10, 20, 30]
    assert (calls(update), update.trip.start_date) == ([(5, 5)] * 5, "20250602")
    assert stop_times_rise(town.published(TripUpdates)[-1])
    assert errors(town) == set()


def test_an_extra_trip_that_copies_another_is_duplicated(tmp_path, errors):
    town = Town(tmp_path)
    town.report("08:10", "x", "extra_trip", copy_of="t1", departs_at=town.instant("08:45"))
    [update] = updates(town.outputs).values()
    assert relationship(update) == "DUPLICATED"
    copy = update.trip_properties
    assert (update.trip.trip_id, copy.trip_id, copy.start_date, copy.start_time) == ("t1", "x", "20250602", "08:45:00")
    assert update.stop_time_update[0].departure.time == town.feed.at("08:45")
    assert errors(town) == set()
    # The validator takes a copy for its original, once that has an update too.
    assert errors(town.report("08:10", "c", "trip_cancelled", trip_id="t1")) == {"S003"}


def test_any_other_extra_trip_is_new_until_it_is_withdrawn(tmp_path, errors):
    town = Town(tmp_path)
    stops = [{"stop_id": "A", "at": town.instant("08:45")}, {"stop_id": "C", "at": town.instant("09:00")}]
    [update] = updates(town.report("08:10", "x", "extra_trip", route_id="1", calls=stops).outputs).values()
    assert (relationship(update), update.trip.route_id, update.trip_properties.trip_headsign) == ("NEW", "1", "Stop C")
    times = [(stop.stop_id, stop.arrival.time, stop.departure.scheduled_time) for stop in update.stop_time_update]
    assert times == [(stop, town.feed.at(at), town.feed.at(at)) for stop, at in (("A", "08:45"), ("C", "09:00"))]
    # The validator excuses an unknown trip_id only for ADDED, which the specification has replaced by NEW.
    assert errors(town) == {"E003"}
    town.report("08:11", "x", "extra_trip", route_id="1", calls=stops, withdrawn=True)
    [update] = updates(town.outputs).values()
    assert (relationship(update), update.trip.trip_id, calls(update)) == ("NEW", "x", ["SKIPPED"] * 2)
    due = [(stop.arrival.scheduled_time, stop.departure.scheduled_time) for stop in update.stop_time_update]
    assert due == [(town.feed.at(at),) * 2 for at in ("08:45", "09:00")]
    assert (errors(town), alerts(town.outputs)) == ({"E003"}, {})
    assert updates(town.wait("09:16").outputs) == {}


def test_a_copy_that_is_revised_and_then_cancelled_skips_its_stops_and_leaves_its_original_alone(tmp_path, errors):
    town = Town(tmp_path)
    for time in ("08:45", "08:50"):
        town.report("08:10", "x", "extra_trip", copy_of="t1", departs_at=town.instant(time))
    assert [calls(update) for update in updates(town.outputs).values()] == [[(0, 0)] * 4]
    [update] = updates(town.report("08:11", "c", "trip_cancelled", trip_id="x").outputs).values()
    assert (relationship(update), calls(update)) == ("DUPLICATED", ["SKIPPED"] * 4)
    assert (update.trip_properties.trip_id, update.trip_properties.start_time) == ("x", "08:50:00")
    assert errors(town) == set()


@pytest.mark.parametrize("ending", ["withdrawn", "resolved"])
def test_a_copy_that_is_called_off_stays_in_the_feed_with_its_stops_skipped(tmp_path, ending):
    town = Town(tmp_path)
    copy = {"copy_of": "t1", "departs_at": town.instant("08:45")}
    town.report("08:10", "x", "extra_trip", **copy)
    if ending == "withdrawn":
        town.report("08:12", "x", "extra_trip", occurred="08:10", withdrawn=True, **copy)
    else:
        town.report("08:12", "x", "resolved")
    [update] = updates(town.wait("09:00").outputs).values()
    assert (relationship(update), calls(update)) == ("DUPLICATED", ["SKIPPED"] * 4)


def test_riders_never_hear_of_an_extra_trip_that_no_vehicle_could_run(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}, rules={"max_delay_seconds": 0})
    town.report("08:10", "x", "extra_trip", copy_of="t1", departs_at=town.instant("08:15"))
    assert town.plan.warnings and updates(town.wait("08:11").outputs) == {}


def frequent_town(folder, exact_times):
    feed = town_feed({"": "f A 08:00"}).frequency("f", "08:00", "09:00", 1200)
    feed.tables["frequencies.txt"][0]["exact_times"] = exact_times
    town = Town(folder, feed=feed).report("08:10", "d", "delay", trip_id="f", start_time="08:20:00", delay_seconds=120)
    return town.report("08:10", "c", "trip_cancelled", trip_id="f", start_time="08:40:00")


def test_a_frequency_based_trip_with_exact_times_is_named_by_its_start(tmp_path, errors):
    town = frequent_town(tmp_path, 1)
    late, cancelled = updates(town.outputs).values()
    assert (late.trip.start_time, relationship(late), calls(late)) == ("08:20:00", "SCHEDULED", [(2, 2)] * 4)
    assert (cancelled.trip.start_time, relationship(cancelled)) == ("08:40:00", "CANCELED")
    assert errors(town) == set()


def test_one_without_is_unscheduled_and_is_withdrawn_by_skipping_every_stop(tmp_path, errors):
    town = frequent_town(tmp_path, "")
    late, cancelled = updates(town.outputs).values()
    assert (cancelled.trip.start_time, calls(cancelled)) == ("08:40:00", ["SKIPPED"] * 4)
    assert not cancelled.trip.HasField("schedule_relationship")
    first = late.stop_time_update[0]
    assert (late.trip.start_time, relationship(late)) == ("08:20:00", "UNSCHEDULED")
    assert (first.departure.time, first.departure.HasField("delay")) == (town.feed.at("08:22"), False)
    assert [each.route_id for each in alerts(town.outputs)["cancellations/1"].informed_entity] == ["1"]
    assert errors(town) == set()
    town.report("08:11", "e", "trip_cancelled", trip_id="f", start_time="08:00:00")
    assert calls(updates(town.outputs)["f@08:00:00"])[-1] == "SKIPPED"
    assert errors(town) == set()


@pytest.mark.parametrize(
    ("feed_info", "expected"),
    [
        ("feed_publisher_name,feed_version\nTown, Été 2025 \n", "Été 2025"),
        ("feed_publisher_name,feed_version\nTown,\n", None),
        ("feed_publisher_name\nTown\n", None),
        ('feed_publisher_name,feed_version\n"Town,7\n', None),
        ("", None),
    ],
    ids=["given", "blank", "no column", "unreadable", "empty file"],
)
def test_the_header_repeats_the_version_in_feed_info(tmp_path, feed_info, expected):
    (tmp_path / "feed").mkdir()
    (tmp_path / "feed" / "feed_info.txt").write_text(feed_info)
    headers = [parsed(feed).header for feed in Town(tmp_path).wait("08:00").published(RiderFeed)]
    assert [each.feed_version if each.HasField("feed_version") else None for each in headers] == [expected] * 2


def test_the_feed_repeats_with_a_later_timestamp_until_its_trips_are_well_over(tmp_path):
    town = Town(tmp_path).report("09:11", "d", "trip_cancelled", trip_id="t3")
    town.report("09:11", "e", "trip_cancelled", trip_id="u2")
    for second in range(1, 60):
        town.wait(f"09:11:{second:02}")
    stamps = [parsed(feed).header.timestamp - town.feed.at("09:11") for feed in town.published(TripUpdates)]
    assert stamps == [0, 1, 2, 20, 40]
    assert list(updates(town.wait("10:05").outputs)) == ["t3", "u2"]
    assert list(updates(town.wait("10:06").outputs)) == ["u2"]


def test_a_burst_of_plans_does_not_carry_the_timestamp_far_ahead(tmp_path):
    town = Town(tmp_path)
    for number in range(15):
        town.report("09:11", "d", "trip_cancelled", trip_id="t3", withdrawn=bool(number % 2))
    stamps = [parsed(feed).header.timestamp for feed in town.wait("09:11:01").published(TripUpdates)]
    assert all(earlier < later <= town.feed.at("09:11:11") for earlier, later in pairwise(stamps))
    assert list(updates(town.outputs)) == ["t3"]


def test_the_feeds_can_be_turned_off(tmp_path):
    town = Town(tmp_path, riders={"publish": False}).report("09:11", "d", "breakdown", block_id="1")
    assert (len(town.plans), town.published(RiderFeed)) == (1, [])
