"""The vehicle problem. Times are seconds from the start of the service day."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from reblock.model.documents import Document, Id, Model
from reblock.solvers.fields import LARGEST, Amount, Price, Time
from reblock.solvers.pairs import CancelPair, LinkedPair


def _as_matrix(rows: Any) -> NDArray[np.int32]:
    try:
        values = np.asarray(rows)
    except ValueError:
        raise ValueError("its rows differ in length") from None
    if values.size == 0:
        values = np.zeros((0, 0), np.int32)
    if values.ndim != 2 or values.dtype.kind not in "iuf" or (values.dtype.kind == "f" and (values % 1).any()):
        raise ValueError("must be a matrix of whole numbers")
    if values.size and not (values.min() >= 0 and values.max() <= LARGEST):
        raise ValueError(f"must hold numbers from 0 to {LARGEST}")
    matrix = np.array(values, dtype=np.int32, order="C")
    matrix.flags.writeable = False
    return matrix


Matrix = Annotated[
    NDArray[np.int32],
    PlainValidator(_as_matrix),
    PlainSerializer(lambda matrix: matrix.tolist()),
    WithJsonSchema({"type": "array", "items": {"type": "array", "items": {"type": "integer", "minimum": 0}}}),
]


class Period(Model):
    start: Time
    end: Time


class Vehicle(Model):
    """A vehicle, from when and where it is next free."""

    id: Id
    location: Id
    available_at: Time
    planned_trips: tuple[Id, ...] = Field(default=(), description="The search starts from these.")
    ordered_trips: tuple[Id, ...] | None = Field(
        default=None, description="Those that its driver has been told to run. If absent, they are the planned trips."
    )
    disturbance_cost: Price = Field(default=0, description="Paid once, unless it runs exactly its ordered trips.")
    returns_to: Id | None = Field(default=None, description="Where it ends its day. It always pays for the way there.")
    return_by: Time | None = Field(default=None, description="Binds it if it runs any trip.")
    vehicle_type: Id | None = None
    depot: Id | None = Field(
        default=None,
        description="The depot that it stands in. Waiting there is free, and leaving counts against the capacity.",
    )
    fixed_cost: Price = Field(default=0, description="Paid if it runs any trip.")
    range_meters: Amount | None = Field(
        default=None, description="What its charge covers, the way home included. Binds it if it runs any trip."
    )
    unavailable: tuple[Period, ...] = Field(
        default=(), description="It stands still in these periods: no trip or empty run overlaps one."
    )
    locked: bool = Field(default=False, description="It is left alone: it runs its planned trips and no others.")

    @property
    def orders(self) -> tuple[str, ...]:
        return self.planned_trips if self.ordered_trips is None else self.ordered_trips


class Trip(Model):
    id: Id
    origin: Id
    destination: Id
    departure: Time
    arrival: Time
    max_delay: Amount
    delay_cost_per_minute: Price
    reassign_cost: Price
    cancel_cost: Price
    min_layover: Amount = Field(default=0, description="Seconds that its vehicle rests before it makes for another.")
    distance_meters: Amount = 0
    vehicle_types: tuple[Id, ...] | None = Field(default=None, description="The types that may run it; any if absent.")
    allowed_vehicles: tuple[Id, ...] | None = Field(default=None, description="The only vehicles that may run it.")
    locked_to: Id | None = Field(default=None, description="This vehicle runs it. It can't be cancelled.")
    vehicle_costs: dict[Id, Price] = Field(
        default_factory=dict,
        description="What these vehicles pay to run it, planned or not, in place of nothing or of `reassign_cost`.",
    )
    continues: Id | None = Field(default=None, description="The trip before it in a series, such as its block.")
    series_cost: Price = Field(
        default=0, description="The most that a vehicle pays to run it straight after the trip that it continues."
    )


class Depot(Model):
    id: Id
    capacity: Amount | None = Field(default=None, description="How many of the vehicles in it may go out.")


class PassingVehicle(Model):
    """A bus in service that passes the stranded passengers and goes their way, whatever the plan."""

    at: Time
    room: Amount


class Rescue(Model):
    """Passengers who wait from the departure time of their back-up trip.

    Passing vehicles take as many as they have room for, and the back-up trip takes all who are left when it leaves.
    If it is not run, its `cancel_cost` is due only if the passing vehicles leave someone behind.
    """

    trip: Id
    passengers: Amount
    wait_cost_per_minute: Price = Field(default=0, description="For each passenger, until a vehicle takes them.")
    passing: tuple[PassingVehicle, ...] = ()


class VehicleProblem(Document):
    """Trips are listed by departure, and a vehicle runs its trips in that order, each delayed by whole minutes."""

    kind: Literal["vehicles"] = "vehicles"
    locations: tuple[Id, ...]
    travel_seconds: Matrix
    vehicles: tuple[Vehicle, ...]
    trips: tuple[Trip, ...]
    travel_meters: Matrix | None = Field(default=None, description="Needed where a vehicle has `range_meters`.")
    empty_cost_per_minute: Price = 0
    idle_cost_per_minute: Price = Field(default=0, description="For waiting before a trip, outside a depot.")
    depots: tuple[Depot, ...] = ()
    rescues: tuple[Rescue, ...] = ()
    cancel_pairs: tuple[CancelPair, ...] = ()
    links: tuple[LinkedPair, ...] = Field(
        default=(),
        description="A vehicle runs both trips or neither, unless one of them is planned for it. If it runs the first, "
        "it runs no trip that is listed between the two.",
    )

    @property
    def size(self) -> int:
        return len(self.trips)

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        from reblock.solvers.vehicles.consistency import refuse_contradictions

        refuse_contradictions(self)
        return self
