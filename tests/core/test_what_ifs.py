from reblock.messages.commands import CommandOutcome
from reblock.messages.proposals import WhatIfAnswer
from tests.core.desk import Desk, SlowTown
from tests.town import changes


def what_if(town, time, *what_ifs):
    reports = [{"id": "trial", "occurred_at": town.instant(time)} | pending for pending in what_ifs]
    return town.command(time, "what_if", disruptions=reports)


BREAKDOWN = {"type": "breakdown", "block_id": "1"}


def test_it_gives_the_plan_that_reporting_would_give_and_changes_nothing(tmp_path):
    town = Desk(tmp_path).wait("08:12")
    facts, before = town.service.state.facts.copy(), len(town.outputs)
    what_if(town, "08:12", BREAKDOWN)
    outcome, answer = town.outputs[before:]
    assert (type(outcome), answer.command_id, town.service.state.facts) == (CommandOutcome, outcome.command.id, facts)
    plan = town.report("08:12", "trial", "breakdown", block_id="1").plan
    assert (answer.plan.trips, answer.plan.effect, plan.version) == (plan.trips, plan.effect, 1)
    assert answer.plan.notices == tuple(town.notices.values())


def test_it_tries_several_at_once_and_revisions_of_real_ones(tmp_path):
    town = Desk(tmp_path).report("09:11", "d", "breakdown", block_id="1")
    extra = {"type": "extra_trip", "copy_of": "t1", "departs_at": town.instant("10:10")}
    what_if(town, "09:11", BREAKDOWN | {"id": "d", "withdrawn": True}, extra)
    [answer] = town.published(WhatIfAnswer)
    assert (changes(answer.plan)["trial"], answer.plan.disruptions, answer.plan.based_on_version) == (
        "1",
        ("trial",),
        1,
    )
    assert (town.service.state.facts.extra_trips, town.changes) == ({}, {"t3": "2"})


def test_it_leaves_a_pending_proposal_as_it_is(tmp_path):
    town = Desk(tmp_path, deciding={"mode": "approve"}).report("09:11", "d", "breakdown", block_id="1")
    what_if(town, "09:11", BREAKDOWN | {"block_id": "2"})
    assert changes(town.published(WhatIfAnswer)[0].plan) == {"t3": "cancelled", "u2": "cancelled"}
    assert town.approve("09:12").changes == {"t3": "2"}


def test_a_trial_that_makes_no_sense_is_refused_by_its_place(tmp_path):
    town = Desk(tmp_path)
    what_if(town, "09:11", BREAKDOWN, {"id": "other", "type": "breakdown", "vehicle_id": "?"})
    what_if(town, "09:11", BREAKDOWN, {"type": "flood"})
    assert town.outcome.reason == "disruptions[1]: vehicle '?' has not been seen on any block"
    assert town.refusals[1].startswith("disruptions[1].type: 'flood' is not one of")
    assert not town.service.state.waiting


def test_each_gets_an_answer_though_the_solver_fails_or_the_service_restarts(tmp_path):
    town = SlowTown(tmp_path)
    for _ in range(4):
        what_if(town, "09:11", BREAKDOWN)
    assert town.outcome.reason == "3 what-ifs are being solved already; try again in a moment"
    errors = [answer.error for answer in town.fail().restart().answer().published(WhatIfAnswer)]
    assert errors == ["died", *["the service restarted meanwhile; ask again"] * 2]
