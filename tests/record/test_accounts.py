"""A trip's entry says what positions showed, and follows the orders and the reports where they showed nothing."""

import pytest

from tests.outlook.test_staffed_part import ANN, BOB, SAM, town_with
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.railway import Railway
from tests.record.entries import decisions, drive, entry, revisions, trips
from tests.town import Town, clock

ONE_BLOCK = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20"}
SHADOW = {"deciding": {"mode": "shadow"}}


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path, orders={})


def test_a_trip_that_was_seen_has_its_real_vehicle_and_times(town):
    drive(town, "x", "t1", "08:03").wait("08:35")
    assert trips(town)["t1"] == "x 1-4 08:03-08:33 seen"
    trip = entry(town, "t1")
    assert (trip.id, trip.evidence, trip.legs[0].block_id) == (f"{town.date:%Y%m%d}/trip/t1", "seen", "1")
    assert [each.departed_at and f"{each.departed_at:%H:%M}" for each in trip.stop_visits] == [
        "08:03",
        "08:13",
        "08:23",
        None,
    ]
    assert trip.operated_meters == trip.timetabled_meters == pytest.approx(6000, abs=20)


def test_a_trip_that_nobody_saw_is_assumed_and_has_no_times_at_its_stops(town):
    assert trips(town.wait("07:00").wait("08:31")) == {
        "u1": "2 1-4 07:50-08:20 assumed",
        "t1": "1 1-4 08:00-08:30 assumed",
    }
    assert {(each.arrived_at, each.departed_at) for each in entry(town, "t1").stop_visits} == {(None, None)}


def test_a_wait_at_a_stop_is_between_its_arrival_and_its_departure(town):
    drive(town, "x", "t1", "08:00", range(-1, 11))
    for minute in range(11, 15):
        town.see(clock("08:00", minute), "x", 2, "t1")
    visit = entry(drive(town, "x", "t1", "08:04", range(11, 31)).wait("08:36"), "t1").stop_visits[1]
    assert (f"{visit.arrived_at:%H:%M}", f"{visit.departed_at:%H:%M}") == ("08:10", "08:14")


def test_stops_that_were_passed_in_a_silence_are_served_but_have_no_times(town):
    drive(town, "x", "t1", "08:00", [*range(-1, 6), *range(16, 31)]).wait("08:35")
    assert trips(town)["t1"] == "x 1-4 08:00-08:30 seen"
    assert [each.arrived_at is None for each in entry(town, "t1").stop_visits] == [True, True, False, False]


def test_a_late_trip_is_not_published_before_it_is_over(tmp_path):
    town = drive(Town(tmp_path, ONE_BLOCK, **SHADOW), "x", "t1", "08:08", range(-9, 30))
    assert revisions(town, "t1") == []
    drive(town, "x", "t1", "08:08", [30]).wait("08:40")
    assert len(revisions(town, "t1")) == 1


def test_a_silent_vehicle_takes_its_lateness_into_its_next_trip(tmp_path):
    town = drive(Town(tmp_path, ONE_BLOCK, **SHADOW), "x", "t1", "08:14", range(-1, 20)).wait("09:55")
    assert trips(town)["t2"] == "x 1-4 08:44-09:14 assumed"
    assert trips(town)["t3"] == "x 1-4 09:20-09:50 assumed"


def test_a_trip_is_lost_if_its_vehicle_was_seen_standing_all_the_while(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00"}, **SHADOW)
    for minute in range(-2, 95):
        town.see(clock("08:00", minute), "x", 0, "t1")
    assert (trips(town), entry(town, "t1").evidence) == ({"t1": "lost other_operator"}, "seen")


def test_a_vehicle_that_turns_back_unasked_has_run_only_a_part(tmp_path):
    town = drive(Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:32"}, **SHADOW), "x", "t1", "08:20", range(-1, 12))
    drive(town, "x", "t2", "08:12", range(20, 31), from_d=True).wait("09:10")
    assert trips(town)["t1"] == "x 1-2 08:20-08:30 seen, lost other_operator"


def test_another_vehicle_that_is_seen_on_a_trip_has_run_it(tmp_path):
    town = drive(Town(tmp_path, **SHADOW), "y", "u1", "07:50", from_d=True)
    town.report("08:21", "d", "breakdown", block_id="1", occurred="07:55")
    assert trips(drive(town, "y", "t3", "09:20").wait("09:55"))["t3"] == "y 1-4 09:20-09:50 seen"


def test_a_breakdown_cuts_its_trip_and_the_rescue_is_a_second_leg(town):
    town.wait("07:00").report("08:12", "d", "breakdown", block_id="1", passengers=20).wait("10:00")
    first, rescue = entry(town, "t1").legs
    assert (first.vehicle_id, first.to_stop_sequence, rescue.vehicle_id, rescue.from_stop_sequence) == ("1", 2, "2", 2)
    assert (entry(town, "t1").outcome, entry(town, "t1").cause_category) == ("run", None)


def test_what_a_breakdown_loses_is_mechanical_and_names_it(tmp_path):
    town = Town(tmp_path, ONE_BLOCK, orders={}).report("08:12", "d", "breakdown", block_id="1").wait("10:00")
    assert trips(town) == {
        "t1": "1 1-2 08:00-08:10 assumed, lost mechanical",
        "t2": "lost mechanical",
        "t3": "lost mechanical",
    }
    assert entry(town, "t1").lost_meters == pytest.approx(4000, abs=20)
    assert {entry(town, name).disruption_ids for name in trips(town)} == {("d",)}


def test_a_plan_that_nobody_approved_is_not_taken_for_run(tmp_path):
    town = Town(tmp_path, orders={}, deciding={"mode": "approve"}).report("08:35", "d", "breakdown", block_id="1")
    assert town.service.state.pending.prepared.plan.effect.with_plan.moved_trips
    assert (trips(town.wait("10:00"))["t2"], trips(town)["t3"]) == ("lost mechanical", "lost mechanical")


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("trip_cancelled", {"trip_id": "t2"}, "other_operator"),
        ("trip_cancelled", {"trip_id": "t2", "cause_category": "staff"}, "staff"),
        ("vehicle_unavailable", {"block_id": "1"}, "other_operator"),
        ("breakdown", {"block_id": "1", "cause_category": "other_outside"}, "other_outside"),
    ],
)
@pytest.mark.parametrize("mode", ["automatic", "shadow"])
def test_the_cause_is_the_one_reported_or_that_of_the_type(tmp_path, mode, kind, fields, cause):
    town = Town(tmp_path, ONE_BLOCK, orders={}, deciding={"mode": mode}).report("08:32", "d", kind, **fields)
    assert (trips(town.wait("09:15"))["t1"], trips(town)["t2"]) == ("1 1-4 08:00-08:30 assumed", f"lost {cause}")


def test_a_block_that_another_vehicle_takes_over_is_run_from_then_on(tmp_path):
    town = Town(tmp_path, ONE_BLOCK, **SHADOW).wait("07:50").send("assignments", {"vehicle_id": "x", "block_id": "1"})
    town.report("08:31", "d", "breakdown", vehicle_id="x").wait("09:15")
    town.send("assignments", {"vehicle_id": "y", "block_id": "1"}).wait("10:00")
    assert trips(town) == {
        "t1": "x 1-4 08:00-08:30 assumed",
        "t2": "lost mechanical",
        "t3": "y 1-4 09:20-09:50 assumed",
    }


def test_the_stops_that_a_detour_leaves_out_are_lost(tmp_path):
    town = Town(tmp_path, ONE_BLOCK, orders={})
    town.report("07:50", "b", "blockage", from_stop_id="B", to_stop_id="C", ends_at=town.instant("08:30"))
    trip = entry(town.wait("09:00"), "t1")
    assert [(leg.from_stop_sequence, leg.to_stop_sequence) for leg in trip.legs] == [(1, 2), (3, 4)]
    assert (trip.outcome, trip.cause_category, trip.disruption_ids) == ("partly_run", "other_outside", ("b",))


def test_an_absence_loses_the_trips_that_nobody_else_is_ordered_to_drive(tmp_path):
    town = town_with(tmp_path, ANN, BOB, **SHADOW).report("09:12", "a", "driver_absent", run_id="ann").wait("10:35")
    assert (entry(town, "t2").legs[0].run_id, trips(town)["t3"], trips(town)["t4"]) == (
        "ann",
        "lost staff",
        "lost staff",
    )


def test_a_leg_names_the_run_that_was_ordered_to_drive_it(tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM).report("09:00", "a", "driver_absent", run_id="ann").wait("10:35")
    ordered = {trip.trip_id: trip.run_id for trip in town.plan.trips}
    assert ordered["t4"] == entry(town, "t4").legs[0].run_id != "ann"


def test_trams_are_recorded_with_the_legs_that_they_were_ordered_to_run(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, orders={}).block(
        "08:01", "09:30", "Ba", "Da", both_directions=True
    )
    planned = [trip for trip in town.wait("12:00").plan.trips if trip.legs]
    assert any(entry(town, trip.trip_id).outcome == "partly_run" for trip in planned)
    for trip in planned:
        ordered, recorded = (
            {(leg.block_id, hop) for leg in legs for hop in range(leg.from_stop_sequence, leg.to_stop_sequence)}
            for legs in (trip.legs, entry(town, trip.trip_id).legs)
        )
        assert recorded == ordered


def test_a_train_has_a_leg_for_each_set_of_units(tmp_path):
    town = Railway(tmp_path, portions=True, orders={}).fail("07:05", "11").wait("12:00")
    assert [leg.unit_ids for leg in entry(town, "z").legs] == [("31", "32"), ("31",)]
    assert entry(town, "d0600").legs[0].unit_ids == ("11",)
    assert entry(town, "d0800").legs[0].unit_ids == tuple(town.trains["d0800"].split("+")) != ("11",)


def test_a_late_bus_that_goes_straight_to_the_middle_of_its_trip_has_left_out_the_start(tmp_path):
    town = drive(Town(tmp_path, {"1": "t1 A 08:00"}, **SHADOW), "x", "t1", "08:15", range(-1, 3))
    drive(town, "x", "t1", "08:02", range(21, 31)).wait("08:40")
    assert trips(town)["t1"] == "x 3-4 08:22-08:32 seen, lost other_operator"


def test_a_bus_that_stands_and_then_falls_silent_has_not_finished_its_trip(tmp_path):
    town = drive(Town(tmp_path, {"1": "t1 A 08:00"}, **SHADOW), "x", "t1", "08:00", range(-1, 12))
    for minute in range(12, 25):
        town.see(clock("08:00", minute), "x", 2.2, "t1")
    assert trips(town.wait("09:30"))["t1"] == "x 1-2 08:00-08:10 seen, lost other_operator"


def test_a_bus_that_is_seen_to_go_straight_on_has_run_the_trip_whatever_was_reported(tmp_path):
    town = Town(tmp_path, ONE_BLOCK, **SHADOW)
    drive(town, "x", "t1", "08:00", range(-1, 12)).report("08:11", "d", "breakdown", vehicle_id="x")
    assert trips(drive(town, "x", "t1", "08:00", range(12, 33)).wait("08:38"))["t1"] == "x 1-4 08:00-08:30 seen"


def test_trips_that_are_lost_behind_a_blockage_are_put_down_to_it(tmp_path):
    town = Town(tmp_path, ONE_BLOCK, **SHADOW)
    drive(town, "x", "t1", "08:00", range(-1, 6))
    town.report("08:05", "k", "blockage", from_stop_id="B", to_stop_id="C", cause_category="traffic")
    drive(town, "x", "t1", "08:00", range(6, 11))
    for minute in range(11, 135, 2):
        town.see(clock("08:00", minute), "x", 2, "t1")
    assert [(entry(town, name).cause_category, entry(town, name).disruption_ids) for name in ("t1", "t2")] == [
        ("traffic", ("k",))
    ] * 2


@pytest.mark.parametrize(
    ("until", "outcome"),
    [("08:30", "1 1-5 08:00-08:20 assumed"), ("10:00", "1 1-3 08:00-08:10 assumed, lost other_outside")],
)
def test_an_unseen_tram_is_not_taken_to_have_passed_a_long_blockage_even_if_that_is_reported_late(
    tmp_path, until, outcome
):
    town = Tramway(tmp_path, **SHADOW).wait("07:00").wait("08:25").block("08:25", until, occurred="08:05")
    assert trips(town.wait("08:28"))["1a"] == outcome


def test_a_later_correction_undoes_a_mistaken_one_and_an_impossible_time_has_no_effect(town):
    drive(town, "x", "t1", "08:03").wait("08:40")
    town.command("08:41", "correct", trip_id="t1", outcome="lost").command(
        "08:42", "correct", trip_id="t1", outcome="run"
    )
    town.command("08:43", "correct", trip_id="t1", arrived_at=town.instant("08:01")).wait("08:45")
    assert trips(town)["t1"] == "x 1-4 08:03-08:33 corrected"
    assert decisions(town)[-1][2].endswith("It has no effect: the trip left later than that.")
