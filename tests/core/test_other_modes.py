"""Proposals for trams, drivers and trains: stored whole, approved later, and expired in time."""

import pytest

from reblock.messages.commands import CommandOutcome
from reblock.messages.notices import CrewNotice
from reblock.messages.proposals import ProposedPlan
from reblock.messages.rider_feeds import TripUpdates
from tests.core.desk import stored_and_read
from tests.orders.riders.reading import stop_times_rise
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.railway import Railway
from tests.town import clock

RUNS = {"p": "1a 1b", "q": "1c 1d", "r": "2a 2b 2c 2d", "s": "3a 3b 3c 3d", "spare": "Aa"}

CASES = {
    "tram held": lambda *at, **how: Tramway(*at, runs=RUNS, **how).block("08:02", "08:24"),
    "trams turned": lambda *at, **how: Tramway(*at, track=TURNS_AT_B_AND_D, rounds=3, **how).block(
        "08:41", "10:00", "Ba", "Da", both_directions=True
    ),
    "driver absent": lambda *at, **how: Tramway(*at, runs=RUNS, **how).report(
        "08:30", "a", "driver_absent", run_id="q"
    ),
    "unit failed": lambda *at, **how: Railway(*at, **how).fail("07:05", "11"),
    "line closed": lambda *at, **how: Railway(*at, **how).block("07:05", "09:00"),
}


@pytest.mark.long_solve
@pytest.mark.parametrize("case", CASES)
def test_approval_after_a_restart_gives_what_automatic_mode_gives(tmp_path, case):
    automatic, town = CASES[case](tmp_path), CASES[case](tmp_path, deciding={"mode": "approve"})
    [proposal] = town.published(ProposedPlan)
    assert (town.plans, proposal.effect.changed_trips > 0) == ([], True)
    town.service.state = stored_and_read(town.service.state)
    town.command(clock(f"{proposal.as_of:%H:%M}", 1), "approve", proposal_id=proposal.proposal_id)
    content = {"trips", "runs", "compositions", "unit_duties", "effect"}
    assert town.plan.model_dump_json(include=content) == automatic.plan.model_dump_json(include=content)
    assert [each.text for each in town.published(CrewNotice)] == [each.text for each in automatic.published(CrewNotice)]
    assert stop_times_rise(town.published(TripUpdates)[-1])


def test_a_hold_cannot_be_approved_once_the_tram_is_at_the_stop(tmp_path):
    town = CASES["tram held"](tmp_path, deciding={"mode": "approve"})
    assert town.published(ProposedPlan)[0].expires_at.isoformat() <= town.instant("08:10")


def test_a_trains_units_cannot_be_changed_once_it_has_left(tmp_path):
    town = Railway(tmp_path, portions=True, deciding={"mode": "approve"}).fail("07:10", "32")
    [proposal] = town.published(ProposedPlan)
    assert [each.unit_ids for each in proposal.compositions if each.trip_id == "x1"] == [("31",)]
    assert proposal.expires_at.isoformat() == town.instant("07:15")


def test_notices_never_go_to_a_driver_who_has_been_replaced_since(tmp_path):
    def approve_the_newest():
        town.command("08:31", "approve", proposal_id=town.published(ProposedPlan)[-1].proposal_id)
        return town.published(CommandOutcome)[-1]

    town = CASES["driver absent"](tmp_path, deciding={"mode": "approve"})
    [proposal] = town.published(ProposedPlan)
    run = next(each.run_id for each in proposal.notices if each.run_id not in (None, "q"))
    town.send("assignments", {"driver_id": "newcomer", "run_id": run})
    town.command("08:30", "approve", proposal_id=proposal.proposal_id)
    assert f"run {run} has another driver now" in (town.published(CommandOutcome)[-1].reason or "")
    assert (approve_the_newest().outcome, town.driver_notices[run].driver_id) == ("done", "newcomer")
