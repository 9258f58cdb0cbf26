"""Who did what: versions, proposals and commands in one list."""

from datetime import datetime

from pydantic import Field

from reblock.messages.commands import CommandOutcome
from reblock.messages.effect import Cause, Effect
from reblock.messages.plans import Trigger
from reblock.messages.proposals import ProposalState
from reblock.model.documents import Model
from reblock.service.console.board import Board


class PlanOutline(Model):
    trigger: Trigger
    causes: tuple[Cause, ...]
    effect: Effect | None = None
    fallback: bool


class VersionOutline(PlanOutline):
    version: int
    approved_by: str | None = None


class ProposalOutline(PlanOutline):
    proposal_id: str
    state: ProposalState
    closed_by: str | None = None
    reason: str | None = None


class Entry(Model):
    """It has one of `version`, `proposal` and `command`."""

    at: datetime
    version: VersionOutline | None = None
    proposal: ProposalOutline | None = None
    command: CommandOutcome | None = None


class History(Model):
    entries: tuple[Entry, ...] = Field(description="The newest first.")


def history(board: Board, most: int) -> History:
    # Within one second, a command comes before the proposal that it leads to, and that before its version.
    entries = [
        *(Entry(at=outcome.at, command=outcome) for outcome in list(board.outcomes.values())[-most:]),
        *(Entry(at=each.as_of, proposal=ProposalOutline(**dict(each))) for each in board.proposals.values()),
        *(Entry(at=plan.as_of, version=VersionOutline(**dict(plan))) for plan in board.plans.values()),
    ]
    return History(entries=tuple(sorted(entries, key=lambda entry: entry.at)[::-1][:most]))
