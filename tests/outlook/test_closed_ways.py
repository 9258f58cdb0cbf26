import random
from dataclasses import replace

import pytest

from reblock.messages.plans import Alternatives
from reblock.model.recovery import Recovery
from reblock.orders.plans import propose
from reblock.outlook.candidates import doing_nothing
from reblock.outlook.check import faults
from reblock.outlook.draft import make_draft
from reblock.outlook.trams import part as tram_part
from tests.feed_builder import point
from tests.outlook.line import STATIONS, Line, line_feed
from tests.town import Town, clock

BUSES = [3, 200, 700, 714]
OTHER_TYPES = [0, 1, 2, 4, 5, 6, 7, 11, 12, 109, 401, 405, 800, 900, 1000, 1200, 1300, 1400, 1700]


def detours(plan):
    return {trip.trip_id for trip in plan.trips for leg in trip.legs or () if leg.detour_stop_ids is not None}


@pytest.mark.long_solve
@pytest.mark.parametrize("route_type", OTHER_TYPES)
def test_a_mode_that_cannot_leave_its_way_waits_at_a_blockage(tmp_path, route_type):
    line = Line(tmp_path, route_type).block("08:05", "08:20")
    assert line.changes == {"t1": "1:1-3 1+8:3-6", "t2": "1+3"}
    assert line.notices["1"].text.startswith("Vehicle 1: Wait at C until 08:20, then go on to F.")
    assert not detours(line.plan)


@pytest.mark.parametrize("route_type", BUSES)
def test_a_bus_of_any_type_goes_round(tmp_path, route_type):
    assert Line(tmp_path, route_type).block("08:05", "08:20").changes == {"t1": "1:1-3 1+5:4-6"}


def test_a_metro_turns_short_where_the_track_file_lets_it(tmp_path):
    track = "".join(f'[[place]]\nstops = ["{stop}"]\nturn_seconds = 120\n' for stop in "CD")
    line = Line(tmp_path, 1, track=track, labour={"max_tram_idle_seconds": 3600}).block("08:25", "10:30")
    assert "Turn short at D" in line.notices["1"].text
    assert "Turn short at C" in line.notices["2"].text
    assert line.over_closed_ways() == []


def test_a_metro_is_put_back_on_its_timetable_when_its_blockage_is_withdrawn(tmp_path):
    line = Line(tmp_path, 1).block("08:02", "08:20").block("08:04", "08:20", occurred="08:02", withdrawn=True)
    assert line.changes == {}
    assert line.notices["1"].back_to_timetable


@pytest.mark.parametrize(("route_type", "shapes"), [(3, False), (3, True), (0, False), (1, True), (11, True)])
@pytest.mark.parametrize("reported", ["08:05", "08:12"])
def test_an_express_does_not_run_through_a_stretch_at_which_it_does_not_call(tmp_path, route_type, shapes, reported):
    line = Line(tmp_path, route_type, express=True, shapes=shapes).block(reported, "08:24")
    assert "x1" in line.changes
    assert "3" in line.notices
    assert line.over_closed_ways() == []


def test_an_express_bus_that_takes_another_road_is_left_alone(tmp_path):
    feed = line_feed(express=True, shapes=True).shape("bypass", [point(0), point(1, 2), point(9, 2), point(10)])
    feed.tables["trips.txt"][-2]["shape_id"] = "bypass"
    assert set(Line(tmp_path, feed=feed).block("08:05", "08:24").changes) == {"t1"}


@pytest.mark.parametrize(("route_type", "runs"), [(3, "1:1-1 1+5:2-2"), (1, "1+10")])
def test_an_extra_trip_that_passes_the_stretch_without_calling_keeps_off_it(tmp_path, route_type, runs):
    costs = {"costs": {"cancellation": 9000}, "tram_costs": {"cancelled_stop": 9000}}
    line = Line(tmp_path, route_type, rules={"max_overtime_seconds": 7200}, **costs)
    line.block("10:20", "10:50", "B", "C", occurred="10:35", both_directions=False)
    calls = [{"stop_id": "A1", "at": line.instant("10:40")}, {"stop_id": "D1", "at": line.instant("10:50")}]
    assert line.report("10:21", "e", "extra_trip", route_id="1", calls=calls).changes["e"] == runs


@pytest.mark.parametrize("route_type", [3, 0, 1, 4])
def test_the_check_refuses_the_timetable_itself_if_it_runs_over_a_closed_way(tmp_path, route_type):
    line = Line(tmp_path, route_type, express=True).block("08:05", "08:20")
    draft = make_draft(replace(line.service.state.facts, outlook=Recovery(), orders=Recovery()), line.network)
    assert faults(Recovery(), draft.situation) == [
        "trip t1 runs over a closed way after C",
        "trip x1 runs over a closed way after A",
    ]


def test_trams_that_cannot_be_planned_still_wait_at_a_blockage(tmp_path, monkeypatch):
    check = tram_part.check
    monkeypatch.setattr(tram_part, "check", lambda *given: replace(check(*given), violations=("it is stuck",)))
    line = Line(tmp_path, 0).block("08:05", "08:30")
    assert line.changes["t1"] == "1:1-3 1+18:3-6"
    assert line.plan.warnings[0].startswith("The trams could not be planned")
    assert line.over_closed_ways() == []


@pytest.mark.parametrize(("stretch", "runs"), [("CD", "1:1-3 1+18:3-6"), ("AB", "cancelled")])
def test_a_metro_that_is_not_seen_has_not_passed_a_blockage_that_is_reported_late(tmp_path, stretch, runs):
    assert Line(tmp_path, 1).block("08:19", "08:30", *stretch, occurred="07:59").changes["t1"] == runs


def test_a_metro_that_was_seen_beyond_a_blockage_is_not_put_back(tmp_path):
    line = Line(tmp_path, 1).see("08:19", "m", 6.3, "t1").block("08:23", "08:30", occurred="08:05")
    assert "t1" not in line.changes


@pytest.mark.parametrize("route_type", [3, 1])
def test_a_cancelled_trip_ends_before_a_closed_way(tmp_path, route_type):
    line = Line(tmp_path, route_type).block("08:05", "08:30").report("08:12", "c", "trip_cancelled", trip_id="t1")
    assert line.changes["t1"] == "1:1-3"


@pytest.mark.parametrize("route_type", [3, 1])
def test_it_ends_there_if_the_blockage_is_reported_after_the_cancellation(tmp_path, route_type):
    line = Line(tmp_path, route_type).report("08:12", "c", "trip_cancelled", trip_id="t1")
    assert line.block("08:13", "08:30", occurred="08:10").changes["t1"] == "1:1-3"
    assert line.command("08:50", "replan").changes["t1"] == "1:1-3"


def test_a_metro_that_runs_empty_is_told_to_wait_at_a_closed_way(tmp_path):
    line = Line(tmp_path, 1).block("08:05", "08:30").report("08:20", "c", "trip_cancelled", trip_id="t1")
    assert line.notices["1"].text.startswith(
        "Vehicle 1: End your trip at C at about 08:12, run empty to F, and leave there on line 1 at 08:53. "
        "The way from C to D is closed from 08:05 until 08:30: in that time, wait at C."
    )


def test_an_empty_run_is_not_taken_to_have_passed_a_closed_way(tmp_path):
    line = Line(tmp_path, 1).block("08:05", "08:30").report("08:13", "c", "trip_cancelled", trip_id="t1")
    assert line.command("08:29", "replan").changes["t2"] == "1+13"


def test_a_bus_that_a_detour_has_made_late_goes_round_a_blockage_that_it_was_due_to_have_passed(tmp_path):
    line = Line(tmp_path, rules={"detour_seconds": 600}).block("08:02", "08:30", "B", "C")
    assert line.block("08:25", "08:50", "D", "E", "second").changes["t1"] == "1:1-2 1+10:3-4 1+20:5-6"


def test_the_trip_that_leaves_as_a_detour_ends_is_named_as_the_next(tmp_path):
    town = Town(tmp_path, rules={"detour_seconds": 600})
    town.report("08:05", "b", "blockage", from_stop_id="C", to_stop_id="D", ends_at=town.instant("08:30"))
    assert town.notices["1"].text.endswith("where the trip ends. Then go on with the 08:40 on line 1 from Stop D.")


def test_a_bus_that_is_cancelled_on_a_detour_ends_where_it_rejoins_its_line(tmp_path):
    line = Line(tmp_path).block("08:02", "08:30", "B", "E").report("08:14", "c", "trip_cancelled", trip_id="t1")
    assert line.changes["t1"] == "1:1-2 1+5:5-5"


def test_passengers_who_are_stranded_on_a_detour_are_not_fetched_from_a_closed_stop(tmp_path):
    line = Line(tmp_path).block("08:02", "08:50", "B", "E").report("08:14", "d", "breakdown", trip_id="t1")
    text = line.notices["2"].text
    assert line.changes["t1"].startswith("1:1-2 2+")
    assert text.index("Be at B by") < text.index("Leave line 1 at B")


@pytest.mark.parametrize("route_type", [3, 1])
def test_no_alternative_runs_over_a_closed_way(tmp_path, route_type):
    line = Line(tmp_path, route_type, express=True).block("08:05", "09:00").command("08:05", "alternatives")
    [offer] = line.published(Alternatives)
    assert offer.alternatives
    for each in offer.alternatives:
        assert line.over_closed_ways(line.plan.model_copy(update={"trips": each.trips})) == []


@pytest.mark.long_solve
@pytest.mark.parametrize("route_type", [3, 0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_whatever_goes_wrong_there_is_a_plan_that_keeps_off_every_closed_way(tmp_path, route_type, seed):
    draw, line = random.Random(seed), Line(tmp_path, route_type, express=True, shapes=seed % 2)
    for step, minute in enumerate(sorted(draw.sample(range(-10, 90), 6))):
        time, kind = clock("08:00", minute), draw.choice(["blockage"] * 3 + ["delay", "breakdown", "withdrawal"])
        if kind == "blockage":
            starts, name = clock(time, draw.choice([0, 0, 10, 25])), draw.choice("abc")
            ends, both = clock(starts, draw.choice([7, 20, 70])), draw.random() < 0.7
            line.block(time, ends, *draw.sample(STATIONS, 2), name, starts, both_directions=both)
        elif kind == "withdrawal" and line.blockages:
            withdrawn = line.blockages.pop(draw.choice(sorted(line.blockages)))
            line.wait(time).send("disruptions", withdrawn | {"type": "blockage", "withdrawn": True})
        elif kind != "withdrawal":
            delay = {"delay_seconds": draw.choice([300, 1200])} if kind == "delay" else {}
            line.report(time, f"d{step}", kind, block_id=draw.choice("123"), **delay)
        draft = make_draft(line.wait(time).service.state.facts, line.network)
        nothing = propose(doing_nothing(draft), draft)
        for trips in (nothing.trips, line.plan.trips) if line.plans else ():
            as_of_now = line.plan.model_copy(update={"trips": trips, "as_of": line.network.local(draft.situation.now)})
            assert line.over_closed_ways(as_of_now) == []
    assert not any(plan.fallback for plan in line.plans)
    assert not any("unexpectedly" in reason for reason in line.refusals)


def test_a_bus_that_sets_out_before_the_estimate_goes_round_though_it_arrives_after_it(tmp_path):
    line = Line(tmp_path, 3, orders={})
    line.report("07:10", "b", "blockage", from_stop_id="C", to_stop_id="D", expected_seconds=3300)
    assert detours(line.plan) == set()
    assert [trip.trip_id for trip in line.plan.outlook if trip.legs] == ["t1"]
    assert {"t1", "u1", "t2"} <= detours(line.wait("08:20").plan)
