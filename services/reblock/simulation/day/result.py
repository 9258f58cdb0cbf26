"""What one simulated day came to."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from reblock.messages.costs import Costs
from reblock.model.documents import Cost, Document, Model
from reblock.model.timetable import Mode

FaultKind = Literal[
    "out_of_service",
    "wrong_vehicle",
    "out_of_reach",
    "overlap",
    "too_late",
    "run_twice",
    "no_driver",
    "blocked_track",
    "passing",
    "labour",
    "no_plan",
]


class Fault(Model):
    """An impossible order, or one that breaks a rule without saying so."""

    kind: FaultKind
    at: datetime
    who: str = Field(description="A vehicle's or a run's id.")
    text: str


class WorkedBreach(Model):
    """A labour rule that a driver's day broke as it was really worked, and that the run as planned keeps."""

    run_id: str
    rule: str
    minutes: int
    reported: bool = Field(description="The controller was warned of it before it happened.")
    sudden: bool = Field(default=False, description="Ten minutes before it happened, nothing pointed to it.")


class ModeResult(Model):
    trips: int
    cancelled_trips: int
    cost: Cost


class DayResult(Document):
    """The simulator's own account of one day under one policy. Nothing in it comes from the planner's costs."""

    policy: str
    network: str
    service_date: date
    seed: int
    inputs: str = Field(description="The same for days that had the same feed, files and settings.")
    disruptions: int
    spares: int
    trips: int = Field(description="Those that were to run: with extra ones, and without the operator's cancellations.")
    cancelled_trips: int = Field(description="Of those, the ones of which nothing was run.")
    part_run_trips: int
    late_trips: int = Field(description="They left, or were kept, more than five minutes late.")
    delay_minutes: float = Field(description="How late each trip left, or was kept on its way, added up.")
    changed_trips: int = Field(description="Another vehicle than the timetabled one ran all or a part of them.")
    unrescued: int = Field(description="Breakdowns whose passengers were not all taken on in time.")
    spares_used: int
    extra_wait_hours: float = Field(description="Of all passengers, beyond the timetabled departure.")
    drivers: int = Field(description="Runs, and blocks that are in no run.")
    drivers_disturbed: int = Field(description="They got an order, or their work changed.")
    overtime_minutes: float
    plans: int = Field(description="Versions, or rounds of orders.")
    notices: int
    orders: int = Field(
        default=0, description="Times that a trip was given to another vehicle than its timetabled one."
    )
    withdrawn_orders: int = Field(description="Times that a trip was given to a vehicle, and later taken away again.")
    refused_reports: int = Field(description="Disruptions that became dead letters.")
    cost: Cost
    costs: Costs
    modes: dict[Mode, ModeResult]
    rule_violations: int = Field(description="The number of `faults`.")
    faults: tuple[Fault, ...]
    worked_breaches: tuple[WorkedBreach, ...]
