"""The newest notice is all that a driver needs, and each order in it is known again from the one before."""

import re
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.messages.notices import CrewNotice
from reblock.messages.status import NetworkStatus
from reblock.simulation.world.notices import order_in
from tests.feed_builder import DATE
from tests.outlook.line import Line
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.town import Town, clock, depot_file, town_feed


def shuttle(name, start, trips, first="A"):
    ends = "AD" if first == "A" else "DA"
    return ", ".join(f"{name}{n + 1} {ends[n % 2]} {clock(start, 40 * n)}" for n in range(trips))


ONE_BUS = {"1": shuttle("t", "08:00", 8)}
SPARE = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare,call_out_seconds\ns1,yard,1,300\n"}


def said(notice):
    return [order.text for order in notice.orders]


def states(town, block):
    [sent] = [each for each in town.published(NetworkStatus)[-1].notices if each.block_id == block]
    return [order.state for order in sent.orders]


def cancel(town, time, trip, **fields):
    return town.report(time, f"c-{trip}", "trip_cancelled", trip_id=trip, **fields)


def test_an_order_that_stands_is_repeated_under_its_id_and_is_no_longer_new(tmp_path):
    town = Town(tmp_path, ONE_BUS, orders={})
    [first] = cancel(town, "07:00", "t5").notices["1"].changes
    notice = cancel(town, "07:10", "t2").notices["1"]
    assert [(each.trip_id, each.is_new) for each in notice.changes] == [("t2", True), ("t5", False)]
    assert [each.order_id == first.order_id for each in notice.changes] == [False, True]
    assert notice.text == (
        "Vehicle 1: Do not run the 08:40 on line 1 from Stop D. Go empty to Stop A by 09:20. "
        "Do not run the 10:40 on line 1 from Stop A. Go empty to Stop D by 11:20. "
        "Then go on with the 11:20 on line 1 from Stop D."
    )
    trips = {(trip.trip_id, None): trip for trip in town.network.timetable.day(DATE).trips.values()}
    assert {task[0] for task in order_in(notice, trips).dropped} == {trips["t2", None].key}


def test_a_series_keeps_its_id_as_it_grows_at_the_front_and_as_it_is_done(tmp_path):
    town = Town(tmp_path, ONE_BUS, orders={})
    [first] = cancel(town, "07:00", "t3").notices["1"].changes
    notice = cancel(town, "07:10", "t2").notices["1"]
    assert said(notice) == [
        "From about 08:30, stand by at Stop D until 10:00. Do not run your 2 trips from the 08:40 to the 09:20."
    ]
    later = cancel(town, "09:15", "t7").notices["1"]
    assert "08:40" not in later.text
    assert {each.order_id for each in (*notice.changes, later.changes[0])} == {first.order_id}


def test_a_withdrawal_is_told_once(tmp_path):
    town = Town(tmp_path, ONE_BUS, orders={})
    [order] = cancel(town, "07:00", "t8").notices["1"].changes
    [back] = cancel(town, "07:00", "t8", withdrawn=True).notices["1"].changes
    assert (back.action, back.withdrawn, back.order_id, states(town, "1")) == (
        "run",
        True,
        order.order_id,
        ["withdrawn"],
    )
    assert [each.trip_id for each in cancel(town, "07:20", "t2").notices["1"].changes] == ["t2"]


def test_an_order_is_issued_then_acknowledged_then_done(tmp_path):
    town = Town(tmp_path, ONE_BUS, orders={})
    cancel(town, "07:00", "t2")
    assert states(cancel(town, "07:00", "t3"), "1") == ["issued"]
    town.command("07:01", "acknowledge", notice_id=town.notices["1"].notice_id)
    assert states(cancel(town, "07:02", "t8"), "1") == ["acknowledged", "issued"]
    assert states(town.wait("10:00"), "1") == ["done", "issued"]


def test_a_standing_down_and_a_take_over_are_one_order_each(tmp_path):
    town = Town(tmp_path, ONE_BUS, fleet=SPARE, orders={})
    town.report("07:30", "d", "breakdown", block_id="1", expected_seconds=40_000)
    assert {block: len({each.order_id for each in n.changes}) for block, n in town.notices.items()} == {
        "1": 1,
        "spare-s1": 1,
    }
    assert said(town.notices["spare-s1"]) == [
        "Pull out from The Yard.",
        "Run the rest of block 1, starting with the 08:00 on line 1 from Stop A. At about 13:10, return to The Yard.",
    ]


def test_a_spare_stands_by_and_a_repaired_bus_is_told_where_to_resume(tmp_path):
    town = Town(tmp_path, ONE_BUS, fleet=SPARE, orders={}).report("07:30", "d", "breakdown", block_id="1")
    assert town.notices["1"].text == "Vehicle 1: You are out of service until further notice."
    assert "stand by at Stop" in said(town.notices["spare-s1"])[-1]
    text = town.report("08:05", "r", "vehicle_restored", block_id="1").notices["1"].text
    assert "Resume your own trips with the " in text and "no further trips" not in text


def test_a_repaired_bus_that_gets_nothing_back_is_told_to_stand_by(tmp_path):
    town = Town(tmp_path, ONE_BUS, fleet=SPARE, orders={})
    town.report("07:30", "d", "breakdown", block_id="1", expected_seconds=40_000)
    town.command("07:40", "lock", vehicle_id="s1").report("08:05", "r", "vehicle_restored", block_id="1")
    assert said(town.notices["1"]) == [
        "From about 08:05, stand by at Stop A until 13:10. Do not run your trips from the 08:40 on."
    ]


def test_a_bus_that_is_repaired_after_its_last_trip_is_sent_home(tmp_path):
    town = Town(tmp_path, ONE_BUS, orders={}).report("12:00", "d", "breakdown", block_id="1")
    town.report("13:30", "r", "vehicle_restored", block_id="1")
    assert town.notices["1"].text == "Vehicle 1: At about 13:30, return to your depot."


def test_the_way_back_and_the_lateness_belong_to_the_order_that_causes_them(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20", "2": "u1 A 07:40, u2 A 10:00"}, orders={})
    notice = town.report("08:31", "d", "breakdown", block_id="1", expected_seconds=40_000).notices["2"]
    assert [each.action for each in notice.changes] == ["run", "run", "retime"]
    assert said(notice) == [
        "Run the rest of block 1, starting with the 08:40 on line 1 from Stop D. "
        "When free, at about 09:50, go empty to Stop A. "
        "Leave Stop A on line 1 as soon as you can, at about 10:06 (timetable: 10:00)."
    ]


def test_an_exchange_is_one_order(tmp_path):
    town = Town(tmp_path, {"1": shuttle("t", "08:00", 3), "2": shuttle("u", "08:05", 3)}, orders={})
    town.command("08:15", "lock", trip_id="t2", block_id="2")
    assert town.changes == {"t2": "2", "u2": "1"}
    assert said(town.notices["1"]) == [
        "In place of your 08:40 from Stop D, run the 08:45 on line 1 from Stop D to Stop A."
    ]


def test_the_same_detour_on_several_trips_is_one_order(tmp_path):
    town = Town(tmp_path, ONE_BUS, rules={"detour_seconds": 60})
    ends = {"from_stop_id": "B", "to_stop_id": "C", "both_directions": False}
    town.report("07:50", "b", "blockage", ends_at=town.instant("11:30"), **ends)
    assert said(town.notices["1"]) == [
        "Leave line 1 at Stop B at about 08:10, 09:30, 10:50, and take the detour to Stop C."
    ]


def test_short_turns_at_one_stop_are_one_order_which_stands_when_the_blockage_is_extended(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).block("08:02", "09:30", both_directions=True)
    town.block("08:02", "10:30", both_directions=True)
    turns = [
        {(each.to_stop_id, each.order_id) for each in notice.changes if each.action == "turn_short"}
        for notice in town.notices.values()
    ]
    assert any(turns) and all(len(dict(each)) == len(each) for each in turns)
    for notice in town.notices.values():
        cut = {each.trip_id for each in notice.work if each.to_stop_sequence < 5}
        assert cut <= {each.trip_id for each in notice.changes}


def test_a_tram_before_a_blockage_of_unknown_length_is_given_no_time(tmp_path):
    town = Tramway(tmp_path, orders={}).report("08:02", "b", "blockage", from_stop_id="Ca", to_stop_id="Da")
    assert said(town.notices["1"])[0] == "Wait at C until further notice."


def test_a_time_that_is_put_back_is_not_set_against_itself(tmp_path):
    town = Tramway(tmp_path).block("08:02", "08:18").block("08:02", "08:18", withdrawn=True)
    assert said(town.notices["1"]) == ["Leave C on line T at 08:10, as timetabled."]


def test_a_bus_that_turns_off_at_its_first_stop_is_told_of_the_trip_as_well(tmp_path):
    line = Line(tmp_path).block("07:30", "08:50", "A", "C").report("07:31", "x", "trip_cancelled", trip_id="t1")
    assert ("drop", "t1") in [(each.action, each.trip_id) for each in line.notices["1"].changes]


def test_a_detour_between_two_stops_of_one_name_says_which_to_make_for(tmp_path):
    feed = town_feed(ONE_BUS)
    for stop in feed.tables["stops.txt"][1:3]:
        stop["stop_name"] = "Market Square"
    town = Town(tmp_path, feed=feed, orders={}, rules={"detour_seconds": 60})
    town.report("07:50", "b", "blockage", from_stop_id="B", to_stop_id="C", ends_at=town.instant("08:30"))
    assert said(town.notices["1"]) == [
        "Leave line 1 at Market Square at about 08:10, and take the detour to the Market Square stop for Stop D."
    ]


def test_detours_that_are_lifted_are_one_sentence_which_names_their_trips(tmp_path):
    town = Town(tmp_path, ONE_BUS, rules={"detour_seconds": 60})
    for until in ("11:30", "08:30"):
        town.report("07:50", "b", "blockage", from_stop_id="B", to_stop_id="C", ends_at=town.instant(until))
    assert said(town.notices["1"]) == [
        "Leave line 1 at Stop B at about 08:10, and take the detour to Stop C.",
        "Do not take the detour on the 08:40, 09:20, 10:00, 10:40: keep to line 1.",
    ]


def test_a_bus_that_is_still_out_the_next_day_is_told_so_and_hears_when_it_is_back(tmp_path):
    own = {"vehicles": SPARE["vehicles"] + "v,yard,0,\n", "assignments": "vehicle_id,block_id\nv,1\n"}
    town = Town(tmp_path, ONE_BUS, fleet=SPARE | own, orders={})
    town.report("12:50", "d", "breakdown", vehicle_id="v").wait("31:59")
    assert town.notices["1"].text == "Vehicle v: You are out of service, with no further trips."
    assert "stand by at Stop A" in town.report("36:30", "d", "resolved").notices["1"].text


def test_a_bus_that_is_unavailable_for_good_is_not_told_to_stand_by(tmp_path):
    town = Town(tmp_path, ONE_BUS, fleet=SPARE, orders={}).report("08:12", "d", "vehicle_unavailable", block_id="1")
    assert said(town.notices["1"]) == ["Drive on as far as Stop D. You are out of service, with no further trips."]
    town = Town(tmp_path, ONE_BUS, fleet=SPARE, orders={})
    town.report("09:30", "d", "vehicle_unavailable", block_id="1", starts_at=town.instant("10:00"))
    assert said(town.notices["1"]) == ["At about 09:50, return to your depot. Do not run your trips from the 10:00 on."]


def test_going_out_of_service_and_coming_back_are_news_even_where_no_trip_changes(tmp_path):
    town = Town(tmp_path, ONE_BUS, fleet=SPARE, orders={})
    town.report("07:30", "u", "vehicle_unavailable", block_id="1", ends_at=town.instant("09:00"))
    town.report("10:00", "d", "breakdown", vehicle_id="s1")
    assert said(town.notices["spare-s1"]) == ["You are out of service, with no further trips."]
    town.report("10:05", "d", "breakdown", vehicle_id="s1", occurred="10:00", withdrawn=True)
    assert said(town.notices["spare-s1"]) == [
        "From about 10:05, stand by at Stop A for further orders. At 12:40, return to The Yard."
    ]


def test_a_very_late_bus_goes_on_being_told_which_trips_to_leave_out(tmp_path):
    town = Town(tmp_path, ONE_BUS, fleet=SPARE, orders={})
    town.report("08:12", "d", "delay", block_id="1", delay_seconds=7200)
    order = "Do not run your 4 trips from the 08:40 to the 10:40."
    assert said(town.notices["1"]) == [order]
    assert said(cancel(town, "10:15", "t8").notices["1"])[0] == order


def test_a_dropped_trip_is_not_done_with_while_the_late_bus_has_yet_to_come_to_it(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40, t3 D 11:00"}, orders={})
    town.report("08:12", "d", "delay", block_id="1", delay_seconds=7200)
    assert (states(town.wait("10:00"), "1"), states(town.wait("10:45"), "1")) == (["issued"], ["done"])


def test_an_empty_run_that_follows_unchanged_trips_says_after_which(tmp_path):
    town = Town(tmp_path, {"1": "t1 D 11:00", "2": shuttle("u", "08:00", 4) + ", u5 A 12:00"}, orders={})
    town.command("08:05", "lock", trip_id="t1", block_id="2")
    assert "After your 10:00, go empty to Stop D by 11:00. Run the 11:00" in town.notices["2"].text


def test_a_trip_that_is_given_back_late_has_its_time_said_once(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40"}, orders={})
    town.report("08:12", "d", "breakdown", block_id="1", passengers=0).report("08:30", "d", "resolved")
    assert town.notices["1"].text.count("as soon as you can") == 1


def test_a_tram_is_told_when_it_ends_a_later_trip_early(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).block("08:02", "09:30", both_directions=True)
    texts = " ".join(order for notice in town.notices.values() for order in said(notice))
    assert re.search(r"At about \d\d:\d\d, end your trip on line T at", texts)


BLOCKS = {"1": shuttle("t", "08:00", 6), "2": shuttle("u", "08:20", 6, "D"), "3": "v1 A 08:10, v2 D 11:00"}
HAPPENINGS = st.tuples(
    st.integers(1, 30), st.sampled_from(["breakdown", "vehicle_restored", "delay", "replan"]), st.sampled_from("123")
)


@settings(max_examples=25, derandomize=True)
@given(st.lists(HAPPENINGS, min_size=2, max_size=5))
def test_each_notice_is_short_and_complete_by_itself(tmp_path_factory, happenings):
    town, minutes = Town(tmp_path_factory.mktemp("town"), BLOCKS, orders={}), 0
    for number, (wait, kind, block) in enumerate(happenings):
        time = clock("07:50", minutes := minutes + wait)
        if kind == "replan":
            town.command(time, kind)
        else:
            town.report(
                time, f"d{number}", kind, block_id=block, **({"delay_seconds": 1500} if kind == "delay" else {})
            )
    for block, trips in BLOCKS.items():
        notices = [each for each in town.wait("12:00").published(CrewNotice) if each.block_id == block]
        for notice in notices:
            assert len(notice.text.split()) <= 80
            assert all(one.begins_at <= other.begins_at for one, other in pairwise(notice.orders))
            assert {each.order_id for each in notice.changes} <= {each.order_id for each in notice.orders}
            assert len({each.order_id for each in notice.orders}) == len(notice.orders)
            own = {trip.split()[0]: trip.split()[2] for trip in trips.split(",")}
            to_come = {trip for trip, time in own.items() if time > f"{notice.issued_at:%H:%M}"}
            work = {each.trip_id for each in notice.work}
            standing = [each for each in notice.changes if not each.withdrawn]
            assert to_come - work <= {each.trip_id for each in standing if each.action == "drop"}
            assert work - own.keys() <= {each.trip_id for each in standing if each.action in ("run", "rescue")}
        for before, notice in pairwise(notices):
            known = {(each.key, each.order_id) for each in before.changes}
            assert all((each.key, each.order_id) in known for each in notice.changes if not each.is_new)


def test_a_trip_that_is_given_with_a_detour_is_named_to_its_real_end(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40", "2": "u1 A 07:50, u2 A 10:30"}, orders={})
    town.report("08:30", "k", "blockage", from_stop_id="C", to_stop_id="B")
    text = town.report("08:35", "d", "breakdown", block_id="1").notices["2"].text
    assert "Run the 08:40 on line 1 from Stop D to Stop A." in text and "take the detour to Stop B" in text


def test_a_late_bus_is_not_told_to_be_somewhere_before_it_is_free(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:40"}, orders={})
    text = town.report("08:10", "d", "delay", block_id="1", delay_seconds=4500).notices["1"].text
    assert "When free, at about 09:45, go empty to Stop A." in text and "by 09:40" not in text


def test_a_trip_that_a_bus_will_run_late_after_a_period_off_the_road_is_not_taken_from_it_first(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20, t4 D 10:00"}, orders={})
    town.report(
        "08:10",
        "d",
        "vehicle_unavailable",
        block_id="1",
        starts_at=town.instant("08:35"),
        ends_at=town.instant("10:05"),
    )
    assert [item.trip_id for item in town.notices["1"].work] == ["t4"]
    assert len(town.wait("10:30").published(CrewNotice)) == 1
