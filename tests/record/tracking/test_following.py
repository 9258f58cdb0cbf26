import pytest

from reblock.record.tracking import sign_on
from tests.feed_builder import FeedBuilder, key, point
from tests.record.tracking.scene import NORTH, Scene, calls, job


def finish_first_trip(scene):
    scene.drive("08:16", "08:20", bus=(4, 5, "t1"))


def test_a_signed_on_vehicle_is_followed_through_its_block_by_location_alone(scene):
    sign_on(scene.fleet, "bus", key("b1"), scene.at("07:50"))
    scene.drive("08:01", "08:21", bus=(0, 5, None))
    scene.drive("08:21", "08:32", bus=(5, 5, None))
    assert (scene.free("b1").trip_key, scene.free("b1").next_job, scene.free("b1").delay) == (None, 1, 120)
    scene.drive("08:32", "08:42", bus=(5, 2.5, None))
    assert (scene.free("b1").trip_key, scene.free("b1").last_call, scene.free("b1").delay) == (key("t2"), 2, 120)


def test_equipment_that_still_names_the_finished_trip_is_overruled(scene):
    finish_first_trip(scene)
    scene.drive("08:30", "08:38", bus=(5, 3, "t1"))
    assert (scene.free("b1").trip_key, scene.free("b1").off_plan) == (key("t2"), False)


def test_equipment_that_names_the_next_trip_too_soon_is_overruled(scene):
    scene.drive("08:24", "08:28", bus=(2, 3, "t1"))
    scene.drive("08:28", "08:32", bus=(3, 4, "t2"))
    free = scene.free("b1")
    assert (free.trip_key, free.next_job) == (key("t1"), 1)
    assert free.available_at == scene.at("08:36")


@pytest.mark.parametrize("named", ["u2", "t2", "t1", None])
def test_a_vehicle_that_follows_its_new_duty_keeps_its_block_whatever_its_equipment_says(scene, named):
    finish_first_trip(scene)
    scene.plan(b1=["t1", "u2", "u3"], b2=["u1"])
    scene.drive("08:20", "08:40", bus=(5, 5, named))
    assert (scene.free("b1").next_job, scene.free("b1").off_plan) == (1, False)
    scene.drive("08:40", "08:48", bus=(5, 3, named))
    free = scene.free("b1")
    assert (free.vehicle_id, free.trip_key, free.delay, free.off_plan) == ("bus", key("u2"), 0, False)
    assert scene.fleet.vehicle_of(key("b2")) is None


def test_a_vehicle_that_runs_the_trip_that_was_taken_from_it_is_off_plan(scene):
    finish_first_trip(scene)
    scene.plan(b1=["t1", "u2", "u3"], b2=["u1", "t2", "t3"])
    scene.drive("08:30", "08:46", bus=(5, 1, "t2"))
    free = scene.free("b1")
    assert (free.off_plan, free.trip_key, free.next_job) == (True, key("t2"), 2)
    assert (free.available_at, free.stop_id) == (scene.at("08:50"), "A")
    assert scene.health().off_plan == ("bus",)


def test_it_is_back_on_plan_as_soon_as_a_plan_gives_it_the_trip_that_it_runs(scene):
    finish_first_trip(scene)
    scene.plan(b1=["t1", "u2", "u3"], b2=["u1", "t2", "t3"])
    scene.drive("08:30", "08:38", bus=(5, 3, "t2"))
    assert scene.free("b1").off_plan
    scene.plan()
    assert (scene.free("b1").off_plan, scene.free("b1").next_job, scene.health().off_plan) == (False, 2, ())


def test_it_is_back_on_plan_once_it_takes_up_its_duty(scene):
    finish_first_trip(scene)
    scene.plan(b1=["t1", "u2", "u3"], b2=["u1", "t2", "t3"])
    scene.drive("08:30", "08:50", bus=(5, 0, "t2"))
    scene.drive("09:10", "09:14", bus=(0, 1, "u3"))
    assert (scene.free("b1").off_plan, scene.free("b1").trip_key) == (False, key("u3"))


def test_running_empty_along_the_cancelled_trip_is_not_off_plan(scene):
    finish_first_trip(scene)
    scene.plan(b1=["t1", "u3"], b2=["u1", "u2"])
    scene.drive("08:30", "08:36", bus=(5, 2, "t2"))
    free = scene.free("b1")
    assert (free.off_plan, free.trip_key, free.stop_id, free.next_job) == (False, None, "C", 1)


def test_turning_off_the_named_trip_toward_the_next_job_is_not_off_plan(scene):
    finish_first_trip(scene)
    scene.plan(b1=["t1", "v3"], b3=["v1", "v2"])
    scene.drive("08:30", "08:32", bus=(5, 4.55, "t2"))
    scene.see("bus", "08:33", 4.4, "t2", 0.9)
    assert (scene.free("b1").off_plan, scene.free("b1").trip_key) == (False, None)


@pytest.mark.parametrize("named", ["t1", None])
def test_a_vehicle_far_from_its_work_is_off_plan_and_free_where_it_is(scene, named):
    scene.see("bus", "08:04", 1, "t1")
    scene.drive("08:04", "08:14", bus=(1, (2, NORTH), named))
    free = scene.free("b1")
    assert (free.off_plan, free.trip_key, free.next_job) == (True, None, 1)
    assert (free.available_at, free.stop_id) == (scene.now, "Y")


def test_a_vehicle_that_can_still_reach_its_next_job_is_not_off_plan(scene):
    finish_first_trip(scene)
    scene.plan(b1=["t1", "v2"], b3=["v1"])
    scene.drive("08:20", "08:28", bus=(5, (4.5, 3.5), "t1"))
    assert (scene.free("b1").off_plan, scene.free("b1").stop_id, scene.free("b1").next_job) == (False, "Z", 1)


class TestRescue:
    """u1 broke down at C, and the vehicle of t1 comes back from F for its passengers."""

    @pytest.fixture(autouse=True)
    def planned(self, scene):
        scene.drive("08:16", "08:20", bus=(4, 5, "t1"), broken=(1.5, 2.2, "u1"))
        rescue = job("u1", first_call=2, delay=540, rescue=True)
        scene.plan(b1=["t1", rescue, job("t2", delay=600), "t3"], b2=[job("u1", last_call=2)])

    @pytest.mark.parametrize("named", ["u1", "t1", "t2"])
    def test_it_starts_at_its_first_call(self, scene, named):
        scene.drive("08:20", "08:25", bus=(5, 2.9, named), broken=(2.2, 2.2, "u1"))
        free = scene.free("b1")
        assert (free.trip_key, free.next_job, free.stop_id, free.off_plan) == (None, 1, "D", False)
        scene.drive("08:25", "08:27", bus=(2.9, 2, named), broken=(2.2, 2.2, "u1"))
        scene.drive("08:27", "08:33", bus=(2, 3.5, named), broken=(2.2, 2.2, "u1"))
        free = scene.free("b1")
        assert (free.trip_key, free.last_call, free.next_job, free.delay) == (key("u1"), 3, 2, 540)
        assert (free.vehicle_id, free.off_plan, scene.health().clashes) == ("bus", False, ())

    def test_standing_at_its_last_stop_is_not_having_run_it(self, scene):
        scene.drive("08:20", "08:38", bus=(5, 5, "u1"))
        assert (scene.free("b1").next_job, scene.free("b1").trip_key) == (1, None)

    def test_the_job_that_was_cut_short_is_over(self, scene):
        free = scene.free("b2")
        assert (free.trip_key, free.next_job, free.stop_id) == (None, 1, "C")


def test_a_late_vehicle_that_begins_its_next_lap_between_two_reports_is_on_the_next_trip(tmp_path):
    feed = FeedBuilder()
    for stop, corner in {"A": (0, 0), "B": (1, 0), "C": (1, 1), "D": (0, 1)}.items():
        feed.stop(stop, *point(*corner))
    feed.trip("t1", calls("ABCDA", "08:00"), block="b").trip("t2", calls("ABCDA", "08:18"), block="b")
    scene = Scene(feed, tmp_path)
    sign_on(scene.fleet, "bus", key("b"), scene.at("07:50"))
    for start, end, origin, destination in (
        ("08:03", "08:07", (0, 0), (1, 0)),
        ("08:07", "08:11", (1, 0), (1, 1)),
        ("08:11", "08:15", (1, 1), (0, 1)),
        ("08:15", "08:18", (0, 1), (0, 0.3)),
    ):
        scene.drive(start, end, bus=(origin, destination, None))
    scene.drive("08:20", "08:21", bus=(0.25, 0.5, None))
    assert (scene.free("b").trip_key, scene.free("b").delay) == (key("t2"), 60)


def test_a_vehicle_that_waits_at_the_end_of_a_late_leg_has_run_it(scene):
    scene.plan(b1=(job("t1", delay=900, last_call=1, leg=True), job("u1", delay=600, first_call=1, leg=True)))
    sign_on(scene.fleet, "bus", key("b1"), scene.at("07:50"))
    scene.drive("08:12", "08:14", bus=(1, 1, "u1"))
    assert scene.free("b1").next_job == 1
