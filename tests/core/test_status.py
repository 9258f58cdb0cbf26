"""What the status says, and the acknowledgements and sign-ons that it shows."""

from datetime import timedelta

import pytest

from reblock.messages.commands import CommandOutcome
from reblock.messages.effect import Impact
from reblock.messages.status import NetworkStatus
from tests.core.desk import Desk, SlowTown
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway


def test_it_comes_as_soon_as_there_is_a_time_and_then_only_with_a_change(tmp_path):
    town = Desk(tmp_path).wait("08:00").wait("08:05").restart()
    [status] = town.published(NetworkStatus)
    assert (status.mode, status.plan_version, status.disruptions) == ("automatic", 0, ())


def test_it_lists_open_disruptions_with_what_they_concern_until_they_end(tmp_path):
    town = (
        Desk(tmp_path).report("08:12", "d", "breakdown", trip_id="t1").report("08:12", "e", "breakdown", vehicle_id="?")
    )
    town.report("08:12", "f", "vehicle_unavailable", block_id="2", ends_at=town.instant("08:30"))
    listed = {each.report.id: (each.state, each.block_id, each.stop_id) for each in town.status.disruptions}
    assert listed == {"d": ("answered", "1", "B"), "e": ("waiting", None, None), "f": ("answered", "2", None)}
    listed = {each.report.id: each.unmatched for each in town.wait("08:31").status.disruptions}
    assert listed == {"d": False, "e": True}


def test_it_lists_locks_with_who_set_them(tmp_path):
    town = Desk(tmp_path).command("08:00", "lock", block_id="1", actor="desk 2")
    town.command("08:00", "lock", trip_id="u2")
    locks = [(each.block_id, each.trip_id, each.actor) for each in town.status.locks]
    assert locks == [("1", None, "desk 2"), ("2", "u2", "desk 1")]
    assert len(town.command("08:01", "unlock", trip_id="u2").status.locks) == 1


def test_the_newest_notice_to_each_vehicle_awaits_an_acknowledgement(tmp_path):
    town = Desk(tmp_path).report("09:11", "d", "breakdown", block_id="1")
    first = town.notices["2"].notice_id

    def answers():
        return {each.block_id: each.acknowledged_by for each in town.status.notices}

    assert answers() == {"1": None, "2": None}
    town.command("09:12", "acknowledge", notice_id=first, actor="driver 7")
    town.restart().command("09:13", "acknowledge", notice_id=first)
    assert (answers(), town.outcome.outcome) == ({"1": None, "2": "driver 7"}, "done")
    town.report("09:14", "r", "vehicle_restored", block_id="1").command("09:14", "acknowledge", notice_id=first)
    assert (answers(), town.outcome.outcome) == ({"1": None, "2": None}, "refused")


def test_a_command_has_one_outcome_and_a_refused_one_may_be_sent_again(tmp_path):
    town = Desk(tmp_path)
    for _ in range(2):
        town.command("08:00", "lock", id="c", vehicle_id="4711")
        town.send("assignments", {"vehicle_id": "4711", "block_id": "2"})
    town.command("08:00", "lock", id="c", vehicle_id="4711")
    assert [each.outcome for each in town.published(CommandOutcome)] == ["refused", "done"]


def test_a_driver_has_one_run_at_a_time(tmp_path):
    town = Desk(tmp_path).wait("07:00").send("assignments", {"driver_id": "ann", "run_id": "r1"})
    town.send("assignments", {"driver_id": "ann", "run_id": "r2", "vehicle_id": "4711", "block_id": "2"})
    town.send("assignments", {"driver_id": "bob", "run_id": "r3", "vehicle_id": "12", "block_id": "none"})
    assert [(each.driver_id, each.run_id) for each in town.status.drivers] == [("ann", "r2")]
    assert town.send("assignments", {"type": "sign_off", "driver_id": "ann"}).status.drivers == ()
    assert town.service.state.facts.fleet.knows("4711")
    assert town.send("assignments", {"vehicle_id": "1", "run_id": "r"}).refusals[-1].endswith("needs a driver_id")


def test_a_day_that_is_over_leaves_nothing_behind(tmp_path):
    town = Desk(tmp_path, deciding={"mode": "approve"}).command("08:00", "lock", trip_id="u2")
    town.send("assignments", {"driver_id": "ann", "run_id": "r1"})
    town.report("09:11", "d", "breakdown", block_id="1").approve("09:11")
    town.report("09:12", "e", "trip_cancelled", trip_id="u2").command("09:12", "alternatives")
    town.date += timedelta(days=2)
    status, state = town.wait("07:00").status, town.service.state
    assert (status.disruptions, status.locks, status.notices, status.drivers) == ((), (), (), ())
    assert (state.proposal, state.offer, state.locked_by, town.lives[0]) == (None, None, {}, "approved")
    assert set(town.lives[1:]) == {"expired"}


def test_a_plan_gives_its_effect_beside_doing_nothing(tmp_path):
    plan = Desk(tmp_path).report("08:12", "d", "breakdown", block_id="1").plan
    delays = [max(each.delay_seconds for each in trip.legs or [trip]) for trip in plan.trips]
    assert plan.effect.doing_nothing == Impact(cancelled_trips=2, partly_run_trips=1, lost_trips=2.67)
    late = {"delayed_trips": sum(map(bool, delays)), "delay_minutes": sum(delays) // 60}
    assert plan.effect.with_plan == Impact(moved_trips=3, **late)
    assert (plan.effect.trips_saved, plan.effect.changed_trips, plan.effect.drivers_affected) == (3, 3, 2)


@pytest.mark.long_solve
def test_turning_short_saves_the_service_that_waiting_for_a_long_blockage_would_lose(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).block("08:41", "10:00", "Ba", "Da", both_directions=True)
    effect = town.plan.effect
    assert effect.with_plan.partly_run_trips > effect.doing_nothing.partly_run_trips
    assert 0 < effect.with_plan.lost_trips < effect.doing_nothing.lost_trips
    assert effect.trips_saved > 0


def test_a_trip_is_lost_from_where_it_is_later_than_a_plan_may_make_it(tmp_path):
    def lost(until):
        return Tramway(tmp_path / until, rounds=1).block("08:47", until).plan.effect.doing_nothing.lost_trips

    # Tram 3 waits at C from 08:50, halfway along, and wins back ten minutes before its return trip.
    assert [lost(until) for until in ("09:05", "09:06", "09:20")] == [0, 0.5, 1.5]


def test_a_flood_of_reports_gets_a_status_each_second_and_one_with_its_plan(tmp_path):
    town = SlowTown(tmp_path).report("08:12", "first", "breakdown", block_id="1")
    for number in range(99):
        town.report("08:12", f"d{number}", "delay", block_id="2", delay_seconds=60)
    assert len(town.published(NetworkStatus)) < 25
    assert len(town.wait("08:12:01").status.disruptions) == 100
    assert len(town.report("08:12:01", "last", "breakdown", block_id="2").answer().answer().status.disruptions) == 101
