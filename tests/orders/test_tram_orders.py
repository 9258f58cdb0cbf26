"""What trams are told, and when, at the default horizon."""

import pytest
from google.transit.gtfs_realtime_pb2 import TripUpdate

from reblock.messages.notices import CrewNotice
from reblock.outlook.draft import make_draft
from tests.orders.riders.reading import updates
from tests.outlook.trams.audit import hops_of
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.town import WHOLE_DAY, changes

WOULD_RATHER_WAIT = {"cancelled_stop": 100_000}
RUNS = {"p": "1a 1b 1c 1d", "q": "2a 2b 2c 2d", "r": "3a 3b 3c 3d"}


def tramway(folder, **options):
    return Tramway(folder, **{"rounds": 4, "orders": {}, "solver": {"work_limit": 20, "improve_seconds": 0}} | options)


def close(town, time="08:07", **fields):
    return town.report(time, "b", "blockage", from_stop_id="Ca", to_stop_id="Da", **fields)


def open_trips(town):
    return [trip.trip_id for trip in town.plan.open_trips]


def outlook(town):
    return changes(town.plan.model_copy(update={"trips": town.plan.outlook}))


def crossings(town, until):
    """The trips that the orders and the timetable take over the closed stretch, from the blockage until then."""
    unassigned = set(open_trips(town)) - town.changes.keys()
    hops = hops_of(town.plan, town.network.timetable.day(town.date))
    closed = (hop for hop in hops if {hop.start[0], hop.end[0]} == {"C", "D"} and hop.trip_id not in unassigned)
    return [hop.trip_id for hop in closed if town.feed.at("08:07") <= hop.leaves < town.feed.at(until)]


def test_a_tram_at_a_blockage_with_no_end_is_ordered_no_further_and_riders_get_no_times(tmp_path):
    town = close(tramway(tmp_path, tram_costs=WOULD_RATHER_WAIT))
    assert town.changes["1a"] == "1:1-3"
    assert {"1a", "1h"} <= set(open_trips(town)) and outlook(town)["1a"] == "1:1-3 1+57:3-5"
    assert "09:07" not in " ".join(each.text for each in town.published(CrewNotice))
    feed = updates(town.outputs)
    stops = [each.schedule_relationship for each in feed["1a"].stop_time_update]
    assert stops[3:] == [TripUpdate.StopTimeUpdate.NO_DATA] * 2
    assert not feed["1a"].trip_properties.trip_headsign and "1h" not in feed


@pytest.mark.parametrize(
    "options", [{}, {"track": TURNS_AT_B_AND_D}, {"orders": WHOLE_DAY}, {"runs": RUNS, "rounds": 2}], ids=str
)
def test_nobody_is_sent_over_the_closed_way_however_often_the_estimate_moves_on(tmp_path, options):
    town = close(tramway(tmp_path, **options))
    assert crossings(town.wait("10:30"), "10:45") == []


def test_the_waiting_tram_goes_on_once_the_way_is_open(tmp_path):
    town = close(tramway(tmp_path)).report("08:16", "b", "resolved")
    assert (town.changes, open_trips(town)) == ({"1a": "1:1-3 1+6:3-5", "1b": "1+1"}, [])


def test_a_tram_whose_trip_was_given_up_at_the_blockage_need_not_wait_for_another_to_get_away(tmp_path):
    town = close(tramway(tmp_path, rounds=5))
    assert "1a" not in open_trips(town) and "Wait at C until further notice." in town.notices["1"].text
    assert "12:50" not in town.notices["1"].text
    town.report("09:31", "b", "resolved")
    assert town.notices["1"].work[0].departs_at.timestamp() == town.feed.at("09:31")


def test_a_wait_until_a_reported_end_is_withdrawn_when_that_end_is_no_longer_known(tmp_path):
    town = tramway(tmp_path)
    close(town, ends_at=town.instant("09:07"))
    assert crossings(town, "09:08") != []
    assert crossings(close(town, "08:08", occurred="08:07"), "09:08") == []


def test_an_order_to_cross_at_the_estimate_cannot_be_released_early(tmp_path):
    town = close(tramway(tmp_path, tram_costs=WOULD_RATHER_WAIT)).command("08:08", "release", trip_id="1a")
    assert town.changes["1a"] == "1:1-3"
    assert "only expected back" in town.outputs[-1].reason


def test_short_turns_are_ordered_until_the_trams_are_back_on_their_own_trips(tmp_path):
    town = tramway(tmp_path, track=TURNS_AT_B_AND_D).block("07:30", "09:00", both_directions=True, occurred="08:15")
    assert outlook(town).keys() - town.changes.keys()
    assert town.wait("09:00").plan.outlook == ()
    assert {plan.open_trips for plan in town.plans} == {()}


def test_a_broken_tram_is_expected_back_and_no_order_counts_on_it(tmp_path):
    town = tramway(tmp_path, rounds=5).report("08:07", "d", "breakdown", block_id="1")
    assert town.changes == {"1a": "1:1-2", "1b": "cancelled"}
    assert outlook(town) == dict.fromkeys(["1c", "1d", "1e"], "cancelled")
    assert open_trips(town) == [f"1{letter}" for letter in "cdefghij"]
    assert town.wait("10:20").changes["1f"] == "cancelled"
    town.report("10:31", "d", "resolved")
    assert ("1g" in town.changes, open_trips(town), outlook(town)) == (False, [], {})


def test_a_tram_that_is_reported_late_holds_up_the_next_until_the_report_is_withdrawn(tmp_path):
    town = tramway(tmp_path).report("08:12", "d", "delay", block_id="1", delay_seconds=1500)
    assert (town.changes["1a"], town.changes["2a"]) == ("1:1-3 1+25:3-5", "2:1-3 2+5:3-5")
    town.report("08:13", "d", "delay", block_id="1", delay_seconds=1500, occurred="08:12", withdrawn=True)
    assert town.changes == {}


def test_only_a_driver_who_would_hear_nothing_otherwise_has_a_price(tmp_path):
    town = tramway(tmp_path, tram_costs={"driver_disturbed": 700}).report("08:07", "d", "breakdown", block_id="1")
    [problem] = make_draft(town.service.state.facts, town.network).problems
    assert town.notices.keys() == {"1"}
    assert [vehicle.disturbance_cost for vehicle in problem.vehicles] == [0, 700, 700]


def test_a_second_tram_is_not_drawn_in_to_save_less_than_its_driver_costs(tmp_path):
    def broken(price):
        costs = {"last_trip": 0, "consecutive_cancellation": 0}
        town = tramway(tmp_path, rounds=2, orders=WHOLE_DAY, tram_costs={"driver_disturbed": price}, costs=costs)
        return town.report("09:45", "d", "breakdown", block_id="3")

    town = broken(1500)
    assert (town.changes["3d"], town.plan.costs.drivers_disturbed) == ("1+10", 1500)
    assert broken(1700).changes["3d"] == "cancelled"
