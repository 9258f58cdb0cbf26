from itertools import pairwise

import pytest

from reblock.model.positions import StopStatus
from tests.feed_builder import FeedBuilder, key, point
from tests.record.tracking.scene import Scene, calls, street


def test_a_location_gives_the_delay_and_the_call_last_reached(scene):
    scene.see("bus", "08:13", 2.5, "t1")
    free = scene.free("b1")
    assert (free.delay, free.last_call, free.trip_key, free.next_job) == (180, 2, key("t1"), 1)
    assert (free.available_at, free.stop_id, free.observed) == (scene.at("08:23"), "F", True)


@pytest.mark.parametrize(("east", "call"), [(1.9, 1), (1.99, 2), (2.0, 2), (2.1, 2)])
def test_a_call_is_reached_at_its_stop_and_not_before(scene, east, call):
    scene.see("bus", "08:08", east, "t1")
    assert scene.free("b1").last_call == call


@pytest.mark.parametrize(
    ("stop", "call"),
    [
        ({"stop_id": "C", "stop_status": StopStatus.STOPPED}, 2),
        ({"stop_sequence": 3, "stop_status": StopStatus.STOPPED}, 2),
        ({"stop_id": "C", "stop_sequence": 5, "stop_status": StopStatus.STOPPED}, 2),
        ({"stop_id": "C", "stop_status": StopStatus.IN_TRANSIT}, 1),
        ({"stop_id": "C"}, 1),
    ],
)
def test_a_stop_places_a_vehicle_that_has_no_location(scene, stop, call):
    scene.see("bus", "08:10", None, "t1", **stop)
    assert scene.free("b1").last_call == call
    assert scene.free("b1").delay == pytest.approx(120, abs=15)


def test_a_trip_without_location_or_stop_is_assumed_on_time(scene):
    scene.see("bus", "08:10", None, "t1")
    free = scene.free("b1")
    assert (free.vehicle_id, free.observed, free.available_at) == ("bus", False, scene.at("08:20"))


def test_a_bus_at_its_first_stop_11_minutes_early_has_not_started_and_is_not_early(scene):
    scene.see("bus", "07:49", 0, "t1")
    free = scene.free("b1")
    assert (free.trip_key, free.next_job, free.delay) == (None, 0, 0)
    assert (free.available_at, free.stop_id) == (scene.at("07:49"), "A")


def test_a_bus_that_stands_at_its_first_stop_past_its_time_has_not_started_and_is_late(scene):
    scene.drive("07:58", "08:09", bus=(0, 0, "t1"))
    free = scene.free("b1", "08:09:20")
    assert (free.trip_key, free.next_job, free.delay, free.available_at) == (None, 0, 540, scene.at("08:09:20"))
    assert scene.suspicions() == []


def test_moving_to_another_stand_is_no_start(scene):
    scene.drive("08:00", "08:01", bus=(0, 0.2, "t1"))
    scene.drive("08:01", "08:04", bus=(0.2, 0.2, "t1"))
    assert (scene.free("b1").trip_key, scene.free("b1").delay) == (None, 240)


@pytest.mark.parametrize(("start", "end"), [("07:50", "07:54"), ("08:06", "08:10")])
def test_running_to_the_first_stop_along_the_route_is_no_start(scene, start, end):
    scene.drive(start, end, bus=(2.5, 0.9, "t1"))
    free = scene.free("b1")
    assert (free.trip_key, free.next_job, free.stop_id, free.off_plan) == (None, 0, "B", False)


def test_a_bus_that_leaves_early_is_early(scene):
    scene.drive("07:57", "08:01", bus=(0, 1, "t1"))
    assert (scene.free("b1").trip_key, scene.free("b1").delay) == (key("t1"), -180)


@pytest.mark.parametrize("east", [5, 4.8])
def test_a_bus_that_lays_over_at_or_near_its_last_stop_has_arrived(scene, east):
    scene.drive("08:16", "08:20", bus=(4, east, "t1"))
    scene.drive("08:20", "08:29", bus=(east, east, "t1"))
    free = scene.free("b1")
    assert (free.trip_key, free.next_job, free.stop_id, free.available_at) == (None, 1, "F", scene.now)
    assert scene.suspicions() == []


def test_jitter_takes_no_vehicle_back_past_a_stop(scene):
    scene.see("bus", "08:08", 2, "t1")
    scene.see("bus", "08:08:30", 1.95, "t1")
    assert scene.free("b1").last_call == 2


def test_a_detour_is_not_off_plan(tmp_path):
    feed = street().shape("s", [point(step / 10) for step in range(51)])
    scene = Scene(feed.trip("t", calls("ABCDEF", "08:00"), block="b", shape="s"), tmp_path)
    scene.drive("08:04", "08:10", bus=(1, (2.5, 0.6), "t"))
    free = scene.free("b")
    assert (free.trip_key, free.last_call, free.off_plan) == (key("t"), 2, False)


def test_a_timetabled_wait_is_neither_a_delay_nor_a_standstill(tmp_path):
    scene = Scene(street().trip("t", "A 08:00, B 08:04-08:20, C 08:24", block="b"), tmp_path)
    scene.drive("08:04", "08:19", bus=(1, 1, "t"))
    assert (scene.free("b").delay, scene.suspicions()) == (0, [])


class TestOutAndBack:
    @pytest.fixture
    def scene(self, tmp_path):
        return Scene(street().trip("t", calls("ABCDCBA", "08:00"), block="b"), tmp_path)

    @pytest.mark.parametrize(("when", "call"), [("08:07", 1), ("08:19", 4)])
    def test_the_time_tells_the_two_ways_apart_at_first_sight(self, scene, when, call):
        scene.see("bus", when, 1.5, "t")
        assert scene.free("b").last_call == call

    def test_a_very_late_bus_is_followed_out_and_back(self, scene):
        scene.drive("07:59", "08:14", bus=(0, 0, "t"))
        assert scene.free("b").trip_key is None
        scene.drive("08:14", "08:20", bus=(0, 1.5, "t"))
        assert (scene.free("b").last_call, scene.free("b").delay) == (1, 840)
        scene.drive("08:20", "08:26", bus=(1.5, 3, "t"))
        scene.drive("08:26", "08:32", bus=(3, 1.5, "t"))
        assert (scene.free("b").last_call, scene.free("b").delay) == (4, 840)

    def test_a_wrong_first_guess_is_put_right_by_the_heading(self, scene):
        scene.drive("08:16", "08:18", bus=(1.2, 1.7, "t"))
        assert scene.free("b").last_call == 1

    def test_the_stop_sequence_tells_them_apart(self, scene):
        scene.see("bus", "08:16", 1.2, "t", stop_sequence=3)
        assert scene.free("b").last_call == 1


def test_a_loop_ends_where_it_starts(tmp_path):
    feed = FeedBuilder()
    corners = {"A": (0, 0), "B": (1, 0), "C": (1, 1), "D": (0, 1)}
    for stop, corner in corners.items():
        feed.stop(stop, *point(*corner))
    feed.trip("t1", calls("ABCDA", "08:00"), block="b").trip("t2", calls("ABCDA", "08:20"), block="b")
    scene = Scene(feed, tmp_path)
    scene.see("bus", "08:00", 0, "t1")
    assert scene.free("b").next_job == 0
    laps = calls("ABCDA", "08:00")
    for (origin, start), (destination, end) in pairwise(laps):
        scene.drive(start, end, bus=(corners[origin], corners[destination], "t1"))
    assert (scene.free("b").trip_key, scene.free("b").next_job) == (None, 1)
    scene.drive("08:16", "08:20", bus=(0, 0, "t2"))
    scene.drive("08:20", "08:22", bus=(0, 0.5, "t2"))
    assert (scene.free("b").trip_key, scene.free("b").delay) == (key("t2"), 0)
