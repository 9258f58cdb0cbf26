"""Trips that a plan has split into legs, or sent round a blockage."""

from reblock.model.duties import Diversion
from tests.feed_builder import key
from tests.record.tracking.scene import Scene, job, town


def test_a_vehicle_is_followed_through_a_hold_from_one_leg_to_the_next(tmp_path):
    scene = Scene(town(), tmp_path)
    scene.plan(b1=[job("t1", last_call=2, leg=True), job("t1", first_call=2, delay=720, leg=True), "t2"])
    scene.drive("08:00", "08:06", x=(0, 1.5, "t1"))
    assert (scene.free("b1").trip_key, scene.free("b1").last_call, scene.free("b1").next_job) == (key("t1"), 1, 2)
    scene.drive("08:08", "08:20", x=(2, 2, "t1"))
    assert (scene.free("b1").last_call, scene.suspicions()) == (2, [])
    scene.drive("08:21", "08:26", x=(2.25, 3.5, "t1"))
    assert (scene.free("b1").last_call, scene.free("b1").delay) == (3, 720)


def test_a_bus_far_from_its_line_is_off_plan_unless_it_was_sent_round(tmp_path):
    scene = Scene(town(), tmp_path)
    scene.plan(b1=[job("t1", diversion=Diversion(1, 4, 300)), "t2"], b2=["u1", "u2"])
    scene.drive("08:10", "08:14", x=(0, 1, "t1"), y=(0, 1, "u1"))
    scene.drive("08:15", "08:19", x=((1, -0.5), (2, -2.5), "t1"), y=((1, -0.5), (2, -2.5), "u1"))
    assert scene.health().off_plan == ("y",)


def test_a_bus_that_gets_away_sooner_than_its_estimate_is_seen_to_have_left(tmp_path):
    scene = Scene(town(), tmp_path)
    scene.plan(b1=[job("t1", delay=1200), "t2"])
    scene.drive("08:04", "08:08", x=(0.5, 1.5, "t1"))
    assert (scene.free("b1").trip_key, scene.free("b1").delay) == (key("t1"), 120)


def test_a_vehicle_that_comes_back_to_a_trip_later_is_still_on_its_first_part(tmp_path):
    scene = Scene(town(), tmp_path)
    other = job("u1", first_call=2, last_call=3, leg=True)
    scene.plan(b1=[job("t1", last_call=2, leg=True), other, job("t1", first_call=3, leg=True)])
    scene.drive("08:00", "08:06", x=(0, 1.5, "t1"))
    assert (scene.free("b1").stop_id, scene.free("b1").next_job) == ("C", 1)
