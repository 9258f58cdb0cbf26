import pytest

from tests.feed_builder import key
from tests.record.tracking.scene import NORTH

WITNESS = ((0, NORTH), (4, NORTH), "v1")
"""Keeps the feed alive."""


def snapshot(crowd, when, vehicles=range(200), dated=None, placed=None):
    """Every vehicle runs to time, but for what `dated` and `placed` hold back."""
    east = (crowd.at(placed or dated or when) - crowd.at("08:00")) / 600
    positions = [crowd.position(f"v{number}", dated or when, east, f"t{number}") for number in vehicles]
    return crowd.send(when, positions, snapshot=True)


def assert_nothing_follows(crowd, when):
    assert (crowd.health(when).feed, crowd.suspicions(when)) == ("stale", [])
    assert (crowd.free("b199", when).delay, crowd.free("b199", when).available_at) == (0, crowd.at("08:50"))


def test_there_is_no_feed_before_any_position(scene):
    state = scene.health("08:05")
    assert (state.feed, state.vehicles, state.blocks_in_service, state.blocks_tracked) == ("none", 0, 2, 0)


def test_a_vehicle_that_stands_in_mid_trip_is_a_suspicion_whose_lateness_stops_growing(scene):
    scene.drive("08:08", "08:14", bus=(2, 2, "t1"))
    assert (scene.suspicions(), scene.free("b1").standing) == ([], False)
    scene.drive("08:14", "08:16", bus=(2, 2, "t1"))
    assert scene.suspicions() == [("bus", "standing", "08:08")]
    first = scene.free("b1")
    scene.drive("08:16", "08:26", bus=(2, 2.02, "t1"))
    later = scene.free("b1")
    assert (later.delay, later.available_at, later.standing) == (first.delay, first.available_at, True)
    scene.drive("08:26", "08:40", bus=(2.02, 2.02, "t1"))
    assert (scene.free("b1").trip_key, scene.free("b1").last_call) == (key("t1"), 2)


def test_a_standing_vehicle_that_moves_again_shows_its_real_delay(scene):
    scene.drive("08:08", "08:20", bus=(2, 2, "t1"))
    scene.drive("08:20", "08:22", bus=(2, 2.5, "t1"))
    assert (scene.suspicions(), scene.free("b1").delay) == ([], 720)


def test_a_vehicle_that_falls_silent_in_service_is_a_suspicion_where_it_was_last_seen(scene):
    scene.see("bus", "08:05", 1, "t1")
    scene.drive("08:05", "08:09", witness=WITNESS)
    assert scene.suspicions() == []
    scene.drive("08:09", "08:15", witness=WITNESS)
    assert scene.suspicions() == [("bus", "silent", "08:05")]
    assert (scene.free("b1").delay, scene.free("b1").last_call) == (60, 1)


def test_silence_at_a_layover_is_a_suspicion_only_once_the_next_trip_is_overdue(scene):
    scene.drive("08:16", "08:20", bus=(4, 5, "t1"))
    scene.drive("08:20", "08:34", witness=(0, 0, None))
    assert scene.suspicions() == []
    scene.drive("08:34", "08:36", witness=(0, 0, None))
    assert scene.suspicions() == [("bus", "silent", "08:30")]


def test_silence_after_the_last_trip_is_no_suspicion(scene):
    scene.see("bus", "09:19", 4.75, "t3")
    scene.drive("09:19", "09:30", witness=(0, 0, None))
    assert scene.suspicions() == []


def test_an_empty_snapshot_between_two_full_ones_makes_the_feed_stale_and_nothing_else(crowd):
    snapshot(crowd, "08:10")
    snapshot(crowd, "08:10:30", vehicles=())
    assert_nothing_follows(crowd, "08:10:30")
    assert_nothing_follows(crowd, "08:25")
    snapshot(crowd, "08:26")
    assert (crowd.health().feed, crowd.health().vehicles, crowd.suspicions()) == ("live", 200, [])


def test_timestamps_that_stop_advancing_make_the_feed_stale(crowd):
    snapshot(crowd, "08:10")
    assert snapshot(crowd, "08:21", dated="08:10") == {"repeated": 200}
    assert_nothing_follows(crowd, "08:21")
    assert crowd.free("b0").last_call == 2


def test_old_coordinates_under_new_timestamps_make_the_feed_stale(crowd):
    snapshot(crowd, "08:10")
    for when in ("08:11", "08:20"):
        assert snapshot(crowd, when, placed="08:10") == {"frozen": 200}
        assert_nothing_follows(crowd, when)


@pytest.mark.parametrize(("reporting", "feed", "suspicions"), [(100, "stale", 0), (196, "live", 4)])
def test_many_that_fall_silent_together_are_the_feeds_fault(crowd, reporting, feed, suspicions):
    snapshot(crowd, "08:10")
    for minute in range(11, 18):
        snapshot(crowd, f"08:{minute}", range(reporting))
    assert (crowd.health().feed, len(crowd.suspicions()), crowd.free("b199").delay) == (feed, suspicions, 0)


def test_a_vehicle_that_is_slow_to_return_after_an_outage_is_not_silent_at_once(crowd):
    snapshot(crowd, "08:10")
    snapshot(crowd, "08:30", range(199))
    assert (crowd.health().feed, crowd.suspicions()) == ("live", [])
