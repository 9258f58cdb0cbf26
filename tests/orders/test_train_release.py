"""When changes to trains are ordered, at the default horizon."""

from datetime import timedelta

import pytest

from reblock.core.events import Tick
from reblock.messages.metrics import SolveRecord
from reblock.messages.plans import Outlook
from reblock.messages.proposals import ProposedPlan
from reblock.outlook.assessment import assess
from reblock.outlook.trains.check import train_faults
from tests.core.desk import stored_and_read
from tests.feed_builder import DATE
from tests.outlook.trains.audit import audit
from tests.railway import STATIONS, Railway
from tests.railway import railway as railway_files

DAY_OF_11 = ["d0800", "u0900", "d1000", "u1100"]


@pytest.fixture
def railway(tmp_path):
    return Railway(tmp_path, orders={})


def without_spares(folder, **sections):
    units = railway_files()[1]["units"].replace("19,short,A\n", "").replace("29,long,E\n", "")
    return Railway(folder, files={"units": units}, orders={}, **sections)


def expected_trains(railway):
    return {each.trip_id: "+".join(each.unit_ids) for each in railway.published(Outlook)[-1].outlook_compositions}


def expected_trips(railway):
    return {each.trip_id: each.status for each in railway.published(Outlook)[-1].outlook}


def faults_of_the_orders(railway):
    facts = railway.service.state.facts
    return list(train_faults(facts.orders, assess(facts, railway.network), 0))


def cancel_a_late_train(railway):
    """Unit 11 then stays at A. The 11:00 from E gets the spare 19, which the 09:30 takes there."""
    return railway.report("07:05", "c", "trip_cancelled", trip_id="d1000")


def test_a_spare_that_takes_over_a_train_is_one_order_for_the_rest_of_its_day(railway):
    railway.fail("07:05", "11", ends_at=railway.instant("23:00"))
    assert (railway.trains, expected_trains(railway)) == (dict.fromkeys(DAY_OF_11, "19"), {})
    assert railway.wait("13:00").plan.version == 1


def test_a_later_change_of_units_is_only_expected_until_the_station_needs_to_know(railway):
    cancel_a_late_train(railway)
    assert (railway.changes, railway.trains, railway.shunting) == ({"d1000": "cancelled"}, {}, {})
    assert [each.trip_id for each in railway.plan.open_trips] == ["u1100"]
    assert expected_trains(railway)["u1100"] == "19"
    assert faults_of_the_orders(railway) == []
    audit(railway.plan, railway.network)

    assert "u1100" not in railway.wait("09:35").trains
    assert (railway.wait("10:25").trains["u1100"], railway.plan.open_trips) == ("19", ())


@pytest.mark.parametrize("frozen_seconds", [600, 3600])
def test_a_station_gets_the_time_that_it_needs(tmp_path, frozen_seconds):
    railway = cancel_a_late_train(Railway(tmp_path, orders={}, trains={"frozen_seconds": frozen_seconds})).wait("11:00")
    told = next(plan for plan in railway.plans if any(each.trip_id == "u1100" for each in plan.compositions))
    # The train that it was to be would have arrived at 10:40.
    assert frozen_seconds < railway.feed.at("10:40") - told.as_of.timestamp() <= frozen_seconds + 1920


def test_a_controller_releases_a_composition_early(railway):
    cancel_a_late_train(railway).command("07:10", "release", trip_id="u1100")
    assert (railway.trains["u1100"], railway.refusals) == ("19", [])
    assert "Bring out 19 for the 11:00 to A." in railway.shunting["E"].text
    assert "Couple 19 to the " in railway.shunting["A"].text
    assert railway.command("07:20", "replan").trains["u1100"] == "19"
    assert faults_of_the_orders(railway) == []


def test_a_long_blockage_is_ordered_as_it_goes_on(railway):
    railway.block("07:05", "12:00")
    assert max(each.timetabled_departure.timestamp() for each in railway.plan.trips) <= railway.feed.at("08:07")
    assert expected_trips(railway)["d1100"] == "split"
    moves = [move for notice in railway.shunting.values() for move in notice.shunting]
    assert moves and all(move.at.timestamp() <= railway.feed.at("08:35") for move in moves)
    for time in ("07:05", "08:30", "10:15", "11:45"):
        assert faults_of_the_orders(railway.wait(time)) == []
        audit(railway.plan, railway.network)
    assert railway.changes["d1100"].startswith("d1100:1-2 ")


def test_ordering_as_it_goes_ends_in_the_same_day_as_ordering_at_once(tmp_path_factory):
    ends = []
    for options in ({"orders": {}}, {}):
        railway = Railway(tmp_path_factory.mktemp("railway"), portions=True, **options).block("07:05", "09:40")
        ends.append(audit(railway.wait("13:30").plan, railway.network))
    assert ends[0] == ends[1]


def test_a_delay_goes_out_with_the_delays_that_it_causes(railway):
    railway.report("07:15", "late", "delay", delay_seconds=3300, trip_id="d0700")
    assert railway.changes == {"u0800": "u0800+40", "d0900": "d0900+25", "u1000": "u1000+10"}
    assert (railway.plan.open_trips, railway.plan.unit_duties) == ((), ())


def test_a_change_that_is_not_ordered_is_still_priced_and_can_be_dropped_in_silence(railway):
    first = cancel_a_late_train(railway).plan
    assert railway.command("07:06", "replan").plan.costs.shunting == first.costs.shunting > 0
    railway.report("07:10", "c", "trip_cancelled", trip_id="d1000", withdrawn=True)
    assert (railway.changes, expected_trains(railway), railway.shunting, railway.plan.open_trips) == ({}, {}, {}, ())


def test_the_orders_are_the_base_of_the_next_plan_when_the_outlook_has_lapsed(railway):
    cancel_a_late_train(railway)
    railway.service.state = stored_and_read(railway.service.state)
    railway.outputs += railway.service.apply(Tick(now=railway.feed.at("10:45")))
    assert railway.changes == {"d1000": "cancelled", "u1100": "cancelled"}
    assert faults_of_the_orders(railway) == []
    audit(railway.plan, railway.network)


def test_a_unit_that_is_expected_back_in_time_for_all_its_trains_is_not_counted_on(tmp_path):
    railway = Railway(tmp_path, orders={}).fail("04:00", "14", expected_seconds=7200)
    assert (railway.trains, expected_trains(railway), railway.plan.open_trips[0].trip_id) == ({}, {}, "d0730")
    assert railway.wait("07:00").trains["d0730"] == "19"


def test_only_the_outlook_counts_on_a_unit_that_is_expected_back(tmp_path):
    railway = without_spares(tmp_path).fail("06:05", "11", expected_seconds=13_000)
    [failed] = [each for each in railway.plan.unit_duties if each.out_of_service]
    assert [each.trip_id for each in failed.work] == ["d0600"]
    assert "u1100" not in {**railway.changes, **expected_trips(railway)}
    assert "u1100" in [each.trip_id for each in railway.plan.open_trips]
    assert "only expected back" in railway.command("06:10", "release", trip_id="u1100").refusals[0]

    railway.wait("13:00")
    assert "estimate" in {each.trigger for each in railway.published(SolveRecord)}
    assert all("11" not in each.unit_ids for plan in railway.plans for each in plan.compositions)
    assert {hop.trip_id for hop, units in audit(railway.plan, railway.network).items() if "11" in units} == {"d0600"}


@pytest.mark.parametrize(
    "report", [{"kind": "unit_failed", "unit_id": "11"}, {"kind": "breakdown", "trip_id": "d0800"}]
)
def test_a_unit_stays_out_the_next_day_until_it_is_reported_fit(railway, report):
    railway.report("07:05", "out", **report)
    railway.date = DATE + timedelta(days=1)
    assert (railway.wait("05:20").plan.service_date, railway.trains["d0600"]) == (railway.date, "19")
    assert railway.report("05:22", "fit", "vehicle_restored", vehicle_id="11").trains == {}


def test_no_order_counts_on_the_end_of_a_blockage_that_nobody_has_reported(railway):
    railway.report("07:05", "closed", "blockage", from_stop_id="B", to_stop_id="C")
    assert "d1100" not in {**railway.changes, **expected_trips(railway)}
    hops = audit(railway.wait("13:30").plan, railway.network)
    assert [
        hop for hop in hops if {hop.origin, hop.destination} == {"B", "C"} and hop.departs > railway.feed.at("07:05")
    ] == []
    assert all(each.status != "changed" for plan in railway.plans for each in plan.trips)


def test_a_train_that_cannot_turn_waits_for_as_long_as_the_blockage_lasts(tmp_path):
    stations = STATIONS.replace("C,160,front,rear,", "C,160,front,rear,0")
    railway = Railway(tmp_path, files={"stations": stations}, orders={})
    railway.report("08:15", "closed", "blockage", from_stop_id="B", to_stop_id="C")
    assert (railway.changes["u0800"], railway.wait("10:30").changes["u0800"]) == ("u0800:1-3", "u0800:1-3")
    railway.report("10:40", "open", "resolved", disruption_id="closed")
    assert railway.changes["u0800"] == "u0800:1-3 u0800+140:3-5"
    audit(railway.plan, railway.network)


def test_a_failure_that_awaits_approval_changes_no_order(tmp_path):
    railway = cancel_a_late_train(Railway(tmp_path, orders={}, deciding={"mode": "approve"}))
    railway.command("07:06", "approve", proposal_id=railway.published(ProposedPlan)[-1].proposal_id)
    railway.fail("10:07", "12").wait("10:09")
    assert (railway.plan.trigger, railway.trains["u1100"], railway.plan.open_trips) == ("release", "19", ())
    assert "d1030" not in {**railway.changes, **railway.trains}
