"""A day's planned circulation in figures."""

from collections import Counter
from datetime import date

from pydantic import Field

from reblock.model.documents import Document, Model
from reblock.model.rolling_stock import TrainDay


class CirculationSummary(Model):
    service_date: date
    generated: bool
    trips: int
    units: dict[str, int] = Field(description="Those that have work, by type.")
    spare_units: int = Field(description="At hand, with no work.")
    transitions: int = Field(description="Where a train goes on to another trip, with no visit to the yard.")
    reversals: int
    splits_and_combinations: int
    couplings: int = Field(description="Of units to a train that goes on.")
    uncouplings: int
    trips_short_of_seats: int


class Circulated(Document):
    """The generated files, as they read back."""

    units: int
    days: tuple[CirculationSummary, ...]
    """Each stands for every date with the same trips."""
    warnings: tuple[str, ...]


def summarize_circulation(day: TrainDay, generated: bool) -> CirculationSummary:
    planned, units = day.planned, day.stock.units
    crowded = (
        stage for stage in planned if (day.passengers(stage) or 0) > sum(units[each].type.seats for each in stage.units)
    )
    return CirculationSummary(
        service_date=day.service_date,
        generated=generated,
        trips=len(planned.stages),
        units=dict(sorted(Counter(day.stock.types_of(list(planned.duties))).items())),
        spare_units=len(day.morning) - len(planned.duties),
        transitions=len(planned.transitions),
        reversals=sum(each.reverses for each in planned.transitions),
        splits_and_combinations=sum(len(each.arriving) + len(each.departing) > 2 for each in planned.transitions),
        couplings=sum(bool(planned.coupled(planned.starting[start])) for start in planned.before),
        uncouplings=sum(bool(planned.uncoupled(planned.ending[end])) for end in planned.after),
        trips_short_of_seats=len({stage.trip_key for stage in crowded}),
    )
