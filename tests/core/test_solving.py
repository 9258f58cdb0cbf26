"""What becomes of answers that are late, wrong or missing. Here the test plays the worker."""

import pytest

from reblock.core.events import Resumed
from reblock.messages.metrics import SolveRecord
from reblock.solvers.requests import SolveRequest
from reblock.solvers.vehicles.hold import hold
from tests.core.desk import Desk, SlowTown
from tests.town import TWO_BLOCKS


def broken(tmp_path, blocks=TWO_BLOCKS, **sections):
    return SlowTown(tmp_path, blocks, **sections).report("08:12", "d1", "breakdown", block_id="1")


def test_a_second_breakdown_elsewhere_holds_up_no_plan(tmp_path):
    town = broken(tmp_path, TWO_BLOCKS | {"3": "v1 A 14:00"}).report("08:12", "d2", "breakdown", block_id="3")
    assert len(town.published(SolveRequest)) == 1
    assert [plan.disruptions for plan in town.answer().answer().plans] == [("d1",), ("d1", "d2")]


def test_an_answer_that_relies_on_a_bus_that_has_since_broken_down_is_solved_again(tmp_path):
    town = broken(tmp_path).report("08:13", "d2", "breakdown", block_id="2").answer()
    assert (town.outcomes, town.plans) == (["stale"], [])
    assert (town.answer().plan.version, town.changes["t2"]) == (1, "cancelled")


def test_an_answer_that_time_has_overtaken_is_solved_again(tmp_path):
    town = broken(tmp_path).wait("08:26").answer()
    assert town.outcomes == ["stale"]
    assert town.answer().changes["t1"] == "1:1-2 2+27:2-4"


def test_an_answer_to_a_withdrawn_disruption_is_not_published(tmp_path):
    town = broken(tmp_path).report("08:12", "d1", "breakdown", block_id="1", withdrawn=True).answer()
    assert [plan.trips for plan in town.plans] == [()]


def test_an_answer_counts_once(tmp_path):
    town = broken(tmp_path)
    request = town.request
    assert town.answer(request).answer(request).outcomes == ["published"]


def test_an_answer_that_fails_the_checker_is_never_published(tmp_path):
    town = broken(tmp_path).answer(objective=1, lower_bound=1)
    assert (town.outcomes, town.plans) == (["failed"], [])
    assert "but the plan costs 1792" in town.published(SolveRecord)[0].detail


def test_two_failures_give_the_fallback_and_a_later_answer_mends_it(tmp_path):
    town = broken(tmp_path).fail().fail()
    assert (town.outcomes, town.plan.fallback) == (["failed", "failed", "fallback"], True)
    assert town.changes == {"t1": "1:1-2"}
    assert [(trip.trip_id, trip.status) for trip in town.plan.outlook] == [("t2", "cancelled"), ("t3", "cancelled")]
    town.wait("08:12:30").answer()
    assert (town.plan.version, town.plan.fallback, town.changes["t3"]) == (2, False, "2")


def test_after_a_restart_the_solve_is_asked_for_again(tmp_path):
    town = broken(tmp_path)
    lost = town.request
    assert not town.apply(Resumed()).answer(lost).plans
    assert town.answer().plan.disruptions == ("d1",)


def with_a_poor_first_answer(town):
    return town.answer(**dict(hold(town.request.problems[0])), lower_bound=0)


def test_an_unproved_plan_gets_a_second_look(tmp_path):
    town = with_a_poor_first_answer(broken(tmp_path))
    assert (town.request.purpose, town.request.limits.work) == ("improvement", 500)
    assert (town.answer().plan.trigger, town.changes["t3"]) == ("improvement", "2")


def test_without_a_work_limit_the_first_answer_gets_one_second_and_the_second_look_ten(tmp_path):
    town = broken(tmp_path, solver={})
    first = town.request.limits
    second = with_a_poor_first_answer(town).request.limits
    assert [(each.seconds, each.work) for each in (first, second)] == [(1, None), (10, None)]


def test_an_improvement_that_is_not_worth_disturbing_drivers_for_is_dropped(tmp_path):
    town = SlowTown(tmp_path, replanning={"min_gain": 2000}).report("09:11", "d1", "breakdown", block_id="1")
    assert with_a_poor_first_answer(town).answer().outcomes == ["published", "unchanged"]
    assert town.changes == {"t3": "cancelled"}


def test_an_improvement_gives_way_to_a_disruption(tmp_path):
    town = with_a_poor_first_answer(broken(tmp_path))
    improvement = town.request
    assert town.report("08:13", "d2", "trip_cancelled", trip_id="u2").request.purpose == "plan"
    assert len(town.answer(improvement).plans) == 1


MANY = TWO_BLOCKS | {str(block): f"v{block} A 08:05, w{block} D 12:00" for block in range(3, 8)}


def test_a_stream_of_revisions_holds_up_no_plan(tmp_path):
    town = SlowTown(tmp_path, MANY)
    for block in range(3, 8):
        town.report("08:10", f"late {block}", "delay", block_id=str(block), delay_seconds=60)

    def revise(seconds):
        town.report("08:12", "late 3", "delay", block_id="3", occurred="08:10", delay_seconds=seconds)

    town.report("08:12", "d", "breakdown", block_id="1")
    revise(70)
    assert town.answer().changes["t3"] == "2"
    assert "stale" not in town.outcomes


def test_revisions_that_an_answer_relies_on_spoil_it_only_once(tmp_path):
    def late(seconds):
        return town.report("08:12", "late", "delay", block_id="2", trip_id="u1", delay_seconds=seconds)

    town = SlowTown(tmp_path)
    late(60).report("08:12", "d", "breakdown", block_id="1")
    late(600).answer()
    late(1200).answer()
    assert (town.outcomes, town.changes["t3"]) == (["published", "stale", "published"], "2")
    assert [cause.id for cause in town.answer().plan.causes] == ["late"]


def test_a_new_disruption_does_not_wait_for_a_solve_that_is_only_for_a_revision(tmp_path):
    town = (
        broken(tmp_path, MANY).answer().report("08:13", "d1", "breakdown", block_id="1", occurred="08:12", reason="x")
    )
    revision = town.request
    assert town.report("08:13", "d2", "breakdown", block_id="3").request is not revision
    assert town.answer(revision).answer().plan.disruptions == ("d1", "d2")


def test_a_lock_spoils_only_an_answer_that_it_concerns(tmp_path):
    town = broken(tmp_path, TWO_BLOCKS | {"3": "v1 A 14:00"}).command("08:12", "lock", block_id="3").answer()
    assert town.outcomes == ["published"]
    (tmp_path / "other").mkdir()
    town = broken(tmp_path / "other").command("08:12", "lock", block_id="2")
    assert town.report("08:12", "c", "trip_cancelled", trip_id="u2").answer().outcomes == ["stale"]


@pytest.mark.parametrize("name", ["late", "late {}"])
def test_a_proposal_can_be_approved_while_another_vehicles_delay_is_revised(tmp_path, name):
    town = Desk(tmp_path, TWO_BLOCKS | {"3": "v1 A 14:00"}, deciding={"mode": "approve"})
    town.report("08:10", "late", "delay", block_id="3", delay_seconds=60).report(
        "08:12", "d", "breakdown", block_id="1"
    )
    proposal = town.proposal
    for seconds in (120, 400, 90):
        town.report("08:12", name.format(seconds), "delay", block_id="3", occurred="08:10", delay_seconds=seconds)
    assert town.approve("08:12", proposal).outcome.outcome == "done"
    assert town.proposal.causes[-1].id == name.format(90)


def test_a_proposal_can_be_approved_while_a_report_is_sent_again_with_the_present_time(tmp_path):
    town = Desk(tmp_path, deciding={"mode": "approve"}).report("08:10", "c", "trip_cancelled", trip_id="u2")
    proposal = town.report("08:12", "d", "breakdown", block_id="1").proposal
    town.report("08:12:05", "c", "trip_cancelled", trip_id="u2")
    assert town.approve("08:12:06", proposal).outcome.outcome == "done"


def test_a_false_alarm_is_not_published_though_a_revision_has_spoilt_an_answer_already(tmp_path):
    town = SlowTown(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    town.report("08:12", "d", "breakdown", block_id="1", passengers=4).answer()
    town.report("08:12", "d", "breakdown", block_id="1", withdrawn=True).answer()
    assert not any(plan.trips for plan in town.plans)
