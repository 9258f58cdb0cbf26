"""A controller's or a driver's word, what became of it, and sign-ons."""

from datetime import datetime
from hashlib import sha256
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from reblock.messages.disruptions import CauseCategory, Disruption
from reblock.messages.effect import Cause
from reblock.messages.incoming import ANYTHING, LINE, IncomingMessage
from reblock.messages.instants import Instant, ServiceDate
from reblock.messages.references import Reference
from reblock.model.documents import Document, Id


class BaseCommand(IncomingMessage):
    narrowed_by = ANYTHING

    id: Id = Field(description="A command is carried out once, however often it is sent.")
    actor: Id
    type: str
    issued_at: Instant | None = None

    @property
    def cause(self) -> Cause:
        return Cause(kind="command", id=self.id, type=self.type, actor=self.actor)

    @property
    def meaning(self) -> str:
        """A digest that a repeat shares. It leaves out what has no effect, or is filled in anew at each sending."""
        of_trials = {"id", "occurred_at", "reported_at", "ignored_fields"}
        left_out: dict[str, Any] = {"issued_at": True, "ignored_fields": True, "disruptions": {"__all__": of_trials}}
        return sha256(self.model_dump_json(exclude=left_out, exclude_defaults=True).encode()).hexdigest()[:16]


class Lock(BaseCommand, Reference):
    """With `trip_id`, the trip stays with the vehicle named, or with its own. Without, the vehicle is left alone."""

    narrowed_by = ANYTHING - LINE

    type: Literal["lock", "unlock"]

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        self.require_any()
        return self


class Replan(BaseCommand):
    """Solves again as things stand: after a rejection, for instance."""

    type: Literal["replan"]


class ShowAlternatives(BaseCommand):
    """Asks for up to three plans that really differ. None comes into force until it is chosen."""

    type: Literal["alternatives"]


class Choose(BaseCommand):
    """Puts one of the newest set of alternatives in force."""

    type: Literal["choose"]
    alternatives_id: Id = Field(description="The `id` of the command that asked for them.")
    name: Id


class Approve(BaseCommand):
    """Puts the proposal that is pending in force."""

    type: Literal["approve"]
    proposal_id: Id


class Reject(BaseCommand):
    """Turns down the proposal that is pending. The plan in force stays."""

    type: Literal["reject"]
    proposal_id: Id
    reason: str | None = Field(default=None, max_length=1000)
    cancel_uncovered: bool = Field(
        default=False, description="Publish doing nothing instead, so that riders learn which trips won't run."
    )


class WhatIf(BaseCommand):
    """Asks what the plan would be if these were reported. One with a known `id` is tried as a revision."""

    type: Literal["what_if"]
    disruptions: tuple[Disruption, ...] = Field(min_length=1, max_length=20)


class ReleaseTrip(BaseCommand, Reference):
    """Orders the change that the outlook has for this trip now, with what it depends on."""

    narrowed_by = ANYTHING - LINE

    type: Literal["release"]
    trip_id: Id


class Correct(BaseCommand, Reference):
    """Corrects a trip's entry in the record, also of a past day. What it leaves out stays as it was recorded."""

    narrowed_by = ANYTHING - LINE

    type: Literal["correct"]
    trip_id: Id
    vehicle_id: Id | None = Field(default=None, description="The vehicle that ran it.")
    block_id: Id | None = Field(default=None, description="The timetabled block of that vehicle.")
    run_id: Id | None = Field(default=None, description="The run whose driver had it.")
    outcome: Literal["run", "lost"] | None = Field(
        default=None, description="It was run from end to end, or not at all."
    )
    from_stop_id: Id | None = Field(default=None, description="It was run only from this stop.")
    to_stop_id: Id | None = Field(default=None, description="It was run only as far as this stop.")
    departed_at: Instant | None = None
    arrived_at: Instant | None = None
    cause_category: CauseCategory | None = Field(default=None, description="Why it was lost, in whole or in part.")
    reason: str | None = Field(default=None, max_length=1000, description="Anyone who reads the record can see it.")

    @property
    def says_it_ran(self) -> bool:
        vehicle = (self.vehicle_id, self.block_id, self.run_id)
        return self.outcome == "run" or any(
            (*vehicle, self.from_stop_id, self.to_stop_id, self.departed_at, self.arrived_at)
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not (self.says_it_ran or self.outcome or self.cause_category):
            raise ValueError(
                "give what is to be corrected: an outcome, a vehicle_id, a run_id, a stop, a time or a cause_category"
            )
        if self.outcome == "lost" and self.says_it_ran:
            raise ValueError("a trip that was lost has no vehicle, run, stops or times")
        if self.outcome == "run" and (self.from_stop_id or self.to_stop_id):
            raise ValueError("leave out the outcome of a trip that was run only from or to a stop")
        if self.outcome == "run" and self.cause_category:
            raise ValueError("a trip that was run from end to end has no cause_category")
        if self.departed_at and self.arrived_at and self.arrived_at < self.departed_at:
            raise ValueError("arrived_at must not be earlier than departed_at")
        return self


class Acknowledge(BaseCommand):
    """A driver has read a notice."""

    narrowed_by = frozenset()

    type: Literal["acknowledge"]
    notice_id: str = Field(min_length=1, max_length=2048)


Command = Annotated[
    Lock | Replan | ShowAlternatives | Choose | Approve | Reject | WhatIf | ReleaseTrip | Correct | Acknowledge,
    Field(discriminator="type"),
]


class CommandOutcome(Document):
    """What became of a command. The repeat of one that was carried out gets none."""

    network: str
    at: datetime
    command: Command
    outcome: Literal["done", "refused"]
    reason: str | None = Field(default=None, description="Why it was refused.")
    plan_version: int | None = Field(default=None, description="The version that it put in force at once.")


class Assignment(IncomingMessage):
    """Which vehicle has which block, where positions don't say, and which driver which run. Either or both."""

    type: Literal["sign_on", "sign_off"] = "sign_on"
    vehicle_id: Id | None = None
    block_id: Id | None = None
    driver_id: Id | None = None
    run_id: Id | None = None
    start_date: ServiceDate | None = Field(default=None, description="The service date, if not the nearest in time.")
    occurred_at: Instant | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.vehicle_id is None and self.driver_id is None:
            raise ValueError("give a vehicle_id or a driver_id")
        if self.type == "sign_off":
            return self
        if self.block_id is None and self.run_id is None:
            raise ValueError("a sign-on needs a block_id or a run_id")
        if self.block_id is not None and self.vehicle_id is None:
            raise ValueError("a sign-on to a block needs a vehicle_id")
        if self.run_id is not None and self.driver_id is None:
            raise ValueError("a sign-on to a run needs a driver_id")
        return self
