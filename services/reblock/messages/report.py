"""The figures of the report that is made from the record."""

from datetime import date

from pydantic import Field

from reblock.messages.disruptions import CauseCategory
from reblock.model.documents import Document, Model


class Service(Model):
    """What became of the timetabled trips. Extra trips count in `extra_trips` alone."""

    timetabled_trips: int
    trips_run: int = Field(description="Those that were run from end to end, or are assumed to have been.")
    trips_partly_run: int
    trips_lost: int
    extra_trips: int
    trips_seen: int
    trips_assumed: int
    trips_corrected: int
    timetabled_km: float
    operated_km: float
    lost_km: float
    assumed_km: float = Field(description="The part of `operated_km` on which no vehicle was seen.")


class Punctuality(Model):
    """Only departures that were seen, or that a controller gave, are measured."""

    departures: int
    early: int
    on_time: int
    late: int
    on_time_percent: float | None = None
    headways: int = Field(description="How many gaps between departures of frequent service were measured.")
    timetabled_wait_seconds: int | None = Field(default=None, description="The mean for riders who come at random.")
    excess_wait_seconds: int | None = Field(default=None, description="How much longer those riders really waited.")


class Line(Model):
    route_id: str
    route_name: str
    service: Service
    punctuality: Punctuality


class Loss(Model):
    """The timetabled service that was lost to one cause."""

    cause_category: CauseCategory | None = Field(default=None, description="Absent if nobody has given a cause.")
    trips_lost: int
    trips_partly_run: int
    lost_km: float


class RecordSummary(Document):
    """The record in figures, for the whole network and for each line."""

    network: str
    service_dates: tuple[date, ...]
    service: Service
    punctuality: Punctuality
    losses: tuple[Loss, ...]
    lines: tuple[Line, ...]
    notes: tuple[str, ...] = Field(description="What the figures cover, and what they leave out.")
