"""Stranded passengers go on with buses that pass them, where those have room."""

from tests.outlook.trams.tramway import tram_feed
from tests.town import TWO_BLOCKS, Town, town_feed

# These pass B at 08:16 and 08:25, each with room for 21 of its 70 places.
FOLLOWED = TWO_BLOCKS | {"3": "v1 A 08:06", "4": "w1 A 08:15"}


def passing(town):
    return [(each.trip_id, f"{each.at:%H:%M}", each.passengers) for each in town.plan.trips[0].passing_rescues or ()]


def test_one_passing_bus_takes_them_all(tmp_path):
    town = Town(tmp_path, FOLLOWED).report("08:12", "d", "breakdown", block_id="1", passengers=10)
    assert (town.changes["t1"], passing(town), town.plan.warnings) == ("1:1-2", [("v1", "08:16", 10)], ())
    assert town.plan.costs.passenger_waiting == 10 * 4 * 2
    assert "3" not in town.notices


def test_a_passing_driver_who_has_orders_anyway_hears_of_the_passengers(tmp_path):
    town = Town(tmp_path, FOLLOWED | {"3": "v1 A 08:06, v2 D 12:00"}).report(
        "08:00", "c", "trip_cancelled", trip_id="v2"
    )
    town.report("08:12", "d", "breakdown", block_id="1", passengers=10)
    assert "At Stop B, at about 08:16, take stranded passengers on board." in town.notices["3"].text


def test_several_share_them_one_of_which_has_yet_to_leave(tmp_path):
    town = Town(tmp_path, FOLLOWED).report("08:12", "d", "breakdown", block_id="1", passengers=30)
    assert (town.changes["t1"], passing(town)) == ("1:1-2", [("v1", "08:16", 21), ("w1", "08:25", 9)])
    assert town.plan.costs.passenger_waiting == (21 * 4 + 9 * 13) * 2


def test_a_back_up_takes_those_for_whom_there_is_no_room(tmp_path):
    town = Town(tmp_path, FOLLOWED).report("08:12", "d", "breakdown", block_id="1", passengers=60)
    assert town.changes["t1"] == "1:1-2 2+19:2-4"
    assert passing(town) == [("v1", "08:16", 21), ("w1", "08:25", 21)]


def test_loads_come_from_the_positions(tmp_path):
    town = Town(tmp_path, FOLLOWED).see("08:11", "x", 2.2, "t1", occupancy=0.1).see("08:11", "y", 1, "v1", occupancy=1)
    assert passing(town.report("08:12", "d", "breakdown", vehicle_id="x")) == [("w1", "08:25", 7)]


def test_an_unknown_number_gets_a_back_up(tmp_path):
    town = Town(tmp_path, FOLLOWED).report("08:12", "d", "breakdown", block_id="1")
    assert (town.changes["t1"], passing(town)) == ("1:1-2 2+19:2-4", [])


def test_a_bus_that_goes_the_other_way_or_has_passed_is_no_help(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00", "2": "u1 D 07:58, u2 A 08:30", "3": "v1 A 08:01, v2 D 08:32"})
    assert passing(town.report("08:12", "d", "breakdown", block_id="1", passengers=5)) == []


def test_those_who_have_been_picked_up_need_no_second_rescue(tmp_path):
    town = Town(tmp_path, FOLLOWED).report("08:12", "d1", "breakdown", block_id="1", passengers=10)
    town.report("08:17", "d2", "trip_cancelled", trip_id="u2")
    assert (town.changes["t1"], passing(town)) == ("1:1-2", [("v1", "08:16", 10)])


LONE_FOLLOWER = {"1": "t1 A 08:00", "2": "u1 A 08:10", "3": "w1 D 07:40, w2 A 12:00"}


def test_a_back_up_is_sent_after_all_when_the_passing_bus_is_delayed(tmp_path):
    town = Town(tmp_path, LONE_FOLLOWER).report("08:12", "d", "breakdown", block_id="1", passengers=5)
    town.report("08:14", "e", "delay", block_id="2", delay_seconds=2400)
    assert (town.changes["t1"][:8], passing(town)) == ("1:1-2 3+", [])


def test_a_passing_bus_that_crawls_is_not_taken_to_have_passed(tmp_path):
    town = Town(tmp_path, LONE_FOLLOWER).report("08:12", "d", "breakdown", block_id="1", passengers=5)
    for minute in range(13, 34):
        town.see(f"08:{minute}", "y", 0.5 + (minute - 13) * 0.04, "u1")
    assert (town.plan.trigger, passing(town)) == ("lateness", [("u1", "08:34", 5)])


ONLY_A_LATE_BACK_UP = {"1": "t1 A 08:00", "2": "u1 A 08:05, u2 A 12:00"}


def test_a_late_back_up_is_sent_rather_than_none(tmp_path):
    town = Town(tmp_path, ONLY_A_LATE_BACK_UP).report("08:12", "d", "breakdown", block_id="1")
    assert town.changes == {"t1": "1:1-2 2+39:2-4"}
    assert town.plan.warnings == ("The passengers of trip t1 at Stop B have to wait 34 minutes.",)


def test_a_back_up_that_would_be_too_late_even_for_that_is_not_sent(tmp_path):
    town = Town(tmp_path, ONLY_A_LATE_BACK_UP, rules={"late_rescue_seconds": 240})
    assert town.report("08:12", "d", "breakdown", block_id="1").changes == {"t1": "1:1-2"}
    assert town.plan.warnings == ("No vehicle can reach the passengers of trip t1 at Stop B in time.",)


def test_passengers_are_fetched_from_a_bus_whose_equipment_has_gone_on_to_its_next_trip(tmp_path):
    feed = town_feed({"1": "t1 A 08:00", "2": "u1 A 07:40, u2 A 12:00"})
    feed.trip("t2", [("C", "08:40"), ("B", "08:50"), ("A", "09:00")], block="1", direction=1)
    town = Town(tmp_path, feed=feed)
    for minute in range(10, 20):
        town.see(f"08:{minute}", "x", 0.2 * minute, "t1")
    town.see("08:20", "x", 4, "t2").see("08:21", "x", 4, "t2")
    assert town.report("08:21", "d", "breakdown", vehicle_id="x", passengers=20).changes["t1"] == "1:1-3 2+12:3-4"


def test_a_bus_that_may_not_pick_up_there_is_not_chosen(tmp_path):
    feed = town_feed(FOLLOWED).change_call("v1", "B", pickup_type=1)
    town = Town(tmp_path, feed=feed).report("08:12", "d", "breakdown", block_id="1", passengers=10)
    assert passing(town) == [("w1", "08:25", 10)]


def test_a_bus_must_set_down_wherever_their_own_would_have(tmp_path):
    def taken_by(*barred):
        feed = town_feed(FOLLOWED)
        for trip in barred:
            feed.change_call(trip, "C", drop_off_type=1)
        return passing(Town(tmp_path, feed=feed).report("08:12", "d", "breakdown", block_id="1", passengers=10))[0][0]

    assert (taken_by("v1"), taken_by("v1", "t1")) == ("w1", "v1")


def test_a_tram_that_may_not_pick_up_there_is_not_counted_on(tmp_path):
    def taken_by(feed):
        town = Town(tmp_path, feed=feed, rules={"rescue_within_seconds": 3600})
        return passing(town.report("08:11", "d", "breakdown", block_id="1", passengers=10))[0][0]

    assert (taken_by(tram_feed()), taken_by(tram_feed().change_call("2a", "Ca", pickup_type=1))) == ("2a", "3a")
