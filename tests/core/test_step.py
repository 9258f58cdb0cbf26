"""Service days, and time."""

from datetime import date, timedelta

import pytest

from reblock.core.snapshot import Snapshot, StoredNetwork, encode
from tests.town import Town, town_feed

NIGHT = {"1": "n1 A 24:40, n2 D 25:30", "2": "m1 A 24:30, m2 A 26:20", "3": "e1 A 05:00"}


@pytest.mark.parametrize("day", [date(2025, 6, 2), date(2025, 3, 29), date(2025, 10, 25)], ids=str)
def test_night_trips_are_planned_across_midnight_and_clock_changes(tmp_path, day):
    town = Town(tmp_path, feed=town_feed(NIGHT, "Europe/Berlin"))
    town.date = day
    town.report("25:15", "d1", "breakdown", block_id="1")
    assert (town.plan.service_date, town.changes) == (day, {"n2": "2"})
    assert town.notices["2"].changes[0].departs_at.timestamp() == town.feed.at("25:30", day)

    town.report("25:20", "d2", "trip_cancelled", trip_id="e1")
    assert [(trip.trip_id, trip.start_date) for trip in town.plan.trips] == [("n2", None), ("e1", day + timedelta(1))]

    town.date += timedelta(1)
    town.report("12:00", "d3", "trip_cancelled", trip_id="m2")
    assert (town.plan.version, town.plan.service_date, town.plan.disruptions) == (3, town.date, ("d2", "d3"))
    assert town.changes == {"e1": "cancelled", "m2": "cancelled"}


def test_once_the_night_trips_are_in_the_plan_is_for_the_new_day(tmp_path):
    town = Town(tmp_path, NIGHT).report("03:30", "d", "breakdown", block_id="3")
    assert (town.plan.service_date, town.plan.trips[0].start_date) == (town.date, None)


def test_state_does_not_grow_from_day_to_day(tmp_path):
    town, sizes = Town(tmp_path), []
    for day in range(10, 24):
        town.see("08:10", f"bus {day}", 2, "t1").report("08:12", f"d{day}", "breakdown", vehicle_id=f"bus {day}")
        town.command("08:13", "lock", trip_id="u2")
        sizes.append(len(encode(Snapshot(1, networks={"town": StoredNetwork(town.service.state)}))))
        town.report("23:00", f"r{day}", "vehicle_restored", vehicle_id=f"bus {day}")
        town.date += timedelta(1)
    assert [plan.version for plan in town.plans] == list(range(1, 29))
    assert sizes[-1] <= sizes[4] + 20


def test_with_the_events_clock_a_mistyped_year_is_refused_and_moves_nothing(tmp_path):
    town = Town(tmp_path, service={"clock": "events"})
    breakdown = {"id": "d", "type": "breakdown", "block_id": "1"}
    town.send("disruptions", breakdown | {"occurred_at": "2125-06-02T08:12:00Z"})
    assert "the feed covers 2000-01-01 to 2099-12-31" in town.refusals[0]
    town.send("disruptions", breakdown | {"occurred_at": town.instant("08:12")})
    assert town.plan.as_of.isoformat() == town.instant("08:12")


def test_just_before_midnight_the_next_days_first_trips_are_the_nearest(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 00:10", "2": "u1 A 00:20"}).report("23:50", "c", "trip_cancelled", trip_id="t1")
    town.report("23:51", "d", "breakdown", block_id="2").wait("24:00")
    assert (town.changes, town.refusals) == ({"t1": "cancelled", "u1": "1"}, [])


def test_a_trip_that_a_night_bus_ran_is_not_cancelled_when_its_day_is_forgotten(tmp_path):
    town = Town(tmp_path, {"1": "n1 A 24:10", "2": "e1 D 00:41, e2 A 09:00"}, rules={"max_overtime_seconds": 7200})
    assert town.report("24:20", "d", "vehicle_unavailable", block_id="2", ends_at=town.instant("26:00")).changes == {
        "e1": "1"
    }
    assert town.report("31:00", "c", "trip_cancelled", trip_id="e2").changes == {"e2": "cancelled"}
