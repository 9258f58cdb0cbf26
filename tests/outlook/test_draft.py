"""What the fleet files and the settings change about a plan."""

from datetime import date

import pytest

from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.runtime.from_files import Recording, plan_once
from tests.town import TWO_BLOCKS, Town, depot_file, town_feed

ALONE = {"1": TWO_BLOCKS["1"]}
SPARES = "vehicle_id,depot_id,spare,fixed_cost,call_out_seconds\ns1,yard,1,700,300\ns2,yard,1,900,300\n"
TYPES = "type_id,places,range_km\nsmall,30,\nbig,90,\nelectric,60,100\n"


def break_down(town, time="08:32", block="1"):
    return town.report(time, f"d{block}", "breakdown", block_id=block)


def test_the_cheaper_spare_is_called_out_and_paid_for_once(tmp_path):
    town = break_down(Town(tmp_path, ALONE, fleet={"depots": depot_file(), "vehicles": SPARES}))
    # Five minutes' call-out, and 15 min 36 s to D.
    assert town.changes == {"t2": "spare-s1+13", "t3": "spare-s1+3"}
    assert (town.plan.costs.spares, town.plan.trips[0].vehicle_id) == (700, "s1")
    assert town.notices["spare-s1"].text.startswith("Vehicle s1: Pull out from The Yard.")
    town.report("08:40", "x", "extra_trip", copy_of="t2", departs_at=town.instant("10:00"))
    assert (town.changes["x"], town.plan.costs.spares) == ("spare-s1", 0)


@pytest.mark.parametrize(("capacity", "spares"), [(1, {"s1"}), (2, {"s1", "s2"})])
def test_a_depot_sends_out_no_more_than_its_capacity(tmp_path, capacity, spares):
    blocks = {"1": "t1 A 09:00", "2": "u1 A 09:00"}
    town = Town(tmp_path, blocks, fleet={"depots": depot_file(capacity), "vehicles": SPARES})
    break_down(break_down(town, "08:00"), "08:05", "2")
    assert {trip.vehicle_id for trip in town.plan.trips if trip.status == "changed"} == spares


def test_a_spare_can_itself_break_down(tmp_path):
    town = break_down(Town(tmp_path, ALONE, fleet={"depots": depot_file(), "vehicles": SPARES}))
    assert town.report("08:34", "d2", "breakdown", vehicle_id="s1").changes["t3"].startswith("spare-s2")


@pytest.mark.parametrize(("helper", "outcome"), [("big", "2"), ("small", "cancelled")])
def test_a_trip_goes_only_to_a_type_that_may_run_it(tmp_path, helper, outcome):
    fleet = {
        "vehicle_types": TYPES,
        "blocks": f"block_id,type_id\n1,big\n2,{helper}\n",
        "allowed_types": "trip_id,type_id\nt3,big\n",
    }
    town = break_down(Town(tmp_path, fleet=fleet), "09:12")
    assert town.changes == {"t3": outcome}


def test_a_bus_never_takes_a_ferry_trip(tmp_path):
    feed = town_feed({}).route("boat", 4).trip("f1", "A 09:00, B 09:20", block="f", route="boat")
    feed.trip("b1", "B 08:00, A 08:20", block="b").trip("b2", "A 11:00, B 11:20", block="b")
    assert break_down(Town(tmp_path, feed=feed), "08:30", "f").changes == {"f1": "cancelled"}


@pytest.mark.parametrize(("charge", "outcome"), [(0.5, "2"), (0.25, "cancelled")])
def test_a_bus_takes_no_work_beyond_its_charge(tmp_path, charge, outcome):
    """With the 9:20 it has two trips and one empty run ahead, 19.8 km, and must keep a tenth of its 100 km."""
    fleet = {"vehicle_types": TYPES, "blocks": "block_id,type_id\n2,electric\n"}
    town = Town(tmp_path, fleet=fleet).see("09:11", "e", 0, "u2", state_of_charge=charge)
    assert break_down(town, "09:12").changes == {"t3": outcome}


def test_a_bus_must_be_back_within_the_overtime_allowed(tmp_path):
    blocks = {"1": "t1 A 08:00, t2 D 09:00", "2": "u1 A 08:20"}
    assert break_down(Town(tmp_path, blocks)).changes == {"t2": "2"}
    assert break_down(Town(tmp_path, blocks, rules={"max_overtime_seconds": 3000})).changes == {"t2": "cancelled"}


def test_a_minimum_layover_binds_new_connections_and_spares_the_timetables_own(tmp_path):
    blocks = {"1": "t1 A 08:00, t2 D 08:50", "2": "u1 A 08:18", "3": "v1 A 12:00, v2 D 12:30"}
    assert break_down(Town(tmp_path, blocks, rules={"min_layover_seconds": 300})).changes == {"t2": "2+3"}


def test_empty_running_and_idling_are_priced(tmp_path):
    town = break_down(Town(tmp_path, costs={"empty_running_per_minute": 5, "idling_per_minute": 1}), "09:12")
    assert town.changes == {"t3": "2"}
    assert town.plan.costs.empty_running == pytest.approx(5 * 936 / 60, abs=0.1)
    assert town.plan.costs.idling == pytest.approx(6 + 40 - 936 / 60, abs=0.1)


def test_a_trip_that_leaves_within_the_notice_time_is_not_moved(tmp_path):
    """Block 2 would be better off rescuing than running its own trip, but its driver can't be told in time."""
    blocks = {"1": "t1 A 08:00", "2": "u0 D 07:30, u1 A 08:13"}
    assert break_down(Town(tmp_path, blocks), "08:12").changes == {"t1": "1:1-2"}
    told_at_once = break_down(Town(tmp_path, blocks, rules={"notice_seconds": 0}), "08:12")
    assert told_at_once.changes == {"t1": "1:1-2 2+11:2-4", "u1": "cancelled"}


def test_route_weights_decide_which_trip_is_saved(tmp_path):
    feed = town_feed({"1": "t1 A 09:00", "2": "u1 A 09:00"}, route_of=lambda trip: trip[0])
    assert break_down(Town(tmp_path, feed=feed), "08:00").changes == {"t1": "cancelled"}
    weighted = break_down(Town(tmp_path, feed=feed, costs={"route_weights": {"t": 2}}), "08:00")
    assert weighted.changes == {"t1": "2", "u1": "cancelled"}


@pytest.mark.parametrize(
    ("feed", "day"),
    [
        ("halifax", "2025-11-06"),
        ("wmata", "2026-02-16"),
        ("whatcom", "2026-06-15"),
        ("hart-2021", "2020-11-20"),
        ("strasbourg", "2026-01-22"),
        ("septa-rail", "2018-08-24"),
        ("cairns", "2014-05-30"),
        ("cdmx", "2018-06-06"),
    ],
)
def test_with_no_disruption_a_real_timetable_needs_no_change(feeds, feed, day):
    settings = Settings.model_validate({"rules": {"min_layover_seconds": 180}})
    network = load_network(feed, feeds / feed / "gtfs.zip", None, settings)
    origin = network.timetable.day(date.fromisoformat(day)).origin
    for seconds in (3600, 17 * 3600 + 1799):
        plan = plan_once(network, Recording(origin + seconds, ()))[0]
        assert (plan.trips, plan.objective) == ((), 0)
