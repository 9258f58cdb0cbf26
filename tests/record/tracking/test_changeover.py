from datetime import timedelta

import pytest

from reblock.record.tracking import sign_off, sign_on
from tests.feed_builder import DATE, key
from tests.record.tracking.scene import NORTH, job


def test_two_vehicles_on_one_trip_are_both_kept_with_one_stable_assignment(scene):
    scene.drive("08:04", "08:08", first=(1, 2, "t1"), second=(0.5, 1.5, "t1"))
    scene.drive("08:08", "08:16", second=(1.5, 4.5, "t1"), first=(2, 4, "t1"))
    assert scene.fleet.bindings[key("b1")].since == scene.at("08:04")
    [clash] = scene.health().clashes
    assert (clash.trip_id, clash.vehicle_ids, clash.assigned_to) == ("t1", ("first", "second"), "first")
    states = [(state.block_id, state.trip_id, state.flags) for state in scene.report().vehicles]
    assert states == [("b1", "t1", ("clash",)), (None, "t1", ("clash",))]


def test_a_vehicle_that_trails_behind_does_not_win_the_block_at_the_terminal(scene):
    scene.drive("08:12", "08:20", first=(3, 5, "t1"), second=(1, 3, "t1"))
    scene.drive("08:20", "08:26", first=(5, 5, "t2"), second=(3, 4.5, "t1"))
    assert scene.fleet.vehicle_of(key("b1")) == "first"


def test_an_outage_does_not_change_the_assignment(scene):
    scene.drive("08:02", "08:04", first=(0.5, 1, "t1"), second=(0.5, 1, "t1"))
    scene.drive("08:14", "08:16", second=(3.5, 4, "t1"), first=(3.5, 4, "t1"))
    assert scene.fleet.vehicle_of(key("b1")) == "first"


def test_a_parked_vehicle_with_the_trip_left_in_its_equipment_yields_to_the_one_that_runs_it(scene):
    scene.drive("08:04", "08:05", parked=((0, NORTH), (0, NORTH), "t1"), bus=(1, 1.25, "t1"))
    assert scene.fleet.vehicle_of(key("b1")) == "bus"


def test_a_new_vehicle_takes_over_from_a_silent_one(scene):
    scene.see("old", "08:20", 5, "t1")
    scene.see("new", "08:28", 5, "t2")
    assert (scene.fleet.vehicle_of(key("b1")), scene.fleet.block_of("old")) == ("new", None)
    assert scene.health("08:28").suspicions == ()


@pytest.mark.parametrize(("old", "until"), [((5, 5, "t2"), "08:33"), ((5, (5, 1), None), "08:31")])
def test_a_new_vehicle_takes_over_from_one_that_reports_but_does_not_run(scene, old, until):
    scene.drive("08:16", "08:20", old=(4, 5, "t1"))
    scene.drive("08:20", "08:30", old=old, new=(5, 5, "t2"))
    scene.drive("08:30", until, old=(old[1], *old[1:]), new=(5, 4.3, "t2"))
    assert scene.fleet.vehicle_of(key("b1")) == "new"


def test_a_vehicle_that_shows_up_on_a_block_without_a_live_vehicle_rebinds(scene):
    scene.drive("08:16", "08:20", bus=(4, 5, "t1"))
    scene.see("bus", "08:25", 5, "u2")
    assert (scene.fleet.block_of("bus"), scene.fleet.vehicle_of(key("b1"))) == (key("b2"), None)
    assert not scene.free("b2").off_plan


def test_a_vehicle_on_the_trip_of_a_block_with_a_live_vehicle_is_off_plan(scene):
    scene.drive("08:04", "08:06", bus=(1, 1.5, "t1"), other=((1, NORTH), (1.5, NORTH), "v1"))
    scene.drive("08:13", "08:15", bus=((3, NORTH), (3.5, NORTH), "v1"), other=((3.2, NORTH), (3.7, NORTH), "v1"))
    free = scene.free("b1")
    assert (free.vehicle_id, free.off_plan, free.trip_key, free.stop_id) == ("bus", True, key("v1"), "Z")
    assert scene.health().clashes[0].assigned_to == "other"


def test_two_vehicles_that_swap_blocks_rebind(scene):
    scene.drive("08:50", "08:56", one=(0, 0, "t2"), two=(2.5, 1, "u2"))
    scene.drive("08:56", "09:00", one=(0, 0, "u3"), two=(1, 0, "u2"))
    scene.drive("09:00", "09:10", one=(0, 0, "u3"), two=(0, 2.5, "t3"))
    scene.drive("09:10", "09:14", one=(0, 1, "u3"), two=(2.5, 3.5, "t3"))
    assert (scene.fleet.block_of("one"), scene.fleet.block_of("two")) == (key("b2"), key("b1"))
    assert scene.health().off_plan == ()


def test_a_vehicle_whose_changed_duty_is_over_rebinds(scene):
    scene.plan(b1=["t1"])
    scene.drive("08:16", "08:20", bus=(4, 5, "t1"))
    scene.see("bus", "08:25", 5, "u2")
    assert scene.fleet.block_of("bus") == key("b2")


def test_a_vehicle_takes_the_next_days_block(scene):
    tomorrow = DATE + timedelta(days=1)
    scene.see("bus", "09:20", 5, "t3")
    scene.see("bus", scene.at("08:04", tomorrow), 1, "t1")
    assert scene.fleet.block_of("bus") == key("b1", tomorrow)


def test_a_vehicle_first_seen_on_a_reassigned_trip_gets_the_block_whose_duty_has_it(scene):
    scene.plan(b1=["t1"], b2=["u1", "t2"])
    scene.see("bus", "08:34", 4, "t2")
    assert scene.fleet.block_of("bus") == key("b2")


def test_a_block_id_that_follows_the_reassigned_trip_changes_no_binding(scene):
    scene.see("bus", "08:20", 5, block_id="b1")
    scene.plan(b1=["t1", "u2"], b2=["u1"])
    scene.see("bus", "08:44", 4, block_id="b2")
    assert (scene.fleet.block_of("bus"), scene.free("b1").trip_key) == (key("b1"), key("u2"))


def test_a_sign_on_is_not_undone_by_the_trip_left_in_the_equipment(scene):
    scene.see("bus", "07:50", 0, "t1")
    sign_on(scene.fleet, "bus", key("b2"), scene.at("07:51"))
    scene.see("bus", "07:52", 0, "t1")
    assert scene.fleet.block_of("bus") == key("b2")


def test_sign_ons_and_sign_offs_that_arrive_late_change_nothing(scene):
    fleet = scene.fleet
    sign_on(fleet, "new", key("b1"), 200)
    sign_on(fleet, "old", key("b1"), 100)
    sign_off(fleet, "new", 150)
    assert (fleet.vehicle_of(key("b1")), fleet.knows("new"), fleet.knows("old")) == ("new", True, False)
    sign_off(fleet, "new", 250)
    assert (fleet.vehicle_of(key("b1")), fleet.block_of("new")) == (None, None)


@pytest.mark.parametrize("login", ["b1-X", "b2", None])
@pytest.mark.parametrize("order", [1, -1])
def test_the_vehicle_that_is_logged_in_to_a_block_has_it(scene, login, order):
    for minute in range(4, 10):
        for vehicle_id, ahead, block_id in [("extra", 0.1, login), ("own", 0, "b1")][::order]:
            scene.see(vehicle_id, f"08:{minute:02}", minute / 4 + ahead, "t1", block_id=block_id)
        assert scene.fleet.vehicle_of(key("b1")) == "own"
    assert scene.fleet.block_of("extra") == (key("b2") if login == "b2" else None)


def test_an_extra_that_sets_out_first_does_not_take_the_block(scene):
    for minute in range(4):
        scene.see("own", f"08:0{minute}", 0, "t1", block_id="b1")
        scene.see("extra", f"08:0{minute}", minute / 4, "t1", block_id="b1-X")
    assert scene.fleet.vehicle_of(key("b1")) == "own"


def test_a_broken_vehicle_that_is_still_logged_in_does_not_take_its_block_back(scene):
    for minute in range(4, 18):
        scene.see("broken", f"08:{minute:02}", 1, "t1", block_id="b1")
        if minute > 12:
            scene.see("spare", f"08:{minute:02}", (minute - 9) / 4, "t1", block_id="S1")
    assert scene.fleet.bindings[key("b1")].since == scene.at("08:13")
    assert scene.fleet.vehicle_of(key("b1")) == "spare"


def test_a_rescuer_that_logs_in_to_the_broken_block_is_still_the_spare(scene):
    scene.see("broken", "08:08", 2, "t1")
    scene.plan(b1=[job("t1", last_call=2)], spare=[job("t1", first_call=2, delay=300, rescue=True)])
    scene.see("rescuer", "08:09", 1.9, "t1", block_id="b1")
    assert scene.fleet.blocks == {"broken": key("b1"), "rescuer": key("spare")}


def test_a_sign_on_counts_for_more_than_the_block_in_the_equipment(scene):
    sign_on(scene.fleet, "new", key("b1"), scene.at("08:00"))
    scene.see("new", "08:04", 1, "t1")
    scene.see("old", "08:04", 0.5, "t1", block_id="b1")
    assert scene.fleet.vehicle_of(key("b1")) == "new"
