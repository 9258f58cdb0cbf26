"""Proposals, what-ifs and the outcomes of commands, for a person to read."""

from reblock.cli.output import print_line, print_table
from reblock.cli.plan_tables import has_outlook, print_outlook, print_trips, print_warnings
from reblock.messages.commands import CommandOutcome
from reblock.messages.effect import Impact
from reblock.messages.proposals import Preview, ProposedPlan, WhatIfAnswer


def print_proposal(proposal: ProposedPlan) -> None:
    name = f"Proposal {proposal.proposal_id} for {proposal.network}"
    if proposal.closed_at is not None:
        who = f" by {proposal.closed_by}" if proposal.closed_by else ""
        print_line(f"{name}: {proposal.state}{who}" + (f": {proposal.reason}" if proposal.reason else "."))
        return
    standing = "in shadow mode" if proposal.state == "shadow" else f"pending until {proposal.expires_at:%H:%M:%S}"
    print_line()
    print_line(f"{name}, as of {proposal.as_of:%H:%M:%S}, {standing}", "bold")
    _print_preview(proposal)
    if has_outlook(proposal) and proposal.state == "pending":
        print_line("Approving it covers its outlook too. Those orders then go out as they fall due.")


def print_what_if(answer: WhatIfAnswer) -> None:
    print_line()
    print_line(f"What-if {answer.command_id} for {answer.network}, asked by {answer.actor}", "bold")
    if answer.plan is None:
        print_line(f"There is no answer: {answer.error}")
    else:
        _print_preview(answer.plan)


def print_outcome(outcome: CommandOutcome) -> None:
    command = outcome.command
    what = f"{outcome.at:%H:%M:%S} {command.type} {command.id} by {command.actor}"
    if outcome.outcome == "refused":
        print_line(f"{what} was refused: {outcome.reason}", "red")
    else:
        print_line(f"{what} is done" + (f", as plan {outcome.plan_version}." if outcome.plan_version else "."))


def _print_preview(preview: Preview) -> None:
    has_changes = bool(preview.trips) or has_outlook(preview)
    if not has_changes:
        print_line("Every trip would run as timetabled.")
    print_trips(preview.trips)
    print_outlook(preview, preview.open_trips)
    if has_changes and (effect := preview.effect) is not None:
        columns = (effect.with_plan, effect.doing_nothing)
        rows = [
            [name.replace("_", " "), *(str(getattr(each, name)) for each in columns)] for name in Impact.model_fields
        ]
        print_table(["effect", ">with this plan", ">doing nothing"], rows)
    print_warnings(preview)
