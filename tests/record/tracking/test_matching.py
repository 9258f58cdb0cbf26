from dataclasses import replace
from datetime import timedelta

import pytest

from reblock.model.duties import Job
from reblock.model.schedule import Schedule
from reblock.record.tracking import sign_on
from tests.feed_builder import DATE, key
from tests.record.tracking.scene import Scene, calls, street

TOMORROW = DATE + timedelta(days=1)


def test_a_trip_id_gives_the_vehicle_its_block(scene):
    assert scene.see("bus", "08:06", 1, "t1") == {"matched": 1}
    assert scene.fleet.block_of("bus") == key("b1")
    assert scene.fleet.vehicle_of(key("b1")) == "bus"


@pytest.mark.parametrize("start_date", [None, DATE, TOMORROW])
def test_a_trip_past_midnight_belongs_to_the_service_date_whose_run_is_nearest(tmp_path, start_date):
    scene = Scene(street().trip("owl", calls("ABCDEF", "25:30"), block="night"), tmp_path)
    scene.see("bus", "25:40", 2, "owl", start_date=start_date)
    assert (scene.free("night").trip_key, scene.free("night").delay) == (key("owl"), 120)


def test_a_bus_can_wait_before_midnight_for_a_trip_of_tomorrow(tmp_path):
    scene = Scene(street().trip("first", calls("ABCDEF", "00:05"), block="b"), tmp_path)
    scene.see("bus", "23:55", 0, "first")
    assert scene.fleet.block_of("bus") == key("b", TOMORROW)


def test_an_unknown_trip_id_is_matched_by_route_direction_and_start(scene):
    scene.see("bus", "08:15", 1, "renamed", route_id="1", direction_id=0, start_time="8:10:00")
    assert scene.free("b2").trip_key == key("u1")


def test_a_start_time_that_fits_both_directions_needs_the_direction(tmp_path):
    feed = street().trip("out", calls("ABC", "08:00"), block="b1")
    scene = Scene(feed.trip("back", calls("CBA", "08:00"), block="b2", direction=1), tmp_path)
    assert scene.see("bus", "08:04", 1, "renamed", route_id="1", start_time="08:00:00") == {"unmatched": 1}
    scene.see("bus", "08:05", 0.8, "renamed", route_id="1", direction_id=1, start_time="08:00:00")
    assert scene.fleet.block_of("bus") == key("b2")


def test_the_unmatched_share_is_reported(scene):
    for vehicle_id, trip in (("one", "t1"), ("two", "u1"), ("three", "gone"), ("four", None)):
        scene.see(vehicle_id, "08:12", 0.5, trip)
    assert scene.counts == {"matched": 2, "unmatched": 1, "unassigned": 1}
    assert (scene.health().vehicles, scene.health().matched, scene.health().unmatched_share) == (4, 2, 0.25)


def test_a_trip_of_many_hours_ago_is_a_leftover(scene):
    assert scene.see("bus", "15:00", 2, "t1") == {"unmatched": 1}


@pytest.mark.parametrize("start_time", ["08:10:00", "08:11:30", None])
def test_runs_of_a_frequency_are_told_apart_by_start_time_or_location(tmp_path, start_time):
    feed = street().trip("f", calls("ABCDEF", "00:00")).frequency("f", "08:00", "09:00", 600)
    scene = Scene(feed, tmp_path)
    scene.see("bus", "08:19", 2, "f", start_time=start_time)
    assert scene.fleet.vehicle_states["bus"].progress.trip_key == key("f@08:10:00")
    scene.drive("08:20", "08:30", bus=(2, 3, "f"))
    assert scene.fleet.vehicle_states["bus"].progress.trip_key == key("f@08:10:00")


def test_a_block_id_alone_finds_the_trip_on_the_ground(scene):
    scene.see("bus", "08:40", 3, block_id="b1")
    assert (scene.free("b1").trip_key, scene.free("b1").delay) == (key("t2"), 120)


def test_an_extra_trip_is_matched_to_the_spare_that_has_it(scene):
    usual = scene.schedule.trip(key("t1"))
    extra = replace(usual, key=key("extra"), trip_id="extra", block_key="", departure=scene.at("10:00"))
    scene.schedule = Schedule(scene.schedule.timetable, {key("spare"): (Job(extra.key),)}, {extra.key: extra})
    sign_on(scene.fleet, "bus", key("spare"), scene.at("09:50"))
    scene.see("bus", "10:05", 1, "extra")
    assert (scene.free("spare").trip_key, scene.free("spare").delay) == (extra.key, 60)


def entity(vehicle_id, place, trip, **fields):
    return vehicle_id, place, {"vehicle": {"id": vehicle_id}, "trip": trip, **fields}


@pytest.mark.parametrize(
    "trip",
    [
        {"modified_trip": {"modifications_id": "m", "affected_trip_id": "t"}},
        {"trip_id": "t", "schedule_relationship": "REPLACEMENT"},
    ],
)
def test_a_modified_trip_is_the_timetabled_one_however_far_its_detour_goes(shaped, trip):
    # Its stops are numbered anew, so the fifth is not E.
    shaped.receive_entities("08:08", entity("bus", (2, 0.4), trip, current_stop_sequence=5))
    assert (shaped.free("b").vehicle_id, shaped.free("b").last_call, shaped.free("b").delay) == ("bus", 2, 0)
    shaped.receive_entities("08:10", entity("bus", (2.5, 2), trip))
    assert (shaped.free("b").trip_key, shaped.free("b").off_plan) == (key("t"), False)


def test_a_modified_run_of_a_frequency_is_found_by_its_start_time(tmp_path):
    scene = Scene(street().trip("f", calls("ABCDEF", "00:00")).frequency("f", "08:00", "09:00", 600), tmp_path)
    scene.receive_entities(
        "08:19", entity("bus", 2, {"modified_trip": {"affected_trip_id": "f", "start_time": "08:00:00"}})
    )
    assert scene.fleet.vehicle_states["bus"].progress.trip_key == key("f@08:00:00")


@pytest.mark.parametrize("relationship", ["ADDED", "DUPLICATED", "NEW"])
@pytest.mark.parametrize("trip_id", ["t1", "copy"])
def test_an_extra_is_never_taken_for_the_timetabled_vehicle(scene, relationship, trip_id):
    copy = {"trip_id": trip_id, "route_id": "1", "start_time": "08:00:00", "schedule_relationship": relationship}
    scene.receive_entities("08:04", entity("extra", 1, copy), entity("own", 1, {"trip_id": "t1"}))
    assert (scene.fleet.blocks, scene.health().clashes) == ({"own": key("b1")}, ())


def test_an_extra_does_not_take_the_block_that_it_is_logged_in_to(scene):
    scene.receive("08:04", ("extra", 1, "t1", {"block_id": "b1", "schedule_relationship": "ADDED"}))
    assert scene.fleet.blocks == {}


def test_a_copy_with_the_timetabled_id_is_the_reported_extra_trip_that_leaves_then(scene):
    extra = replace(
        scene.schedule.trip(key("t1")), key=key("x"), trip_id="x", block_key="", departure=scene.at("08:05")
    )
    scene.schedule = Schedule(scene.schedule.timetable, {key("spare"): (Job(extra.key),)}, {extra.key: extra})
    copy = {"trip_id": "t1", "start_time": "08:05:00", "schedule_relationship": "ADDED"}
    scene.receive_entities("08:09", entity("bus", 1, copy))
    assert scene.fleet.blocks == {"bus": key("spare")}


def test_a_block_that_was_split_gives_each_vehicle_that_names_it_a_chain(tmp_path):
    feed = street().trip("t", calls("ABCDEF", "08:00"), block="b").trip("u", calls("ABCDEF", "08:10"), block="b")
    scene = Scene(feed, tmp_path)
    scene.see("one", "08:04", 1, block_id="b")
    for when, east in (("08:13", 0.75), ("08:14", 1)):
        scene.see("one", when, east + 2.5, block_id="b")
        scene.see("two", when, east, block_id="b")
    assert scene.fleet.blocks == {"one": key("b"), "two": key("b~2")}
