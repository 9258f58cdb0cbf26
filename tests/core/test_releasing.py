"""Orders go out when they are due, from an outlook that nobody acts on."""

import pytest

from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Outlook
from tests.core.desk import Desk, SlowTown
from tests.outlook.test_staffed_part import ANN, BOB, SAM, drivers, town_with
from tests.town import depot_file

# Block 2 is free all morning. Block 1's trips lie too far apart to be due together, and two belong to no series.
BLOCKS = {"1": "t1 A 08:00, t2 D 08:40, t3 A 11:20, t4 D 12:00", "2": "u1 A 07:50, u2 A 09:30, u3 D 10:10, u4 A 13:00"}
ALONE = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20, t4 D 10:00, t5 A 10:40, t6 D 11:20"}
ALL_DAY = {"breakdown_seconds": 43_200}


def desk(folder, blocks=BLOCKS, kind=Desk, **sections):
    return kind(folder, blocks, **{"orders": {}, "estimates": ALL_DAY} | sections)


def expected(town):
    return {trip.trip_id: trip.block_id or trip.status for trip in town.published(Outlook)[-1].outlook}


def broken(town, **fields):
    return town.report("08:35", "d", "breakdown", block_id="1", **fields)


def test_a_plan_orders_what_is_due_and_keeps_the_rest_in_its_outlook(tmp_path):
    town = broken(desk(tmp_path))
    assert (town.changes, expected(town)) == ({"t2": "2"}, {"t3": "2", "t4": "2"})
    assert [trip.trip_id for trip in town.plan.outlook] == ["t3", "t4"]
    assert [item.trip_id for item in town.notices["2"].work] == ["t2", "u2", "u3", "u4"]


def test_time_alone_brings_the_next_order_and_a_series_of_trips_goes_out_whole(tmp_path):
    town = broken(desk(tmp_path)).wait("10:45")
    assert town.plan.version == 1
    town.wait("11:00")
    assert (town.plan.version, town.plan.trigger, expected(town)) == (2, "release", {})
    assert town.changes == {"t2": "2", "t3": "2", "t4": "2"}
    assert f"{town.notices['2'].issued_at:%H:%M}" == "10:58"


def test_the_next_order_is_still_given_after_a_restart(tmp_path):
    assert broken(desk(tmp_path)).restart().wait("11:00").changes == {"t2": "2", "t3": "2", "t4": "2"}


def test_a_trip_is_cancelled_only_when_that_is_due(tmp_path):
    town = broken(desk(tmp_path, ALONE))
    assert town.changes == {"t2": "cancelled"}
    assert town.wait("09:05").changes == {"t2": "cancelled", "t3": "cancelled"}


def test_a_horizon_of_a_day_orders_everything_at_once(tmp_path):
    town = broken(desk(tmp_path, orders={"horizon_seconds": 86_400}))
    assert (town.changes, town.plan.outlook) == ({"t2": "2", "t3": "2", "t4": "2"}, ())


def test_what_the_operator_cancels_is_ordered_at_once(tmp_path):
    assert desk(tmp_path).report("07:00", "d", "trip_cancelled", trip_id="t4").changes == {"t4": "cancelled"}


def test_a_repair_before_the_order_is_due_disturbs_nobody_again(tmp_path):
    town = broken(desk(tmp_path)).report("10:00", "r", "vehicle_restored", block_id="1")
    assert (town.changes, expected(town), list(town.notices)) == ({"t2": "2"}, {}, ["1"])
    assert [item.trip_id for item in town.notices["1"].work] == ["t3", "t4"]
    assert town.wait("13:00").plan.version == 2


def test_a_trip_that_was_only_to_be_late_is_taken_from_its_bus_when_that_is_due(tmp_path):
    blocks = {"1": "t1 A 08:00, t2 D 11:00", "2": "u1 A 07:00, u2 D 11:00, u3 A 11:40", "3": "v1 A 07:00, v2 D 13:00"}
    town = desk(tmp_path, blocks).report("07:45", "a", "delay", trip_id="u2", delay_seconds=600)
    assert town.changes == {} and expected(town) == {"u2": "2"}
    town.command("07:46", "release", trip_id="u2").report("07:50", "b", "delay", trip_id="u2", delay_seconds=5400)
    assert (town.changes, town.notices, expected(town)["u2"]) == ({"u2": "2+10"}, {}, "3")
    assert town.wait("10:45").changes["u2"] == "3"


def test_a_controller_releases_a_change_early(tmp_path):
    town = broken(desk(tmp_path)).command("08:40", "release", trip_id="t3")
    assert (town.changes, town.outcome.plan_version) == ({"t2": "2", "t3": "2", "t4": "2"}, 2)
    assert [cause.type for cause in town.plan.causes] == ["release"]


@pytest.mark.parametrize("trip", ["t2", "u4"])
def test_a_release_with_nothing_to_order_is_refused(tmp_path, trip):
    town = broken(desk(tmp_path)).command("08:36", "release", trip_id=trip)
    assert (town.plan.version, "no change in the outlook" in town.outcome.reason) == (1, True)


def test_a_spare_stays_in_its_depot_until_its_order_is_due(tmp_path):
    fleet = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare\ns1,yard,1\n"}
    town = desk(tmp_path, {"1": "t1 A 08:00, t3 A 11:20, t4 D 12:00"}, fleet=fleet)
    assert (expected(broken(town)), list(town.notices)) == ({"t3": "spare-s1", "t4": "spare-s1"}, ["1"])
    town.wait("11:00")
    assert (town.changes["t3"], f"{town.notices['spare-s1'].issued_at:%H:%M}") == ("spare-s1", "10:48")


def test_the_outlook_counts_on_an_estimate_and_no_order_does(tmp_path):
    town = broken(desk(tmp_path, ALONE), expected_seconds=6060)
    assert expected(town) == {"t3": "cancelled", "t4": "cancelled"}
    assert town.notices["1"].work == ()
    assert "only expected back" in town.command("08:36", "release", trip_id="t5").outcome.reason


def test_an_estimate_moves_on_in_time_and_asks_the_controller(tmp_path):
    town = broken(desk(tmp_path, ALONE), expected_seconds=7200)
    [shown] = town.wait("10:20").status.disruptions
    assert (f"{shown.expected_end:%H:%M}", shown.estimate_ran_out, town.changes["t5"]) == ("10:35", False, "cancelled")
    [shown] = town.wait("10:30").status.disruptions
    assert (f"{shown.expected_end:%H:%M}", shown.estimate_ran_out, shown.ends_at) == ("12:35", True, None)
    town.report("10:31", "d", "breakdown", occurred="08:35", block_id="1", expected_seconds=4 * 3600)
    assert not town.status.disruptions[0].estimate_ran_out


def test_a_short_estimate_is_shown_as_it_was_given(tmp_path):
    town = broken(desk(tmp_path, ALONE), expected_seconds=600)
    [shown] = town.status.disruptions
    assert (f"{shown.expected_end:%H:%M}", shown.estimate_ran_out) == ("08:45", False)
    assert town.wait("08:44").status.disruptions[0].estimate_ran_out


def test_a_change_to_the_outlook_alone_takes_no_version(tmp_path):
    town = broken(desk(tmp_path, ALONE), expected_seconds=7200)
    town.report("08:37", "d", "breakdown", occurred="08:35", block_id="1", expected_seconds=4 * 3600)
    assert (town.plan.version, town.published(Outlook)[-1].plan_version) == (1, 1)
    assert list(expected(town)) == ["t3", "t4", "t5", "t6"]


def test_an_approval_covers_the_outlook_and_nothing_goes_out_without_one(tmp_path):
    town = broken(desk(tmp_path, deciding={"mode": "approve"}))
    assert (town.told, [trip.trip_id for trip in town.proposal.outlook]) == ([], ["t3", "t4"])
    town.approve("08:36", actor="ada").wait("11:00")
    assert (town.changes["t3"], town.plan.approved_by, town.lives) == ("2", "ada", ["approved"])


def test_a_release_leaves_a_pending_proposal_standing_and_gives_none_of_it_away(tmp_path):
    blocks = BLOCKS | {"3": "v1 A 10:00, v2 D 11:30"}
    town = broken(desk(tmp_path, blocks, deciding={"mode": "approve"})).approve("08:36")
    taker = expected(town)["t3"]
    town.report("10:50", "e", "trip_cancelled", trip_id="u4").wait("11:00")
    assert (town.changes["t3"], "u4" in town.changes, town.lives[-1]) == (taker, False, "pending")
    town.approve("11:01")
    assert (town.plan.version, town.changes["t3"], town.changes["u4"]) == (3, taker, "cancelled")


def test_an_order_that_was_never_given_is_not_taken_to_have_been_carried_out(tmp_path):
    town = broken(desk(tmp_path, kind=SlowTown)).answer()
    # The service was down all the while.
    assert expected(town.wait("11:25")) == {}
    town.answer()
    assert (town.changes["t3"], town.changes["t4"]) == ("2+7", "2")


def test_a_fallback_orders_only_what_cannot_wait(tmp_path):
    town = desk(tmp_path, ALONE | {"2": "u1 D 07:50, u2 A 13:00"}, SlowTown)
    town.report("09:00", "d", "breakdown", block_id="1", passengers=0).fail().fail()
    assert (town.plan.fallback, "cancelled" in town.changes.values()) == (True, False)
    town.wait("09:00:30").answer()
    assert town.changes["t3"] == "2"


def test_a_driver_who_is_needed_later_is_told_later(tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM, orders={}).report("05:00", "d", "driver_absent", run_id="ann")
    assert (drivers(town), list(town.driver_notices)) == ({}, ["ann"])
    assert {trip.run_id for trip in town.plan.outlook} == {"sam"}
    town.wait("07:30")
    assert drivers(town) == dict.fromkeys(["t1", "t2", "t3", "t4"], "sam")
    assert [each.run_id for each in town.published(CrewNotice) if each.run_id] == ["ann", "sam"]


def test_standing_a_vehicle_down_needs_approval_though_it_is_expected_back_for_its_next_trip(tmp_path):
    town = desk(tmp_path, {"1": "t1 A 08:00, t4 D 12:00"}, deciding={"mode": "approve"})
    assert (broken(town, expected_seconds=3600).told, town.lives) == ([], ["pending"])


def test_a_repaired_bus_is_not_told_to_leave_out_a_trip_that_the_outlook_gives_back_to_it(tmp_path):
    tight = {"1": "t1 A 08:00, t2 D 08:30, t3 A 09:00, t4 D 09:30, t5 A 10:00"}
    town = desk(tmp_path, tight).report("07:40", "d", "breakdown", block_id="1").report("07:59", "d", "resolved")
    assert [item.trip_id for item in town.notices["1"].work] == ["t1", "t2", "t3", "t4", "t5"]
    assert town.plan.open_trips == ()


def test_time_alone_replaces_a_proposal_that_is_ignored(tmp_path):
    town = broken(desk(tmp_path, ALONE, deciding={"mode": "approve"})).wait("09:30")
    assert town.lives.count("expired") >= 3 and town.plans == []
