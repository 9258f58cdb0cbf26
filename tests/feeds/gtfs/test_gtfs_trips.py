import pytest

from reblock.feeds.gtfs.network import mode_of
from reblock.model.timetable import Mode
from tests.feed_builder import DATE, FeedBuilder, key, point


def only_trip(timetable):
    (trip,) = timetable.day(DATE).trips.values()
    return trip


@pytest.mark.parametrize(
    ("calls", "minutes", "reason"),
    [
        ("A 08:00, B, C 08:20", [0, 5, 20], "blank times between stops"),
        ("A 08:00, A, A 08:20", [0, 10, 20], "blank times between stops"),
        ("A, B 08:05, C 08:20", [0, 5, 20], "no time at the first or last stop"),
        ("A 08:00, B 08:05, C", [0, 5, 20], "no time at the first or last stop"),
        ("A 23:50, B 23:59-00:01, C 00:10", [0, 9, 20], "start again at midnight"),
        ("A 14:00, B 00:00, C 14:20", [0, 5, 20], "a time outside their first and last"),
        ("A 08:00, B 80:05, C 08:20", [0, 5, 20], "a time outside their first and last"),
        ("A 08:00, B 08:10, A 08:09, C 08:20", [0, 10, 10, 20], "run backwards"),
    ],
)
def test_times_are_mended_and_counted(tmp_path, calls, minutes, reason):
    feed = FeedBuilder().stop("A", *point(0)).stop("B", *point(1)).stop("C", *point(4))
    timetable = feed.trip("t", calls, block="b").load(tmp_path)
    assert only_trip(timetable).arrival_offsets == tuple(60 * minute for minute in minutes)
    (repair,) = timetable.repairs
    assert reason in repair.reason
    assert (repair.count, repair.example) == (1, "trip t")


def test_blank_times_follow_the_feeds_own_distances_where_it_has_them(tmp_path):
    feed = FeedBuilder().trip("t", "A 07:55-08:00, B, C 08:10", block="b")
    for row, distance in zip(feed.tables["stop_times.txt"], ["", 9, 10], strict=True):
        row["shape_dist_traveled"] = distance
    trip = only_trip(feed.load(tmp_path))
    assert (trip.departure, trip.arrival_offsets) == (feed.at("08:00"), (0, 540, 600))


def test_a_loop_keeps_the_feeds_own_sequences_whatever_the_order_of_rows(tmp_path):
    feed = FeedBuilder().trip("t", "A 08:00, B 08:05, C 08:10, A 08:20", block="b", sequences=[0, 9, 10, 100])
    feed.tables["stop_times.txt"].reverse()
    pattern = only_trip(feed.load(tmp_path)).pattern
    assert (pattern.stop_ids, pattern.stop_sequences) == (("A", "B", "C", "A"), (0, 9, 10, 100))


def test_trips_that_call_alike_share_a_pattern(tmp_path):
    feed = FeedBuilder().trip("1", "A 08:00, B 08:05", block="b").trip("2", "A 09:00, B 09:07", block="b")
    one, other = feed.load(tmp_path).day(DATE).trips.values()
    assert one.pattern is other.pattern
    assert one.headsign == "Stop B"


def test_rows_that_refer_to_nothing_or_repeat_are_dropped_and_counted(tmp_path):
    feed = FeedBuilder().stop("nowhere", 0, 0).trip("t", "A 08:00, nowhere 08:02, B 08:05", block="b", direction="N")
    feed.trip("lone", "A 08:00").trip("idle", "A 08:00, B 08:05", service="never")
    feed.add("trips.txt", trip_id="t", route_id="1", service_id="daily")
    feed.add("trips.txt", trip_id="lost", route_id="9", service_id="daily")
    feed.add("stop_times.txt", trip_id="t", stop_id="A", stop_sequence=3)
    for sequence in (1, 2):
        feed.add("stop_times.txt", trip_id="ghost", stop_id="A", stop_sequence=sequence)
    timetable = feed.load(tmp_path)
    assert timetable.day(DATE).trips[key("t")].pattern.stop_ids == only_trip(timetable).pattern.stop_ids == ("A", "B")
    assert {each.reason: (each.count, each.example) for each in timetable.repairs} == {
        "stops with no usable position, dropped": (1, "line 2"),
        "rows that repeat a trip_id, dropped": (1, "line 5"),
        "calls of a trip that is not in trips.txt, dropped": (2, "line 9"),
        "calls at a stop that is unknown or has no position, dropped": (1, "line 3"),
        "calls that repeat a stop_sequence, dropped": (1, "line 8"),
        "trips of a route that is not in routes.txt, dropped": (1, "line 6"),
        "trips of a service that is in no calendar, dropped": (1, "line 4"),
        "trips with fewer than two timed calls, dropped": (1, "line 3"),
        "directions other than 0 and 1, ignored": (1, "line 2"),
    }


def test_platforms_keep_their_station_and_either_lends_the_other_a_position(tmp_path):
    feed = FeedBuilder().stop("hall", "", "").stop("1", *point(0), parent="hall").stop("2", "", "", parent="hall")
    stops = feed.stop("3", *point(2), parent="gone").trip("t", "2 08:00, 3 08:05", block="b").load(tmp_path).stops
    assert [stops[name].parent_id for name in ("hall", "1", "2", "3")] == [None, "hall", "hall", None]
    assert (stops["2"].latitude, stops["2"].longitude) == (stops["hall"].latitude, stops["hall"].longitude) == point(0)


def test_route_types_are_mapped_by_range():
    modes = {3: "bus", 700: "bus", 715: "bus", 204: "bus", 0: "tram", 900: "tram", 401: "metro", 109: "rail"}
    modes |= {4: "ferry", 1000: "ferry", 11: "trolleybus", 800: "trolleybus", 1400: "cable", 1100: "other", 9: "other"}
    assert {number: mode_of(number) for number in modes} == {number: Mode(name) for number, name in modes.items()}
