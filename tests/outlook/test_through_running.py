"""One vehicle runs two linked trips, and a vehicle on demand takes no other work."""

import pytest

from reblock.outlook.draft import make_draft
from tests.feed_builder import key
from tests.outlook.trams.tramway import tram_feed
from tests.railway import Railway, railway
from tests.town import TWO_BLOCKS, Town, town_feed

# Block 2 is free for t2, and block 3 for t3. Block 4 ends the line's day.
RELAY = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20", "2": "u1 A 08:02, u2 A 09:15", "3": "v1 D 08:45, v2 D 10:00"}
RELAY |= {"4": "w1 A 14:00, w2 D 15:00"}
BROKEN_LINK = "The vehicle of trip {} does not go on as trip {}, as it should."


@pytest.mark.parametrize("transfer_type", [4, 5])
def test_the_trip_that_a_late_bus_goes_on_as_waits_for_it(tmp_path, transfer_type):
    def delayed(feed):
        return Town(tmp_path, feed=feed, costs={"driver_disturbed": 0}).report(
            "08:10", "d", "delay", block_id="1", delay_seconds=3000
        )

    assert delayed(town_feed(TWO_BLOCKS)).changes["t2"] == "2"
    town = delayed(town_feed(TWO_BLOCKS).link("t1", "t2", transfer_type))
    assert (town.changes["t2"], town.plan.warnings) == ("1+40", ())


def test_one_bus_takes_over_both_trips(tmp_path):
    def runners(feed):
        changes = Town(tmp_path, feed=feed).report("08:32", "d", "breakdown", block_id="1").changes
        return {changes[trip].partition("+")[0] for trip in ("t2", "t3")}

    assert runners(town_feed(RELAY)) == {"2", "3"}
    assert len(runners(town_feed(RELAY).link("t2", "t3"))) == 1


def test_a_link_ends_with_the_failure_of_its_vehicle(tmp_path):
    town = Town(tmp_path, feed=town_feed(TWO_BLOCKS).link("t1", "t2")).report("08:32", "d", "breakdown", block_id="1")
    assert (town.changes["t2"], town.plan.warnings) == ("2+10", (BROKEN_LINK.format("t1", "t2"),))


def test_a_trip_is_not_lost_with_a_linked_one_that_nobody_can_reach(tmp_path):
    feed = town_feed({"1": "t1 A 08:00, t2 D 08:40", "2": "u1 A 07:50, u2 A 10:30"}).link("t1", "t2")
    assert Town(tmp_path, feed=feed).report("07:55", "d", "breakdown", block_id="1").changes == {
        "t1": "cancelled",
        "t2": "2",
    }


@pytest.mark.parametrize("when", ["07:00", "08:10"])
def test_no_trip_is_fitted_in_between(tmp_path, when):
    blocks = {"1": "t1 A 08:00, t2 D 10:00", "2": "u1 D 08:40", "3": "w1 A 14:00, w2 D 15:00"}
    assert Town(tmp_path, blocks).report(when, "d", "breakdown", block_id="2").changes == {"u1": "1"}
    town = Town(tmp_path, feed=town_feed(blocks).link("t1", "t2")).report(when, "d", "breakdown", block_id="2")
    assert town.changes == {"u1": "cancelled"}


def test_a_controller_may_part_them(tmp_path):
    town = Town(tmp_path, feed=town_feed(TWO_BLOCKS).link("t2", "t3")).command(
        "08:10", "lock", trip_id="t3", block_id="2"
    )
    assert (town.changes, town.plan.warnings) == ({"t3": "2"}, (BROKEN_LINK.format("t2", "t3"),))


def test_one_tram_runs_both(tmp_path):
    def delayed(feed):
        town = Town(tmp_path, feed=feed, solver={"work_limit": 200, "improve_seconds": 0})
        return town.report("08:02", "d", "delay", block_id="1", delay_seconds=1500)

    assert delayed(tram_feed()).changes["1b"] == "cancelled"
    assert delayed(tram_feed().link("1a", "1b")).changes["1b"].startswith("1+")


def test_flexible_turning_leaves_linked_trains_together(tmp_path, monkeypatch):
    feed, files = railway()
    monkeypatch.setattr("tests.railway.railway", lambda *_: (feed.link("d0800", "u0900"), files))
    trains = Railway(tmp_path, trains={"flexible_turning": True}).fail("06:05", "12")
    (problem,) = make_draft(trains.service.state.facts, trains.network).problems
    assert [each.arriving for each in problem.transitions if not each.turning] == [(key("d0800"),)]


def with_bookings(kind):
    """Block 2 serves bookings from 08:20 until 10:25."""
    feed = town_feed(TWO_BLOCKS)
    if kind == "a trip of its own":
        feed.add("trips.txt", route_id="1", service_id="daily", trip_id="dial", block_id="2").window(
            "dial", "08:20", "10:25", 1
        )
    return feed.window(
        *{"after": ("u1", "08:20", "10:25", 5), "before": ("u2", "08:20", "10:25", 0)}.get(
            kind, ("dial", "08:20", "10:25", 2)
        )
    )


@pytest.mark.parametrize("kind", ["after", "before", "a trip of its own"])
@pytest.mark.parametrize("when", ["07:00", "08:32"])
def test_a_bus_on_demand_is_busy(tmp_path, kind, when):
    town = Town(tmp_path, feed=with_bookings(kind)).report(when, "d", "breakdown", block_id="1")
    assert set(town.changes.values()) == {"cancelled"}
    assert town.changes.keys().isdisjoint({"u1", "u2"})


@pytest.mark.parametrize("kind", ["after", "before", "a trip of its own"])
def test_its_windows_hold_up_none_of_its_own_trips(tmp_path, kind):
    town = Town(tmp_path, feed=with_bookings(kind)).report("07:00", "c", "trip_cancelled", trip_id="t1")
    town.report("07:55", "d", "delay", block_id="2", delay_seconds=600)
    assert town.changes == {"t1": "cancelled"}


def test_the_bookings_of_a_broken_bus_are_left_to_the_controller(tmp_path):
    town = Town(tmp_path, feed=with_bookings("after")).report("09:00", "d", "breakdown", block_id="2")
    assert (
        "Vehicle 2 can't do its on-demand work from 07:50 to 10:25. Its bookings need another vehicle."
        in town.plan.warnings
    )
