"""What plans and notices say of train units."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from reblock.model.documents import Model

ShuntingAction = Literal["form", "stable", "couple", "uncouple", "turn", "split", "combine"]


class TrainRun(Model):
    """A trip, or the part of one that is run with the same units."""

    trip_id: str
    start_date: date
    start_time: str | None = None
    route_name: str
    from_stop_sequence: int
    to_stop_sequence: int
    from_stop_name: str
    to_stop_name: str
    departs_at: datetime
    arrives_at: datetime


class PlannedComposition(TrainRun):
    """A train whose units differ from those planned. Units are listed from front to rear."""

    unit_ids: tuple[str, ...]
    type_ids: tuple[str, ...]
    planned_unit_ids: tuple[str, ...]
    planned_type_ids: tuple[str, ...]
    seats: int
    passengers: int | None = Field(default=None, description="Expected at its busiest, where demand is known.")
    reason: str
    disruption_ids: tuple[str, ...] = Field(default=(), description="Those that it follows from, as for a trip.")


class UnitWork(TrainRun):
    position: int = Field(description="In the train, from 1 at the front.")


class UnitDuty(Model):
    """A unit's day that differs from the one planned."""

    unit_id: str
    type_id: str
    start_date: date
    out_of_service: bool = False
    work: tuple[UnitWork, ...] = Field(description="The whole day, in order.")
    end_station_name: str
    planned_end_station_name: str


class ShuntingMove(Model):
    """One thing that a station does with a train."""

    action: ShuntingAction = Field(
        description="`form` and `stable` bring a whole train out of the yard and put one away. "
        "With `turn`, an arriving train leaves as another."
    )
    at: datetime
    unit_ids: tuple[str, ...] = Field(description="Those that it moves, from front to rear.")
    side: Literal["front", "rear"] | None = Field(
        default=None, description="Of the train as it arrives, or for `couple` leaves."
    )
    arriving_trip_ids: tuple[str, ...] = ()
    departing_trip_ids: tuple[str, ...] = ()
    arriving: str | None = Field(default=None, description="In words: `the 12:05 from Trenton`.")
    departing: str | None = None
    withdrawn: bool = Field(default=False, description="It was planned or ordered, and is not to be done.")
    order_id: str | None = Field(default=None, description="Absent for a move that is simply as planned.")
    is_new: bool = Field(default=True, description="The notice before did not have it, or had it otherwise.")
