"""Plans that are not in force: those that wait for a controller, and answers to what-ifs."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from reblock.messages.effect import Cause
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import NeighbourhoodBound, Proposal, Trigger
from reblock.model.documents import Cost, Document

ProposalState = Literal["pending", "approved", "rejected", "expired", "superseded", "shadow"]


class Preview(Proposal):
    """A plan as it would be published, with the notices that would go out."""

    service_date: date
    as_of: datetime
    based_on_version: int = Field(description="The version in force that it would follow; 0 for the timetable.")
    disruptions: tuple[str, ...]
    lower_bound: Cost
    neighbourhood: NeighbourhoodBound | None = None
    do_nothing_cost: Cost
    fallback: bool = False
    notices: tuple[CrewNotice, ...] = Field(description="None of them has been sent.")


class ProposedPlan(Preview, Document):
    """Published whole when it is made, and again when it stops being `pending`. One at most is pending."""

    network: str
    proposal_id: str
    state: ProposalState
    trigger: Trigger
    causes: tuple[Cause, ...]
    expires_at: datetime = Field(description="The last moment for approval, unless vehicles fall behind before it.")
    closed_at: datetime | None = None
    closed_by: str | None = Field(default=None, description="Who approved or rejected it, or chose another plan.")
    reason: str | None = Field(default=None, description="Why it was rejected, expired or was superseded.")
    plan_version: int | None = Field(default=None, description="The version that it became.")


class WhatIfAnswer(Document):
    """Either `plan` or `error`."""

    network: str
    command_id: str
    actor: str
    plan: Preview | None = None
    error: str | None = None
