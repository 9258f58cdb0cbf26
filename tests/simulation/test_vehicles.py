"""Simulated vehicles do what is physically possible, and what they were told."""

from itertools import pairwise

import pytest

from tests.feed_builder import point
from tests.outlook.trams.tramway import Tramway
from tests.simulation.staging import PUNCTUAL, finished, fleet_of, order, report, task
from tests.town import Town, town_feed


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path, **PUNCTUAL)


def test_lateness_is_carried_into_the_next_trip_until_layovers_absorb_it(town):
    fleet = fleet_of(town)
    fleet.hold_up("1", 900, town.feed.at("08:05"))
    assert finished(fleet)["1"] == ["t1:0-3 +0 +15", "t2:0-3 +5 +5", "t3:0-3 +0 +0"]


def test_a_broken_vehicle_stays_where_it_stopped(town):
    fleet, at = fleet_of(town), town.feed.at
    fleet.break_down("1", at("08:15"))
    then, later = (each for time in ("08:15", "09:00") for each in fleet.positions(at(time)) if each.vehicle_id == "1")
    assert later.longitude == then.longitude
    assert then.longitude == pytest.approx(point(3)[1])
    assert finished(fleet)["1"] == ["t1:0-1 +0 +0"]


def test_an_order_takes_effect_only_after_the_reaction_time(town):
    fleet = fleet_of(town)
    fleet.tell(order(fleet, "1", "t3"), town.feed.at("08:40") - 20, longest_reaction=90)
    assert finished(fleet)["1"][1] == "t2:0-3 +0 +0"


def test_a_vehicle_can_not_be_somewhere_sooner_than_it_can_drive_there(town):
    fleet = fleet_of(town)
    fleet.tell(order(fleet, "2", "t2"), town.feed.at("08:35"), longest_reaction=0)
    assert finished(fleet)["2"][1] == "t2:0-3 +11 +11"


@pytest.mark.parametrize(("is_estimate", "late"), [(False, "+6 +6"), (True, "+0 +0")])
def test_a_driver_waits_for_an_ordered_time_and_not_for_an_estimate(town, is_estimate, late):
    fleet = fleet_of(town)
    fleet.tell(order(fleet, "1", task(fleet, "t2", 6, is_estimate=is_estimate)), town.feed.at("08:10"), 0)
    assert finished(fleet)["1"][1] == f"t2:0-3 {late}"


def test_a_bus_waits_at_a_blockage_unless_it_is_sent_round(town):
    fleets = fleet_of(town), fleet_of(town)
    for fleet in fleets:
        fleet.block(report(town, "08:05", "blockage", from_stop_id="B", to_stop_id="C", ends_at="08:30"))
    legs = task(fleet, "t1", last_call=1), task(fleet, "t1", first_call=2)
    fleet.tell(order(fleet, "1", legs[1], cuts=legs[:1]), town.feed.at("08:06"), 0)
    assert finished(fleets[0])["1"][0] == "t1:0-3 +0 +20"
    assert finished(fleets[1])["1"] == ["t1:0-1 +0 +0", "t1:2-3 +5 +5"]


def test_a_closed_street_also_holds_up_an_express_that_does_not_call_there(tmp_path):
    feed = town_feed({"1": "t1 A 08:00"}).trip("x1", "A 08:10, D 08:25", block="2", route="X")
    town = Town(tmp_path, feed=feed, **PUNCTUAL)
    fleet = fleet_of(town)
    fleet.block(report(town, "08:05", "blockage", from_stop_id="B", to_stop_id="C", ends_at="08:30"))
    assert finished(fleet)["2"] == ["x1:0-1 +20 +20"]


def test_a_tram_queues_behind_one_that_is_held_up(tmp_path):
    town = Tramway(tmp_path, rounds=1, **PUNCTUAL)
    fleet = fleet_of(town)
    fleet.hold_up("1", 1800, town.feed.at("08:07"))
    ran = finished(fleet)
    assert (ran["1"][0], ran["2"][0], ran["3"][0]) == ("1a:0-4 +0 +30", "2a:0-4 +0 +10", "3a:0-4 +0 +0")


def test_trams_never_pass_or_enter_blocked_track_however_late_they_are(tmp_path):
    town = Tramway(tmp_path, rounds=4, simulation={"running_time_spread": 0.3})
    fleet, closed = fleet_of(town, seed=3), (town.feed.at("08:30"), town.feed.at("09:45"))
    fleet.block(report(town, "08:30", "blockage", from_stop_id="Ca", to_stop_id="Da", ends_at="09:45"))
    finished(fleet)
    for call in range(4):
        out = [j for each in fleet.vehicles.values() for j in each.run if j.task.origin == "Aa"]
        passages = sorted((journey.departures[call], journey.times[call + 1]) for journey in out)
        assert len(passages) == 12
        assert all(ahead[1] <= behind[1] for ahead, behind in pairwise(passages))
        assert any(closed[0] <= enters < closed[1] for enters, _ in passages) == (call < 2)


def test_a_tram_waits_for_its_relief_driver(tmp_path):
    town = Tramway(tmp_path, rounds=1, runs={"p": "1a", "q": "2a", "r": "1b", "s": "3a 3b"}, **PUNCTUAL)
    fleet = fleet_of(town)
    fleet.tell(order(fleet, "r", for_driver=True), town.feed.at("08:00"), 0)
    fleet.tell(order(fleet, "q", "2a", "1b", for_driver=True), town.feed.at("08:00"), 0)
    assert finished(fleet)["1"][1] == "1b:0-4 +10 +10"


def test_a_trip_whose_driver_is_absent_is_not_run(tmp_path):
    town = Tramway(tmp_path, rounds=1, runs={"p": "1a 1b"}, **PUNCTUAL)
    fleet = fleet_of(town)
    fleet.advance(town.feed.at("08:10"))
    fleet.crew.drivers["p"].absent = True
    assert finished(fleet)["1"] == ["1a:0-4 +0 +0"]


@pytest.mark.parametrize(("longest_stretch", "late"), [(2700, "+6 +6"), (15_300, "+1 +1")])
def test_a_late_driver_takes_the_whole_break_only_if_the_rules_need_it(tmp_path, longest_stretch, late):
    labour = {"break_seconds": 600, "max_stretch_seconds": longest_stretch}
    town = Tramway(tmp_path, rounds=1, runs={"p": "1a 1b"}, labour=labour, **PUNCTUAL)
    fleet = fleet_of(town)
    fleet.hold_up("1", 360, town.feed.at("08:07"))
    assert finished(fleet)["1"][1] == f"1b:0-4 {late}"


def test_the_rest_of_a_trip_is_not_run_again_if_it_is_over_when_the_order_is_read(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:30"}, **PUNCTUAL)
    fleet = fleet_of(town)
    fleet.advance(town.feed.at("08:31"))
    fleet.tell(order(fleet, "1", task(fleet, "t1", first_call=2), "t2"), town.feed.at("08:31"), 0)
    assert finished(fleet)["1"] == ["t1:0-3 +0 +0", "t2:0-3 +0 +0"]
