"""Who puts a plan in force. Block 1 breaks down at 09:11, and block 2 can run its last trip, t3, at 09:20."""

from dataclasses import replace

import pytest

from reblock.messages.metrics import SolveRecord
from reblock.messages.proposals import ProposedPlan
from reblock.messages.rider_feeds import RiderFeed, TripUpdates
from reblock.model.settings import Settings
from reblock.solvers.requests import SolveRequest
from tests.core.desk import Desk, SlowTown
from tests.orders.riders.reading import parsed
from tests.town import TWO_BLOCKS, changes, depot_file

THREE_BLOCKS = TWO_BLOCKS | {"3": "v1 A 14:00"}


def broken(tmp_path, mode="approve", blocks=TWO_BLOCKS, kind=Desk, **deciding):
    town = kind(tmp_path, blocks, deciding={"mode": mode, **deciding})
    return town.report("09:11", "d", "breakdown", block_id="1", actor="radio")


def test_a_proposal_tells_nobody_until_it_is_approved(tmp_path):
    town = broken(tmp_path)
    proposal = town.proposal
    assert (proposal.state, changes(proposal), proposal.based_on_version) == ("pending", {"t3": "2"}, 0)
    assert not town.wait("09:12").told
    assert not any(parsed(feed).entity for feed in town.published(RiderFeed))
    assert (town.status.pending_proposal_id, town.status.disruptions[0].state) == (proposal.proposal_id, "unanswered")

    plan = town.approve("09:13").plan
    assert (plan.version, plan.trips, plan.approved_by) == (1, proposal.trips, "desk 1")
    assert [(cause.type, cause.actor) for cause in plan.causes] == [("breakdown", "radio"), ("approve", "desk 1")]
    assert [each.text for each in town.notices.values()] == [each.text for each in proposal.notices]
    assert town.notices["2"].issued_at.isoformat() == town.instant("09:13")
    assert (town.proposal.state, town.proposal.closed_by, town.proposal.plan_version) == ("approved", "desk 1", 1)
    assert (town.outcome.outcome, town.outcome.plan_version, plan.proposal_id) == ("done", 1, proposal.proposal_id)
    assert (town.status.pending_proposal_id, town.status.disruptions[0].state) == (None, "answered")
    assert [each.trip_update.trip.trip_id for each in parsed(town.published(TripUpdates)[-1]).entity] == ["t3"]


@pytest.mark.parametrize("first", ["approve", "reject"])
@pytest.mark.parametrize("second", ["approve", "reject"])
def test_of_two_controllers_the_first_decides_and_the_second_is_told(tmp_path, first, second):
    town = broken(tmp_path)
    name = town.proposal.proposal_id
    town.command("09:12", first, proposal_id=name).command("09:12", second, proposal_id=name, actor="desk 2")
    fate = {"approve": "approved", "reject": "rejected"}[first]
    assert (town.lives, len(town.plans)) == ([fate], first == "approve")
    assert (town.outcome.outcome, town.outcome.command.actor) == ("refused", "desk 2")
    assert f"is {fate} already" in town.outcome.reason


def test_a_newer_disruption_makes_a_proposal_stale_even_before_its_successor_is_there(tmp_path):
    town = broken(tmp_path, blocks=THREE_BLOCKS, kind=SlowTown).answer()
    old = town.proposal
    town.report("09:12", "d2", "trip_cancelled", trip_id="v1").approve("09:12")
    assert town.outcome.reason == f"proposal {old.proposal_id} is stale: a disruption or a lock has changed since"
    town.answer().approve("09:12", old)
    assert town.outcome.reason == f"proposal {old.proposal_id!r} is not pending; {town.proposal.proposal_id} is"
    assert (town.lives, town.told) == (["superseded", "pending"], [])
    assert (town.approve("09:12").plan.disruptions, town.changes) == (("d", "d2"), {"t3": "2", "v1": "cancelled"})
    assert [cause.type for cause in town.plan.causes] == ["breakdown", "trip_cancelled", "approve"]


def test_a_proposal_expires_when_a_driver_would_have_to_set_out_and_is_made_afresh(tmp_path):
    town = broken(tmp_path)
    old = town.proposal
    assert old.expires_at.isoformat() == town.instant("09:20")
    assert town.wait("09:20").lives == ["pending"]
    assert town.wait("09:20:01").lives == ["expired", "pending"]
    assert town.approve("09:21", old).outcome.outcome == "refused"
    assert town.approve("09:21").changes == {"t3": "2+3"}


def test_the_time_to_reach_a_trip_and_to_call_out_a_spare_count(tmp_path):
    far = Desk(tmp_path / "far", {"1": "t3 A 09:20", "2": "u1 A 07:50, u2 D 10:30"}, deciding={"mode": "approve"})
    assert far.report("09:00", "d", "breakdown", block_id="1").proposal.expires_at.isoformat() == far.instant(
        "09:04:24"
    )
    fleet = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare,fixed_cost\ns1,yard,1,700\n"}
    town = Desk(tmp_path, {"1": "t3 A 09:20"}, fleet=fleet, deciding={"mode": "approve"})
    town.report("09:00", "d", "breakdown", block_id="1")
    assert town.proposal.expires_at.isoformat() == town.instant("09:10")
    assert not town.service.state.facts.fleet.knows("s1")
    assert town.approve("09:09").changes == {"t3": "spare-s1"}
    assert town.service.state.facts.fleet.knows("s1")


def test_a_proposal_expires_early_if_its_vehicle_is_seen_where_it_cannot_do_the_work(tmp_path):
    blocks = {"1": "t3 A 09:20", "2": "u1 D 08:45, u2 A 11:30"}
    town = Desk(tmp_path, blocks, deciding={"mode": "approve"}).see("08:55", "bus", 4, "u1")
    old = town.report("08:55", "d", "breakdown", block_id="1").proposal
    for minute in range(56, 60):
        town.see(f"08:{minute}", "bus", 4 - (minute - 55) * 0.05, "u1")
    assert town.lives == ["pending"]
    for minute in range(9):
        town.see(f"09:0{minute}", "bus", 3.75 - minute * 0.05, "u1")
    closed = [each for each in town.published(ProposedPlan) if each.proposal_id == old.proposal_id][-1]
    assert (closed.state, closed.closed_at < old.expires_at) == ("expired", True)
    assert "vehicle bus reaches trip t3" in closed.reason


def test_notices_never_go_to_a_vehicle_that_has_been_replaced_since(tmp_path):
    town = broken(tmp_path).send("assignments", {"vehicle_id": "4711", "block_id": "2"}).approve("09:11")
    assert "block 2 has another vehicle now" in town.outcome.reason
    assert town.approve("09:11").notices["2"].vehicle_id == "4711"


def test_after_a_rejection_nothing_is_published_or_proposed_until_something_changes(tmp_path):
    town = broken(tmp_path).reject("09:12", reason="A taxi will do.").wait("09:13").wait("09:16")
    assert (town.lives, town.proposal.reason, town.told) == (["rejected"], "A taxi will do.", [])
    assert town.status.disruptions[0].state == "unanswered"
    assert town.command("09:16", "replan").lives == ["rejected", "pending"]
    assert town.approve("09:16").changes == {"t3": "2"}


def running_late(tmp_path, mode, blocks, pace=0.2, **sections):
    """A bus is late on t1, at `pace` km a minute where 0.2 keeps time. Whatever is proposed is rejected."""
    town = Desk(tmp_path, {"1": "t1 A 08:00, t2 D 08:32"} | blocks, deciding={"mode": mode}, **sections)
    for minute in range(15, 28):
        town.see(f"08:{minute}", "bus", 0.2 + (minute - 15) * pace, "t1")
        if town.status.pending_proposal_id:
            town.reject(f"08:{minute}")
    return town


@pytest.mark.parametrize(("mode", "life", "forecast"), [("approve", "rejected", {"1"}), ("shadow", "shadow", set())])
def test_lateness_does_not_bring_the_same_proposal_back(tmp_path, mode, life, forecast):
    eager = {"costs": {"reassignment": 1, "driver_disturbed": 0}, "replanning": {"min_gain": 0}}
    town = running_late(tmp_path, mode, {"2": "u1 A 07:30, u2 A 12:00"}, pace=0.08, **eager)
    assert (town.lives, town.proposal.trigger, changes(town.proposal)) == ([life], "lateness", {"t2": "2"})
    # Riders still learn that the trip will be late with its own bus. No driver is told anything.
    assert ({trip.block_id for plan in town.plans for trip in plan.trips}, town.told) == (forecast, town.plans)
    assert len(town.published(SolveRecord)) > 1


@pytest.mark.parametrize(("mode", "versions"), [("approve", 1), ("shadow", 0)])
def test_a_mere_forecast_of_lateness_is_nothing_to_decide(tmp_path, mode, versions):
    town = running_late(tmp_path, mode, {})
    assert (town.lives, len(town.plans), len(town.told)) == ([], versions, versions)


def test_a_delay_that_is_reported_waits_for_approval(tmp_path):
    town = Desk(tmp_path, deciding={"mode": "approve"}).report("08:10", "d", "delay", block_id="1", delay_seconds=900)
    assert (town.lives, town.told) == (["pending"], [])


def test_a_rejection_can_cancel_what_is_uncovered(tmp_path):
    town = broken(tmp_path).reject("09:12", cancel_uncovered=True).wait("09:13")
    assert (town.lives, town.changes, town.plan.approved_by) == (["rejected"], {"t3": "cancelled"}, "desk 1")
    assert list(town.notices) == ["1"]


def test_a_sign_on_after_a_rejection_is_told_of_approved_work_and_brings_nothing_back(tmp_path):
    town = broken(tmp_path, blocks=TWO_BLOCKS | {"3": "v1 A 14:00, v2 D 15:00, v3 A 16:00"})
    town.reject("09:12", cancel_uncovered=True).report("09:12", "c", "trip_cancelled", trip_id="v3")
    town.reject("09:12", cancel_uncovered=True)
    for vehicle in ("4711", "4712"):
        town.send("assignments", {"vehicle_id": vehicle, "block_id": "3"})
        assert (town.lives, town.changes) == (["rejected"] * 2, {"t3": "cancelled", "v3": "cancelled"})
        assert town.notices["3"].vehicle_id == vehicle


def test_a_rejection_that_cancels_answers_the_disruption(tmp_path):
    town = broken(tmp_path, blocks=THREE_BLOCKS).reject("09:12", cancel_uncovered=True).restart()
    assert town.status.disruptions[0].state == "answered"
    assert "is rejected already" in town.approve("09:12").outcome.reason
    assert [cause.id for cause in town.report("09:13", "c", "trip_cancelled", trip_id="v1").proposal.causes] == ["c"]


def test_a_false_alarm_leaves_no_trace_in_the_plans(tmp_path):
    town = broken(tmp_path).report("09:12", "d", "breakdown", occurred="09:11", block_id="1", withdrawn=True)
    assert (town.lives, town.told, town.status.disruptions) == (["superseded"], [], ())


def test_a_new_driver_of_approved_work_is_told_without_another_approval(tmp_path):
    town = broken(tmp_path).approve("09:12").send("assignments", {"vehicle_id": "4711", "block_id": "2"})
    assert (town.lives, town.plan.version, town.plan.approved_by) == (["approved"], 2, None)
    assert town.notices["2"].vehicle_id == "4711"


@pytest.mark.parametrize(("limit", "waits"), [(1, True), (2, False)])
def test_only_a_change_below_the_set_size_comes_into_force_by_itself(tmp_path, limit, waits):
    town = broken(tmp_path, "approve_large", approve_from_trips=limit)
    assert (len(town.lives), len(town.plans), town.status.approve_from_trips) == (waits, not waits, limit)


def test_the_size_is_counted_against_the_plan_in_force(tmp_path):
    town = broken(tmp_path, "approve_large", THREE_BLOCKS, approve_from_trips=2)
    plan = town.report("09:12", "d2", "trip_cancelled", trip_id="v1").plan
    assert (len(plan.trips), plan.effect.changed_trips, town.lives) == (2, 1, [])


def test_what_was_rejected_does_not_slip_through_once_it_has_become_small(tmp_path):
    town = Desk(tmp_path, THREE_BLOCKS, deciding={"mode": "approve_large", "approve_from_trips": 2})
    town.report("08:31", "d", "breakdown", block_id="1").reject("08:32")
    town.report("08:33", "d", "vehicle_unavailable", block_id="1", starts_at=town.instant("09:15"))
    assert (town.lives, town.proposal.effect.changed_trips, town.told) == (["rejected", "pending"], 1, [])


def test_shadow_mode_shows_what_it_would_do_and_tells_nobody(tmp_path):
    town = broken(tmp_path, "shadow", THREE_BLOCKS).approve("09:12")
    assert town.outcome.reason == "the network is in shadow mode, in which no plan comes into force"
    assert town.command("09:12", "alternatives").choose("09:12", "lowest cost").outcome.outcome == "refused"
    town.report("09:13", "d2", "trip_cancelled", trip_id="v1").wait("10:00")
    assert (town.lives, changes(town.proposal)) == (["shadow", "shadow"], {"t3": "2", "v1": "cancelled"})
    assert town.told + town.published(RiderFeed) == []
    # Nobody was told, so no vehicle is expected to follow it.
    assert town.service.state.facts.outlook.duties == {}


@pytest.mark.parametrize("before", ["shadow", "approve"])
def test_going_live_publishes_the_plan_and_tells_everyone_concerned(tmp_path, before):
    town = broken(tmp_path, before)
    town.service.network = replace(town.network, settings=Settings())
    assert (town.restart().changes, set(town.notices), town.status.mode) == ({"t3": "2"}, {"1", "2"}, "automatic")
    assert "pending" not in town.lives


def test_a_proposal_outlives_a_restart(tmp_path):
    town = broken(tmp_path).restart().approve("09:12")
    assert (town.lives, town.changes, set(town.notices)) == (["approved"], {"t3": "2"}, {"1", "2"})


def test_a_second_look_replaces_a_proposal_only_if_it_saves_enough(tmp_path):
    town = broken(tmp_path, kind=SlowTown).answer(lower_bound=0)
    assert town.request.purpose == "improvement"
    assert (town.answer().lives, town.outcomes) == (["pending"], ["proposed", "unchanged"])


@pytest.mark.parametrize("decision", ["approve", "reject"])
def test_a_decision_ends_the_second_look(tmp_path, decision):
    town = broken(tmp_path, kind=SlowTown).answer(lower_bound=0)
    getattr(town, decision)("09:12").answer()
    assert (len(town.lives), town.outcomes, len(town.published(SolveRequest))) == (1, ["proposed"], 2)


def test_a_solver_that_stays_down_leaves_one_proposal_standing(tmp_path):
    town = broken(tmp_path, kind=SlowTown).fail().fail().wait("09:12").fail().fail()
    assert (town.lives, town.proposal.fallback) == (["pending"], True)
    assert town.wait("09:13").answer().approve("09:13").changes == {"t3": "2"}


def test_a_vehicle_that_signs_on_hears_of_a_cancellation_though_the_plan_reads_the_same(tmp_path):
    town = Desk(tmp_path).report("07:00", "c", "trip_cancelled", trip_id="t3")
    notice = town.send("assignments", {"vehicle_id": "4711", "block_id": "1"}).notices["1"]
    assert (notice.vehicle_id, [(each.action, each.trip_id) for each in notice.changes]) == ("4711", [("drop", "t3")])


def test_rejecting_the_cover_for_a_trip_does_not_approve_its_cancellation(tmp_path):
    blocks = {"1": "t1 A 08:00, t2 D 10:40, t3 A 11:20", "2": "u1 A 07:50, u2 A 13:30"}
    town = Desk(tmp_path, blocks, deciding={"mode": "approve"}, orders={})
    town.report("08:35", "d", "breakdown", block_id="1").approve("08:35").wait("09:51").reject("09:51").wait("11:30")
    assert not any(trip.status == "cancelled" for plan in town.plans for trip in plan.trips)
