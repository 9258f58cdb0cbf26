from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from reblock.feeds.empty_running import EmptyRunning
from reblock.feeds.gtfs import read_timetable
from reblock.model.depots import Resources
from reblock.model.settings import TimetableSettings
from reblock.model.timetable import Mode
from tests.feed_builder import DATE, FeedBuilder, key, point


def blocks(day):
    return {block.block_id: [trip.trip_id for trip in block.trips] for block in day.blocks.values()}


def test_a_block_is_a_block_id_on_one_date_across_its_services(tmp_path):
    feed = FeedBuilder().service("mondays", "1000000").trip("always", "A 09:00, B 10:00", block="b")
    timetable = feed.trip("extra", "B 08:00, A 09:00", block="b", service="mondays").load(tmp_path)
    assert blocks(timetable.day(DATE)) == {"b": ["extra", "always"]}
    assert blocks(timetable.day(DATE + timedelta(days=1))) == {"b": ["always"]}
    assert not timetable.day(DATE).warnings


def test_overlapping_trips_are_split_into_chains_that_carry_on_from_where_they_stand(tmp_path):
    feed = FeedBuilder().trip("1", "A 08:00, B 08:30", block="b").trip("2", "B 08:10, A 08:40", block="b")
    feed.trip("3", "A 09:00, B 09:30", block="b").trip("4", "B 09:10, A 09:40", block="b")
    day = feed.trip("5", "A 12:00, B 13:00", block="b~2").load(tmp_path).day(DATE)
    assert blocks(day) == {"b": ["1", "4"], "b~2+": ["2", "3"], "b~2": ["5"]}
    assert day.trips[key("3")].block_key == key("b~2+")
    assert day.warnings == ("trips.txt: blocks that have trips that overlap, split: 1 (first: block b)",)


def test_no_block_mixes_modes(tmp_path):
    feed = FeedBuilder().route("F", 4)
    for block in ("b", ""):
        feed.trip(f"bus{block}", "A 08:00, B 08:30", block=block)
        feed.trip(f"boat{block}", "B 09:00, A 09:30", block=block, route="F")
    day = feed.load(tmp_path).day(DATE)
    assert blocks(day) == {"b": ["busb"], "b~2": ["boatb"], "inferred-bus-1": ["bus"], "inferred-ferry-1": ["boat"]}
    assert [(block.mode, block.inferred) for block in day.blocks.values()] == [
        (mode, inferred) for inferred in (False, True) for mode in (Mode.BUS, Mode.FERRY)
    ]


def test_a_templates_block_id_holds_only_if_one_vehicle_can_run_it(tmp_path):
    feed = (
        FeedBuilder().trip("shuttle", "A 00:00, B 00:05, A 00:10", block="s").trip("x", "A 12:00, B 13:00", block="b")
    )
    feed.trip("busy", "C 00:00, D 00:15, C 00:30", block="b")
    day = (
        feed.frequency("shuttle", "08:00", "09:00", 900)
        .frequency("busy", "08:00", "09:00", 900)
        .load(tmp_path)
        .day(DATE)
    )
    assert blocks(day) == {"s": ["shuttle"] * 4, "b": ["x"]} | {f"inferred-bus-{n}": ["busy"] * 2 for n in (1, 2)}


def test_a_placeholder_for_a_block_id_is_not_believed(tmp_path):
    feed = FeedBuilder()
    for number in range(9):
        feed.trip(str(number), "A 08:00, B 09:00", block="NULL")
    assert [block.inferred for block in feed.load(tmp_path).day(DATE).blocks.values()] == [True] * 9


def test_inferred_blocks_keep_to_their_line_and_terminus_whatever_the_order_of_rows(tmp_path):
    feed = FeedBuilder().trip("1out", "A 08:00, B 08:30").trip("2out", "A 08:01, B 08:31", route="2")
    feed.trip("2back", "B 08:40, A 09:10", route="2").trip("1back", "B 08:41, A 09:11")
    feed.trip("3out", "A 08:02, C 08:20", route="3").trip("4back", "C 08:45, A 09:15", route="4")
    expected = {"inferred-bus-1": ["1out", "1back"], "inferred-bus-2": ["2out", "2back"]}
    for _ in range(2):
        assert blocks(feed.load(tmp_path).day(DATE)) == expected | {"inferred-bus-3": ["3out", "4back"]}
        feed.tables["trips.txt"].reverse()


def assert_fewest_vehicles(timetable, day, mode):
    """Against SciPy's matching, over every link that could be made."""
    trips = [trip for trip in day.trips.values() if trip.route.mode is mode]
    running = EmptyRunning(timetable, Resources(), TimetableSettings())
    places = sorted({stop for trip in trips for stop in (trip.origin, trip.destination)})
    ends, starts = [places.index(trip.destination) for trip in trips], [places.index(trip.origin) for trip in trips]
    seconds = running.matrices(places, [], mode)[0][np.ix_(ends, starts)]
    possible = np.array([[trip.arrival] for trip in trips]) + seconds <= [trip.departure for trip in trips]
    own = [block for block in day.blocks.values() if block.mode is mode]
    assert len(own) == (maximum_bipartite_matching(csr_array(possible)) < 0).sum()
    assert sorted(trip.key for block in own for trip in block.trips) == sorted(trip.key for trip in trips)
    for before, after in (link for block in own for link in pairwise(block.trips)):
        assert before.arrival + running.seconds(before.destination, after.origin, [], mode) <= after.departure


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 120))
def test_inferred_blocks_are_the_fewest_that_can_be_run(tmp_path_factory, seed, count):
    random, feed = np.random.default_rng(seed), FeedBuilder()
    for stop in "ABCDEFGH":
        feed.stop(stop, *point(*random.uniform(0, random.choice([1, 8, 40]), 2)))
    for number in range(count):
        minutes = np.cumsum([random.integers(300, 600), random.integers(1, 40)])
        calls = [(random.choice(list("ABCDEFGH")), f"{minute // 60}:{minute % 60:02}") for minute in minutes]
        feed.trip(str(number), calls, route=str(random.integers(3)))
    timetable = feed.load(tmp_path_factory.getbasetemp() / "fewest")
    assert_fewest_vehicles(timetable, timetable.day(DATE), Mode.BUS)


def test_the_blocks_of_cairns_are_the_fewest(feeds):
    timetable = read_timetable(feeds / "cairns" / "gtfs.zip")
    assert_fewest_vehicles(timetable, timetable.day(DATE.replace(2014, 5, 30)), Mode.BUS)


def test_trips_of_no_length_at_one_moment_do_not_follow_each_other_round(tmp_path):
    day = FeedBuilder().trip("1", "A 08:00, A 08:00").trip("2", "A 08:00, A 08:00").load(tmp_path).day(DATE)
    assert sorted(name for names in blocks(day).values() for name in names) == ["1", "2"]


def shuttles(**block_ids):
    """Two vehicles meet at B. First in, first out, t1 would go on as t2, and u1 as u2."""
    calls = {"t1": "A 08:00, B 08:30", "u1": "A 08:05, B 08:35", "t2": "B 08:40, A 09:10", "u2": "B 08:45, A 09:15"}
    calls |= {"t3": "A 09:12, B 09:42", "u3": "A 09:25, B 09:55"}
    feed = FeedBuilder()
    for name, own in calls.items():
        feed.trip(name, own, block=block_ids.get(name, block_ids.get(name[0], "")))
    return feed


@pytest.mark.parametrize("transfer_type", [4, 5])
def test_linked_trips_are_in_one_inferred_block(tmp_path, transfer_type):
    day = shuttles().link("t1", "u2", transfer_type).load(tmp_path).day(DATE)
    assert list(blocks(day).values()) == [["t1", "u2", "u3"], ["u1", "t2", "t3"]]
    assert day.trips[key("u2")].follows == key("t1")


def test_a_link_overrules_the_block_ids(tmp_path):
    day = shuttles(t="T", u="U").link("t1", "u2").load(tmp_path).day(DATE)
    assert blocks(day) == {"T": ["t1", "u2", "u3"], "U": ["u1", "t2", "t3"]}
    assert "links between two blocks" in day.warnings[0]


def test_a_trip_with_no_block_joins_that_of_the_trip_it_is_linked_to(tmp_path):
    day = shuttles(u2="U").link("t1", "u2").link("u2", "u3").load(tmp_path).day(DATE)
    assert blocks(day)["U"] == ["t1", "u2", "u3"]


def test_nothing_comes_between_linked_trips(tmp_path):
    day = shuttles(t="T", u="U").link("t1", "t3").load(tmp_path).day(DATE)
    assert (blocks(day)["T"], blocks(day)["T~2"]) == (["t1", "t3"], ["t2"])


def test_a_trip_that_divides_stays_with_its_own_block(tmp_path):
    day = shuttles(t="T", u="U").link("u1", "t2").link("u1", "u2", 5).load(tmp_path).day(DATE)
    assert blocks(day) == {"T": ["t1", "t2", "t3"], "U": ["u1", "u2", "u3"]}
    assert "divides or joins" in day.warnings[0]


def test_links_that_no_vehicle_can_keep_are_counted(tmp_path):
    feed = shuttles(t="T", u="U").route("F", 4).trip("f", "B 09:00, A 10:00", block="F", route="F")
    timetable = feed.link("t2", "t1").link("t1", "f").link("t1", "nothing").load(tmp_path)
    assert not any(trip.follows for trip in timetable.day(DATE).trips.values())
    assert (len(timetable.day(DATE).warnings), len(timetable.repairs)) == (2, 1)


def test_each_start_of_a_frequency_trip_is_linked_to_the_next_of_the_other(tmp_path):
    feed = FeedBuilder().trip("out", "A 08:00, B 08:30").trip("back", "B 08:00, A 08:30").link("out", "back")
    day = (
        feed.frequency("out", "08:00", "09:00", 1200).frequency("back", "08:15", "09:15", 1200).load(tmp_path).day(DATE)
    )
    assert day.trips[key("back@08:55:00")].follows == key("out@08:20:00")


def test_only_links_make_another_version_of_a_feed(tmp_path):
    feeds = shuttles(), shuttles().link("t1", "u2", 1), shuttles().link("t1", "u2")
    plain, timed_transfer, linked = (feed.load(tmp_path / str(index)).version for index, feed in enumerate(feeds))
    assert plain == timed_transfer != linked


@pytest.mark.parametrize(("window", "sequence"), [(("08:30", "11:00"), 3), (("05:00", "08:00"), 0)])
def test_an_inferred_block_has_no_trips_in_an_on_demand_window(tmp_path, window, sequence):
    feed = FeedBuilder().trip("flex", "A 08:00, B 08:30").window("flex", *window, sequence)
    day = feed.trip("before", "B 06:00, A 06:30").trip("after", "B 09:20, A 09:50").load(tmp_path).day(DATE)
    assert (["before", "flex"] if sequence else ["flex", "after"]) in blocks(day).values()
    assert day.trips[key("flex")].pattern.stop_ids == ("A", "B")
