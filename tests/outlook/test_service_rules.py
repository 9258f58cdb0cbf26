"""A line's last trip is protected, and a second cancellation in a row costs more, in every mode."""

import pytest

from reblock.orders.plans import propose
from reblock.outlook.candidates import doing_nothing
from reblock.outlook.draft import make_draft
from tests.outlook.test_staffed_part import town_with
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.railway import Railway, railway
from tests.run_files import events
from tests.town import Town, clock, town_feed

UNPRICED = {"last_trip": 0, "consecutive_cancellation": 0}
# Block 2 can run only one of the two trips that leave at 09:00 and 09:05, the line's last.
LAST_TRIP = {"1": "t1 A 09:05", "2": "u1 A 09:00"}


def broken(folder, blocks, route_type=3, **more):
    feed = town_feed(blocks)
    feed.tables["routes.txt"][0]["route_type"] = route_type
    return Town(folder, feed=feed, **more).report("08:00", "d", "breakdown", block_id="1")


@pytest.mark.parametrize("route_type", [3, 2], ids=["bus", "train without units"])
def test_a_lines_last_trip_is_saved_at_the_expense_of_another(tmp_path, route_type):
    town = broken(tmp_path, LAST_TRIP, route_type)
    assert (town.changes, town.plan.warnings) == ({"u1": "cancelled", "t1": "2"}, ())


def test_it_is_saved_where_drivers_have_runs(tmp_path):
    runs = events("ann", "t1 A 09:05 D 09:35"), events("bob", "u1 A 09:00 D 09:30")
    town = town_with(tmp_path, *runs, blocks=LAST_TRIP).report("08:00", "d", "breakdown", block_id="1")
    assert town.changes == {"u1": "cancelled", "t1": "2"}


def test_a_last_trip_that_is_lost_is_named_whatever_its_price(tmp_path):
    town = broken(tmp_path, LAST_TRIP, costs=UNPRICED)
    assert town.changes == {"t1": "cancelled"}
    assert town.plan.warnings == ("Trip t1 is the last on line 1, and is cancelled.",)


def test_a_limit_that_no_plan_can_keep_is_named(tmp_path):
    town = broken(tmp_path, {"1": "t1 A 09:05"}, costs={"last_trip": "forbid"})
    assert town.plan.warnings == ("Trip t1 is the last on line 1, and is cancelled.",)


def test_once_the_operator_cancels_the_last_trip_the_one_before_is_the_last(tmp_path):
    town = Town(tmp_path, LAST_TRIP | {"3": "v1 A 12:00"}).report("07:00", "c", "trip_cancelled", trip_id="v1")
    assert town.report("08:00", "d", "breakdown", block_id="1").changes["t1"] == "2"


def test_two_cancellations_in_a_row_are_spread_out(tmp_path):
    blocks = {"1": "v1 A 09:04", "2": "u1 A 09:02", "3": "t1 A 09:00", "4": "w1 A 12:00"}

    def after_two_breakdowns(**costs):
        return broken(tmp_path, blocks, costs=costs).report("08:01", "d2", "breakdown", block_id="2")

    together, spread = after_two_breakdowns(**UNPRICED), after_two_breakdowns()
    assert together.plan.warnings == ("Trips u1 and v1 on line 1 are cancelled in a row.",)
    assert (spread.changes, spread.plan.warnings) == ({"t1": "cancelled", "u1": "3", "v1": "cancelled"}, ())


def test_a_lines_only_bus_is_not_taken_for_hours(tmp_path):
    """Line 1 has a bus every half hour, and line 2 one bus, which would run more trips on line 1 than it has."""

    def shuttle(name, times):
        return ", ".join(f"{name}{number} {'AD'[number % 2]} {time}" for number, time in enumerate(times.split()))

    blocks = {
        "1": shuttle("t", "09:00 09:35 10:10 10:45 11:20 11:55 12:30 13:05"),
        "2": shuttle("u", "09:01 09:36 10:11 10:46 11:21 11:56 12:31 13:06"),
        "3": shuttle("v", "09:16 10:26 11:36 12:46 14:00 15:00"),
    }
    feed = town_feed(blocks, route_of=lambda trip: "2" if trip[0] == "v" else "1")

    def lost_on_line_2(**costs):
        town = Town(tmp_path, feed=feed, costs=costs, rules={"max_delay_seconds": 0})
        town.report("08:00", "d", "breakdown", block_id="1")
        return [trip for trip, change in town.changes.items() if trip[0] == "v" and change == "cancelled"]

    assert lost_on_line_2(**UNPRICED) == ["v1", "v2", "v3"]
    assert len(lost_on_line_2()) == 2


def test_doing_nothing_names_all_that_it_loses(tmp_path):
    town = broken(tmp_path, {"1": "t1 A 09:00, t2 A 10:00, t3 A 11:00"})
    draft = make_draft(town.service.state.facts, town.network)
    assert propose(doing_nothing(draft), draft).warnings == (
        "Trip t3 is the last on line 1, and is cancelled.",
        "Trips t1, t2 and t3 on line 1 are cancelled in a row.",
    )


def test_the_last_tram_is_not_the_one_that_is_cancelled(tmp_path):
    def plan(**costs):
        """The last tram is so late that it would be cheaper to take it off."""
        return Tramway(tmp_path, costs=costs).report("08:42", "d", "delay", block_id="3", delay_seconds=1800)

    assert "Trip 3c is the last on line T, and is cancelled." in plan(**UNPRICED).plan.warnings
    protected = plan()
    assert protected.plan.warnings == ()
    assert "cancelled" not in (protected.changes["3c"], protected.changes["3d"])


@pytest.mark.long_solve
def test_trams_do_not_leave_a_stretch_unserved_twice_in_a_row(tmp_path):
    def warnings(**costs):
        return Tramway(tmp_path, rounds=3, track=TURNS_AT_B_AND_D, costs=costs).block("08:05", "09:00").plan.warnings

    assert "Trips 1a and 2a on line T are cut short in a row." in warnings(**UNPRICED)
    assert not any("in a row" in warning for warning in warnings())


def without_spare_units(folder, **costs):
    units = railway()[1]["units"].replace("19,short,A\n", "").replace("29,long,E\n", "")
    return Railway(folder, files={"units": units}, costs=costs)


def test_the_last_train_gets_units_that_another_loses(tmp_path):
    unpriced = without_spare_units(tmp_path, **UNPRICED).fail("05:00", "14")
    assert "Trip d1130 is the last on line 1, and is cancelled." in unpriced.plan.warnings
    assert without_spare_units(tmp_path).fail("05:00", "14").changes.keys().isdisjoint({"d1130", "u1230"})


def test_cancelled_trains_are_spread_out(tmp_path):
    def gaps(**costs):
        trains = without_spare_units(tmp_path, last_trip=0, **costs).fail("07:05", "12").fail("07:05", "13")
        return [warning for warning in trains.plan.warnings if "in a row" in warning]

    assert len(gaps(consecutive_cancellation=0)) > 1
    assert gaps() == ["Trips u0730 and u0800 on line 1 are cancelled in a row."]  # No unit can reach those.


def test_a_lines_weight_holds_for_trains_with_units(tmp_path):
    trains = without_spare_units(tmp_path, route_weights={"1": 3}).fail("05:00", "12")
    assert trains.plan.costs.cancellation == 3 * 1_000_000 * len(trains.changes) > 0


def test_a_stand_by_driver_goes_where_the_gap_would_be_longest(tmp_path):
    """Three drivers are absent. The one stand-by can run any one of their trips, and takes the middle one."""
    starts = {"t1": "09:00", "u1": "09:05", "v1": "09:10", "w1": "12:00"}
    runs = [events(trip[0], f"{trip} A {at} D {clock(at, 30)}") for trip, at in starts.items()]
    blocks = {trip[0]: f"{trip} A {at}" for trip, at in starts.items()}
    town = town_with(tmp_path, *runs, events("sam", ":Stand-by A 07:00 A 15:00"), blocks=blocks)
    for run in "tuv":
        town.report("08:00", run, "driver_absent", run_id=run)
    assert [trip for trip, change in town.changes.items() if change == "cancelled"] == ["t1", "v1"]
