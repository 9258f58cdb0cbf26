"""How a network stands. The newest message is all that a consumer needs."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from reblock.messages.disruptions import Disruption
from reblock.model.documents import Document, Model
from reblock.model.settings.deciding import DecidingMode


class OpenDisruption(Model):
    """A report, with what it was found to concern."""

    report: Disruption
    state: Literal["waiting", "unanswered", "answered"] = Field(
        description="`waiting` for its day or its vehicle; `answered` once the plan in force allows for it."
    )
    waiting_because: str | None = None
    unmatched: bool = Field(
        default=False, description="Its vehicle was not seen in time. It stays until it is corrected or dismissed."
    )
    ignored_fields: tuple[str, ...] = Field(default=(), description="Those of the report that have no effect.")
    also_reported_as: tuple[str, ...] = Field(
        default=(), description="The ids of further reports of the same thing. Resolving any of them ends all."
    )
    block_id: str | None = None
    vehicle_id: str | None = None
    trip_id: str | None = None
    stop_id: str | None = None
    ends_at: datetime | None = None
    expected_end: datetime | None = Field(default=None, description="An estimate, where no end has been reported.")
    estimate_ran_out: bool = Field(
        default=False, description="The estimate has had to move on. A controller should end it, or give a new one."
    )


class HeldLock(Model):
    """With `trip_id`, that trip stays with the vehicle. Without, the vehicle is left alone."""

    start_date: date
    block_id: str
    vehicle_id: str
    trip_id: str | None = None
    start_time: str | None = None
    actor: str | None = None


OrderState = Literal["issued", "acknowledged", "done", "withdrawn"]


class SentOrder(Model):
    order_id: str
    state: OrderState
    ends_at: datetime = Field(description="When it is expected to be done.")


class SentNotice(Model):
    notice_id: str
    plan_version: int
    start_date: date
    block_id: str
    vehicle_id: str
    run_id: str | None = None
    driver_id: str | None = None
    issued_at: datetime
    matters_until: datetime = Field(description="When the last of its orders is expected to be done.")
    orders: tuple[SentOrder, ...] = Field(default=(), description="Those of the notice, each with its state.")
    acknowledged_at: datetime | None = None
    acknowledged_by: str | None = None


class SignedOnDriver(Model):
    driver_id: str
    run_id: str
    start_date: date


class DutyAtRisk(Model):
    """What lateness will do to a driver's day, unless something is changed."""

    run_id: str
    start_date: date
    rule: str = Field(description="`relief`, or a rule as in a plan's `breaches`.")
    minutes: int
    at: datetime = Field(description="When the relief is due, or when the work that breaks the rule ends.")
    text: str


class NetworkStatus(Document):
    """Published whenever anything in it changes."""

    network: str
    as_of: datetime
    service_date: date
    mode: DecidingMode
    approve_from_trips: int | None = Field(default=None, description="With `approve_large`: what counts as large.")
    plan_version: int = Field(description="Of the plan in force; 0 for the timetable.")
    pending_proposal_id: str | None = None
    alternatives_id: str | None = Field(default=None, description="The set from which one can still be chosen.")
    disruptions: tuple[OpenDisruption, ...]
    locks: tuple[HeldLock, ...]
    notices: tuple[SentNotice, ...] = Field(description="The newest to each driver or vehicle, acknowledged or not.")
    drivers: tuple[SignedOnDriver, ...]
    duties_at_risk: tuple[DutyAtRisk, ...] = ()
