"""What goes wrong, as it is reported. The same `id` with new content revises a disruption."""

from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from reblock.messages.incoming import ANYTHING, END, LINE, PART, START, STOP, STRETCH, TRIP, IncomingMessage
from reblock.messages.instants import Instant, ServiceDate, posix
from reblock.messages.references import Reference
from reblock.model.documents import Id, Model

CauseCategory = Literal["staff", "mechanical", "traffic", "other_operator", "other_outside"]


class Report(IncomingMessage):
    id: Id
    occurred_at: Instant = Field(description="When it takes effect. An instant still to come announces it ahead.")
    reported_at: Instant | None = Field(
        default=None, description="When it became known, if not at `occurred_at`. Files and replays go by this."
    )
    withdrawn: bool = Field(default=False, description="It was a mistake: plan as if it had not been reported.")
    reason: str | None = Field(default=None, max_length=1000)
    actor: Id | None = Field(default=None, description="Who reported it.")
    cause_category: CauseCategory | None = Field(
        default=None, description="For the report of lost service. It defaults by type."
    )

    @property
    def known_at(self) -> int:
        return posix(self.reported_at or self.occurred_at)


class OfUnknownLength(Model):
    """A disruption whose end may be unknown."""

    expected_seconds: int | None = Field(
        default=None,
        gt=0,
        le=30 * 86_400,
        description="An estimate of how long it lasts, from `occurred_at`. It never ends anything by itself.",
    )


class VehicleReport(Report, Reference):
    @model_validator(mode="after")
    def _names_a_vehicle(self) -> Self:
        self.require_any()
        return self


class Breakdown(VehicleReport, OfUnknownLength):
    """The vehicle stops where it is, until it is restored, or is seen in service on a later service day."""

    type: Literal["breakdown"]
    stop_id: Id | None = Field(default=None, description="Where it stands, if positions don't say.")
    passengers: int | None = Field(default=None, ge=0, le=10_000, description="On board, if positions don't say.")


class VehicleRestored(VehicleReport):
    """Ends the vehicle's breakdowns, delays and unavailable periods that have begun."""

    narrowed_by = START | END | {"disruption"}

    type: Literal["vehicle_restored"]
    stop_id: Id | None = Field(default=None, description="Where it is, if not where it stopped.")


class Delay(VehicleReport):
    """The vehicle is this far behind the timetable: on the trip named, else on the one that it has then, or next."""

    type: Literal["delay"]
    delay_seconds: int = Field(ge=0, le=86_400)


class VehicleUnavailable(VehicleReport):
    """The vehicle finishes any trip that is under way, and does no other work in the period."""

    narrowed_by = START | END | PART | STRETCH

    type: Literal["vehicle_unavailable"]
    starts_at: Instant | None = Field(default=None, description="If later than `occurred_at`.")
    ends_at: Instant | None = Field(default=None, description="Absent for the rest of its service day.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.ends_at is not None and self.ends_at <= (self.starts_at or self.occurred_at):
            raise ValueError("ends_at must be later than its start")
        return self


class ExtraCall(Model):
    stop_id: Id
    at: Instant


class ExtraTrip(Report):
    """A trip that is not in the timetable: a copy of one at another time, or a route with its calls."""

    narrowed_by = ANYTHING - LINE

    type: Literal["extra_trip"]
    trip_id: Id | None = Field(default=None, description="An id that the timetable doesn't use; by default, `id`.")
    copy_of: Id | None = Field(default=None, description="The `trip_id` whose calls and running times it has.")
    departs_at: Instant | None = Field(default=None, description="With `copy_of`.")
    route_id: Id | None = None
    calls: tuple[ExtraCall, ...] = Field(default=(), max_length=1000)
    headsign: str | None = Field(default=None, max_length=200)

    def model_post_init(self, context: object, /) -> None:
        if not (self.copy_of and self.departs_at) and not (self.route_id and len(self.calls) >= 2):
            raise ValueError("give copy_of and departs_at, or route_id and at least two calls")
        if any(later.at < earlier.at for earlier, later in pairwise(self.calls)):
            raise ValueError("the times of its calls go backwards")


class TripCancelled(Report, Reference):
    """The operator's own cancellation. A trip that is under way ends at its next stop."""

    narrowed_by = START | END | PART | STRETCH | STOP

    type: Literal["trip_cancelled"]
    trip_id: Id


class Blockage(Report, OfUnknownLength):
    """The way between two stops is closed. Send it again with a new `ends_at` to revise its end."""

    narrowed_by = START | END | LINE | TRIP | {"oneway", "bidirectional"}

    type: Literal["blockage"]
    from_stop_id: Id = Field(description="The last stop that can be reached. A station stands for its platforms.")
    to_stop_id: Id = Field(description="The first stop beyond it.")
    both_directions: bool = True
    ends_at: Instant | None = Field(default=None, description="When it is over; absent for until further notice.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.ends_at is not None and self.ends_at <= self.occurred_at:
            raise ValueError("ends_at must be later than occurred_at")
        return self


class DriverAbsent(Report, OfUnknownLength):
    """The driver does no work until `ends_at`, or no more today. One who is driving goes on to a relief point."""

    narrowed_by = START | END | PART | STRETCH | TRIP

    type: Literal["driver_absent"]
    run_id: Id | None = None
    driver_id: Id | None = None
    start_date: ServiceDate | None = Field(default=None, description="The service date, if not the nearest in time.")
    ends_at: Instant | None = Field(default=None, description="If they are late, or off for a part of the day.")

    @model_validator(mode="after")
    def _names_a_driver(self) -> Self:
        if self.ends_at is not None and self.ends_at <= self.occurred_at:
            raise ValueError("ends_at must be later than occurred_at")
        if self.run_id is None and self.driver_id is None:
            raise ValueError("give a run_id or a driver_id")
        return self


class UnitFailed(Report, OfUnknownLength):
    """A train unit finishes any trip that is under way, and is then taken out of its train."""

    type: Literal["unit_failed"]
    unit_id: Id
    ends_at: Instant | None = Field(default=None, description="When it is fit again; absent until further notice.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.ends_at is not None and self.ends_at <= self.occurred_at:
            raise ValueError("ends_at must be later than occurred_at")
        return self


class Resolved(Report):
    """Ends another disruption at `occurred_at`."""

    narrowed_by = END | {"direction"}

    type: Literal["resolved"]
    disruption_id: Id | None = Field(default=None, description="The one that ends; by default, the one with this `id`.")


Disruption = Annotated[
    Breakdown
    | VehicleRestored
    | Delay
    | VehicleUnavailable
    | ExtraTrip
    | TripCancelled
    | Blockage
    | DriverAbsent
    | UnitFailed
    | Resolved,
    Field(discriminator="type"),
]
TYPES: dict[str, type[Report]] = {
    get_args(model.model_fields["type"].annotation)[0]: model for model in get_args(get_args(Disruption)[0])
}
"""By the message's `type`, which is also the name of its module in `outlook/effects/`."""
