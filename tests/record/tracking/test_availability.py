import pytest

from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking import availabilities, sign_on
from tests.feed_builder import key, point
from tests.record.tracking.scene import NORTH, Scene, calls, job, street


@pytest.mark.parametrize(
    ("now", "available_at", "stop_id", "next_job", "trip", "last_call"),
    [
        ("06:00", "08:00", "A", 0, None, None),
        ("08:00", "08:00", "A", 0, None, None),
        ("08:00:01", "08:20", "F", 1, "t1", 0),
        ("08:08", "08:20", "F", 1, "t1", 2),
        ("08:20", "08:20", "F", 1, None, None),
        ("08:30", "08:30", "F", 1, None, None),
        ("09:19", "09:20", "F", 3, "t3", 4),
        ("12:00", "12:00", "F", 3, None, None),
    ],
)
@pytest.mark.parametrize("has_duty", [False, True])
def test_a_block_without_positions_follows_its_jobs(
    scene, has_duty, now, available_at, stop_id, next_job, trip, last_call
):
    if has_duty:
        scene.plan(b1=["t1", "t2", "t3"])
    free = scene.free("b1", now)
    assert (free.available_at, free.stop_id, free.next_job) == (scene.at(available_at), stop_id, next_job)
    assert (free.trip_key, free.last_call, free.delay, free.observed) == (trip and key(trip), last_call, 0, False)


def test_a_planned_delay_is_assumed(scene):
    scene.plan(b1=[job("t1", delay=300)])
    assert scene.free("b1", "08:03").next_job == 0
    free = scene.free("b1", "08:10")
    assert (free.delay, free.last_call, free.available_at) == (300, 1, scene.at("08:25"))


def test_a_spare_and_an_emptied_duty_are_listed(scene):
    scene.plan(b1=[], spare=[job("t1", first_call=2, delay=600, rescue=True)])
    sign_on(scene.fleet, "reserve", key("spare"), scene.at("08:09"))
    found = availabilities(scene.fleet, scene.schedule, scene.settings, scene.at("08:23"))
    assert set(found) == {key(name) for name in ("b1", "b2", "b3", "spare")}
    spare = found[key("spare")]
    assert (spare.vehicle_id, spare.last_call, spare.available_at) == ("reserve", 3, scene.at("08:30"))
    assert (found[key("b1")].next_job, found[key("b1")].available_at) == (0, scene.at("08:23"))


def test_a_job_that_the_plan_adds_after_the_last_report_is_next(scene):
    scene.drive("08:16", "08:20", bus=(4, 5, "t1"))
    scene.see("bus", "08:21", 5, "t2")
    scene.plan(b1=["t1", job("u1", first_call=4, rescue=True), "t2"])
    assert scene.free("b1").next_job == 1


def test_a_late_vehicle_that_goes_silent_recovers_only_as_its_layovers_allow(scene):
    scene.see("bus", "08:23", 2, "t1")
    delays = [scene.free("b1", when).delay for when in ("08:24", "08:34", "08:45", "09:05")]
    assert delays == [900, 900, 300, 0]
    assert not scene.free("b1", "08:34").observed


def test_a_vehicle_last_seen_waiting_before_its_time_is_assumed_to_leave_on_time(scene):
    scene.see("bus", "07:59:50", 0, "t1")
    assert (scene.free("b1", "08:00:10").trip_key, scene.free("b1", "08:00:10").delay) == (key("t1"), 0)


def test_a_vehicle_parked_in_its_depot_has_yet_to_pull_out(scene):
    sign_on(scene.fleet, "bus", key("b1"), scene.at("06:00"))
    scene.drive("06:00", "06:05", bus=((0, NORTH), (0, NORTH), None))
    assert (scene.free("b1").available_at, scene.free("b1").stop_id) == (scene.at("08:00"), "A")


def test_a_bus_that_runs_empty_is_placed_at_a_stop_of_its_own_mode(tmp_path):
    feed = street().trip("t", calls("ABCDEF", "08:00"), block="b").route("boat", 4)
    feed.stop("P", *point(2, 1)).stop("Q", *point(2, 3)).trip("f", calls("PQ", "08:00"), block="ferry", route="boat")
    scene = Scene(feed, tmp_path)
    scene.see("bus", "07:40", 2, "t", 1)
    assert scene.free("b").stop_id == "C"


def test_the_charge_is_remembered_between_reports(scene):
    scene.see("bus", "08:04", 1, "t1", state_of_charge=0.6)
    scene.see("bus", "08:05", 1.25, "t1", occupancy=0.5)
    assert (scene.free("b1").state_of_charge, scene.free("b1").occupancy) == (0.6, 0.5)


def test_time_lost_by_the_vehicle_ahead_is_partly_expected_of_the_next(scene):
    scene.drive("08:00", "08:12", ahead=(0, 3, "t1"))
    scene.drive("08:12", "08:19", ahead=(3, 4, "t1"), bus=(0.5, 2.25, "u1"))
    assert scene.free("b2").delay == 0
    assert scene.free("b2").available_at == scene.at("08:31")
    scene.settings = TrackingSettings(learn_running_times=False)
    assert scene.free("b2").available_at == scene.at("08:30")


def test_a_vehicle_that_was_stood_down_on_its_way_stays_where_it_was_last_seen(scene):
    scene.plan(b2=["u1"], b3=["v1", "u2"])
    scene.drive("08:08", "08:16", bus=((2, NORTH), (4, NORTH), "v1"))
    scene.drive("08:16", "08:34", bus=((4, NORTH), (5, 0), "u2"))
    scene.plan(b3=["v1"])
    scene.drive("08:35", "08:37", bus=(5, 5, "u2"))
    assert (scene.free("b3", "10:30").stop_id, scene.free("b3", "10:30").observed) == ("F", False)
