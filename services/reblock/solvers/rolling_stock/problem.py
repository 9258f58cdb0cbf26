"""The rolling stock problem. Times are seconds from any one origin, and a train is listed from front to rear."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reblock.model.documents import Document, Id, Model
from reblock.solvers.fields import Amount, Price, Time
from reblock.solvers.pairs import CancelPair

Side = Literal["none", "front", "rear", "either"]
Meters = Annotated[float, Field(gt=0, le=1e6)]


class UnitType(Model):
    id: Id
    family: Id = Field(description="Only units of one family couple.")
    carriages: Amount
    length_meters: Meters
    seats: Amount


class Unit(Model):
    id: Id
    type: Id
    station: Id | None = Field(
        default=None, description="Where it starts, before any frozen trip. If absent, the solver may place it."
    )
    available_at: Time | None = Field(default=None, description="It leaves that station no sooner.")
    withdrawn: bool = Field(
        default=False,
        description="It has failed: it runs its frozen trips, and is then taken out of its train and of the fleet.",
    )


class Station(Model):
    id: Id
    platform_meters: Meters | None = None
    couple: Side = Field(default="none", description="The end of a departing train at which units can be put on.")
    uncouple: Side = Field(default="none", description="The end of an arriving train at which units can be taken off.")
    reuse_seconds: Amount = Field(default=1800, description="From a unit's arrival until it can leave the yard again.")
    min_turn_seconds: Amount = Field(default=300, description="What a changed turning needs.")
    targets: dict[Id, Amount] | None = Field(
        default=None, description="How many units of each type should end here. If absent, as many as start here."
    )


class Ordered(Model):
    """What the stations have been told of a trip, by the units' types."""

    train: tuple[Id, ...]
    coupled: tuple[Id, ...]
    uncoupled: tuple[Id, ...]


class Trip(Model):
    """A run between two stations, on which the train can't change. Without units it is cancelled."""

    id: Id
    origin: Id
    destination: Id
    departure: Time
    arrival: Time
    distance_meters: Amount
    demand: Amount = Field(default=0, description="Passengers who want a seat.")
    families: tuple[Id, ...] | None = Field(default=None, description="The families that may run it; any if absent.")
    max_units: int = Field(default=3, ge=1, le=24)
    max_length_meters: Meters | None = Field(default=None, description="The shortest platform between its two ends.")
    planned_units: tuple[Id, ...] = Field(default=(), description="Its train in the plan in force.")
    planned_coupled: tuple[Id, ...] = Field(
        default=(), description="The types of the units that the plan in force brings from the yard before it."
    )
    planned_uncoupled: tuple[Id, ...] = Field(
        default=(), description="The types of the units that the plan in force takes to the yard after it."
    )
    ordered: Ordered | None = Field(
        default=None, description="Changes are priced against this, if given. The plan in force is then only the start."
    )
    frozen: bool = Field(default=False, description="It has run, or is about to, with just its planned units.")
    locked: bool = Field(default=False, description="It runs with the types of its planned units, or not at all.")
    cancel_weight: float = Field(default=1, ge=0, le=1000, description="Multiplies the cost of cancelling it.")


class Transition(Model):
    """A train goes on from one trip to the next, or splits in two, or two combine.

    A trip that departs in no transition comes from the yard, and one that arrives in none goes there. Between single
    trips, units may be put on or taken off, but not both. In any transition all that arrives may go to the yard if
    uncoupling is possible or it can't go on as it is; and if nothing arrives and coupling is possible, all that
    departs may come from there.
    """

    arriving: tuple[Id, ...] = Field(min_length=1, max_length=2, description="Front first, as they arrive.")
    departing: tuple[Id, ...] = Field(min_length=1, max_length=2, description="Front first, as they depart.")
    reverses: bool = Field(default=False, description="The rear on arrival is the front on departure.")
    turning: bool = Field(default=False, description="Nobody stays aboard, so flexible turning may change it.")
    turning_group: Id | None = Field(
        default=None, description="Turnings trade trains if their station, this and `reverses` are the same."
    )
    couple: Side | None = Field(default=None, description="In place of the station's.")
    uncouple: Side | None = Field(default=None, description="In place of the station's.")


class Weights(Model):
    """The defaults are those of Hoogervorst et al. (2021), Table 3."""

    cancellation: Price = 1_000_000
    seat_shortage: Price = Field(default=0.2, description="For each standing passenger and km.")
    mileage: Price = Field(default=0.1, description="For each carriage and km.")
    new_shunting: Price = 1000
    changed_shunting: Price = 100
    cancelled_shunting: Price = 50
    inventory: Price = Field(default=10_000, description="For each unit over or under a station's target for a type.")
    turning: Price = Field(default=1000, description="For each changed turning.")
    changed_composition: Price = Field(
        default=0, description="For each trip that runs with other types, or another order of them, than is planned."
    )
    placed_unit: Price = Field(default=0, description="For each unit without a station that the solver places.")


class RollingStockProblem(Document):
    """The timetable as the disruption leaves it: trips that can't run are left out."""

    kind: Literal["rolling_stock"] = "rolling_stock"
    unit_types: tuple[UnitType, ...]
    units: tuple[Unit, ...]
    stations: tuple[Station, ...]
    trips: tuple[Trip, ...]
    transitions: tuple[Transition, ...] = ()
    cancel_pairs: tuple[CancelPair, ...] = Field(default=(), description="Pairs of trips that are not frozen.")
    flexible_turning: bool = False
    weights: Weights = Weights()

    @property
    def size(self) -> int:
        return sum(not trip.frozen for trip in self.trips)

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        from reblock.solvers.rolling_stock.consistency import refuse_contradictions

        refuse_contradictions(self)
        return self
