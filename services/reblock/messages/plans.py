"""Recovery plans, as they are published."""

import re
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from reblock.messages.costs import Costs
from reblock.messages.effect import Cause, Effect
from reblock.messages.notices import Break, EmptyRun, Relief, Travel, WorkItem
from reblock.messages.train_plans import PlannedComposition, UnitDuty
from reblock.model.documents import Cost, Document, Model

Trigger = Literal[
    "disruption",
    "command",
    "vehicle_change",
    "lateness",
    "off_plan",
    "battery",
    "duty",
    "improvement",
    "request",
    "release",
    "estimate",
]

_OUTLOOK = (
    "Each trip that is expected to go otherwise than `trips` and the timetable say. Laid over `trips`, it gives the "
    "whole day. Nobody has been told of it, and it may change."
)
_OUTLOOK_COMPOSITIONS = (
    "Each train that is expected to have other units than `compositions` and the files say. No station has been told."
)
_ABSENCE_WITH_REASON = re.compile(r"(driver of run .+? is absent) \(.*\)", re.DOTALL)


def without_absence_reason(text: str) -> str:
    """An earlier release gave it in brackets. Its plans are still in Kafka, and new ones build on its state."""
    return _ABSENCE_WITH_REASON.sub(r"\1", text)


class Leg(Model):
    from_stop_sequence: int
    to_stop_sequence: int
    from_stop_name: str
    to_stop_name: str
    block_id: str
    vehicle_id: str
    run_id: str | None = None
    delay_seconds: int
    departs_at: datetime
    arrives_at: datetime
    detour_stop_ids: tuple[str, ...] | None = Field(
        default=None, description="Set if it reaches this leg by a detour: the stops on the way, where they are known."
    )


class PassingRescue(Model):
    """A vehicle that takes stranded passengers along on a trip of its own."""

    trip_id: str
    block_id: str
    vehicle_id: str
    at: datetime
    passengers: int


class ListedTrip(Model):
    """A trip that a plan names, as the timetable has it."""

    trip_id: str
    start_date: date | None = Field(default=None, description="Its service date, if not the plan's.")
    start_time: str | None = Field(default=None, description="For a frequency-based trip.")
    route_id: str
    route_name: str
    origin_name: str
    destination_name: str
    timetabled_departure: datetime
    timetabled_arrival: datetime
    timetabled_block_id: str | None = None

    def name(self, service_date: date) -> tuple[date, str, str | None]:
        """What identifies the trip in a plan of this date."""
        return self.start_date or service_date, self.trip_id, self.start_time


class PlannedTrip(ListedTrip):
    """A trip that differs from the timetable."""

    status: Literal["changed", "cancelled", "split", "added"]
    block_id: str | None = Field(default=None, description="The timetabled block of the vehicle that now runs it.")
    vehicle_id: str | None = Field(default=None, description="The `block_id` stands in where no vehicle is known.")
    run_id: str | None = Field(default=None, description="With runs loaded: whose driver has it.")
    delay_seconds: int | None = None
    legs: tuple[Leg, ...] | None = Field(default=None, description="What is run. Stops in no leg are not served.")
    passing_rescues: tuple[PassingRescue, ...] | None = None
    reason: Annotated[str, AfterValidator(without_absence_reason)]
    disruption_ids: tuple[str, ...] = Field(
        default=(),
        description="The disruptions that it follows from by a chain of changes, the most direct first. "
        "Empty if it follows only from a command, or from what positions show.",
    )


class PlannedRun(Model):
    """A driver's day that differs from the one planned."""

    run_id: str
    start_date: date
    driver_id: str | None = None
    absent: bool = False
    work: tuple[WorkItem, ...] = Field(description="The whole day, in order.")
    empty_runs: tuple[EmptyRun, ...] = Field(
        default=(), description="The whole day's pull-outs, deadheads and pull-ins."
    )
    travel: tuple[Travel, ...] = ()
    reliefs: tuple[Relief, ...] = ()
    breaks: tuple[Break, ...] = Field(description="Those that are still to end.")
    sign_off_at: datetime
    planned_sign_off_at: datetime
    overtime_seconds: int


class OpenWork(Model):
    """A piece of an absent driver's run that nobody is expected to drive, so that it can be offered."""

    run_id: str
    start_date: date
    block_id: str
    from_stop_name: str
    to_stop_name: str
    starts_at: datetime
    ends_at: datetime
    route_names: tuple[str, ...]
    trip_ids: tuple[str, ...]


class Breach(Model):
    """A rule that the plan could not keep."""

    rule: str
    run_id: str | None = None
    block_id: str | None = None
    minutes: int
    of_agreement: bool = Field(default=False, description="The limit is only an agreement's, which has a price.")
    text: str


class NeighbourhoodBound(Model):
    lower_bound: Cost = Field(description="No plan that changes only these vehicles and drivers until then costs less.")
    vehicles: int
    drivers: int
    until: datetime


class Proposal(Model):
    """Every trip that differs from the timetable, and what that costs."""

    objective: Cost
    costs: Costs
    trips: tuple[PlannedTrip, ...] = Field(description="Only what has been ordered.")
    outlook: tuple[PlannedTrip, ...] = Field(default=(), description=_OUTLOOK)
    open_trips: tuple[ListedTrip, ...] = Field(
        default=(),
        description="Those that have lost their vehicle and have no order yet. They are not cancelled. For one that "
        "the outlook does not list, its own vehicle or its way is expected back. One that is also in `trips` is "
        "ordered in part.",
    )
    runs: tuple[PlannedRun, ...] = ()
    open_work: tuple[OpenWork, ...] = Field(default=(), description="For the whole day, in time order.")
    compositions: tuple[PlannedComposition, ...] = ()
    unit_duties: tuple[UnitDuty, ...] = ()
    outlook_compositions: tuple[PlannedComposition, ...] = Field(default=(), description=_OUTLOOK_COMPOSITIONS)
    breaches: tuple[Breach, ...] = Field(default=(), description="Of labour, idle and depot rules.")
    warnings: tuple[str, ...] = Field(default=(), description="Other rules, and locks, that it could not keep.")
    effect: Effect | None = Field(default=None, description="In a controller's terms, beside doing nothing.")


class Plan(Proposal, Document):
    """The plan in force. The newest version is all that a consumer needs."""

    network: str
    version: int
    service_date: date
    as_of: datetime
    feed_version: str
    labour_rules: str | None = Field(default=None, description="The name of the rule set. Absent without runs.")
    disruptions: tuple[str, ...] = Field(description="Those that are open, and any that this version first answers.")
    trigger: Trigger
    lower_bound: Cost = Field(description="No plan for the whole problem costs less.")
    neighbourhood: NeighbourhoodBound | None = Field(default=None, description="A stronger bound, for a part only.")
    do_nothing_cost: Cost = Field(description="Of keeping to the version before, and cancelling what is uncovered.")
    fallback: bool = Field(default=False, description="No solver answered, so this plan does just that.")
    causes: tuple[Cause, ...] = Field(default=(), description="The messages that led to this version.")
    approved_by: str | None = Field(default=None, description="Absent if it came into force by itself.")
    proposal_id: str | None = Field(default=None, description="The proposal that it was.")


class Outlook(Document):
    """How the rest of the day is now expected to go. It can be newer than the plan's, and takes no version."""

    network: str
    plan_version: int = Field(description="The version whose `trips` it is laid over.")
    service_date: date
    as_of: datetime
    outlook: tuple[PlannedTrip, ...] = Field(description=_OUTLOOK)
    outlook_compositions: tuple[PlannedComposition, ...] = Field(default=(), description=_OUTLOOK_COMPOSITIONS)
    warnings: tuple[str, ...] = Field(default=(), description="As in a plan, for the whole day.")
    breaches: tuple[Breach, ...] = ()
    open_work: tuple[OpenWork, ...] = ()
    next_release_at: datetime | None = Field(default=None, description="When the next orders are due.")


class Alternative(Proposal):
    name: str
    lower_bound: Cost = 0
    expires_at: datetime | None = Field(default=None, description="It can't be chosen later than this.")


class Alternatives(Document):
    """Plans that are not in force, each costed against the timetable."""

    network: str
    command_id: str
    service_date: date
    as_of: datetime
    do_nothing: Costs
    alternatives: tuple[Alternative, ...]
    error: str | None = Field(default=None, description="Why there are none.")
