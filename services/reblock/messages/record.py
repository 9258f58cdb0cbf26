"""The record: what was run, what was lost and why, and who decided what."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from reblock.messages.commands import Correct
from reblock.messages.disruptions import CauseCategory
from reblock.model.documents import Document, Model
from reblock.model.timetable import Mode

Evidence = Literal["seen", "assumed", "corrected"]
Action = Literal[
    "reported",
    "revised",
    "withdrew",
    "ended",
    "approved",
    "rejected",
    "chose",
    "locked",
    "unlocked",
    "released",
    "corrected",
    "came_into_force",
]

_EVIDENCE = "`seen` in positions, `assumed` from the orders where nothing was seen, or `corrected` by a controller."


def trip_entry_name(trip_id: str, start_time: str | None) -> str:
    """What follows the date in the id of a trip's entry."""
    return f"trip/{trip_id}" if start_time is None else f"trip/{trip_id}@{start_time}"


class BaseEntry(Document):
    network: str
    id: str = Field(description="It is unique in its network, and starts with the service date as `YYYYMMDD/`.")
    revision: int = Field(description="Of the entries with one id, the one with the highest revision holds.")
    service_date: date
    recorded_at: datetime
    withdrawn: bool = Field(default=False, description="The entry was a mistake, and is no longer part of the record.")

    @property
    def key(self) -> str:
        """The key of its Kafka message."""
        return f"{self.network}/{self.id}"


class StopVisit(Model):
    """One of a trip's timetabled calls. It was served if it lies within one of the trip's legs."""

    stop_id: str
    stop_sequence: int
    meters: int = Field(description="How far along the trip the stop lies.")
    timetabled_arrival: datetime
    timetabled_departure: datetime
    arrived_at: datetime | None = Field(default=None, description="Absent unless it was seen or corrected.")
    departed_at: datetime | None = Field(default=None, description="Absent unless it was seen or corrected.")


class RecordedLeg(Model):
    """A stretch of a trip that one vehicle and one driver ran without leaving out a stop."""

    from_stop_sequence: int
    to_stop_sequence: int
    vehicle_id: str = Field(description="The `block_id` stands in where no vehicle is known.")
    block_id: str | None = Field(default=None, description="The timetabled block of that vehicle.")
    run_id: str | None = Field(default=None, description="With runs loaded: whose driver had it.")
    unit_ids: tuple[str, ...] | None = Field(default=None, description="With rolling stock loaded: the train's units.")
    departed_at: datetime
    arrived_at: datetime
    evidence: Evidence = Field(description=_EVIDENCE)


class TripEntry(BaseEntry):
    """What became of one timetabled or extra trip."""

    type: Literal["trip"] = "trip"
    trip_id: str
    start_time: str | None = Field(default=None, description="For a frequency-based trip.")
    is_extra: bool = Field(default=False, description="It is not in the timetable.")
    headway_based: bool = Field(default=False, description="Riders know its headway, and not its times.")
    route_id: str
    route_name: str
    mode: Mode
    direction_id: int | None = None
    shape_id: str | None = None
    timetabled_block_id: str | None = None
    origin_name: str
    destination_name: str
    outcome: Literal["run", "partly_run", "lost"]
    evidence: Evidence = Field(description=_EVIDENCE)
    legs: tuple[RecordedLeg, ...] = Field(description="What was run, in order.")
    stop_visits: tuple[StopVisit, ...] = Field(description="Every timetabled call, whether it was served or not.")
    timetabled_meters: int
    operated_meters: int = Field(description="The part of the timetabled way that lies within the legs.")
    cause_category: CauseCategory | None = Field(default=None, description="Why it was lost, in whole or in part.")
    disruption_ids: tuple[str, ...] = Field(default=(), description="The disruptions from which the loss follows.")

    @property
    def lost_meters(self) -> int:
        return self.timetabled_meters - self.operated_meters

    def visits_of(self, leg: RecordedLeg) -> tuple[StopVisit, ...]:
        """Where one leg ends and the next begins, the first has the arrival and the second the departure."""
        first, last = leg.from_stop_sequence, leg.to_stop_sequence
        return tuple(visit for visit in self.stop_visits if first <= visit.stop_sequence <= last)


class BreakEntry(BaseEntry):
    """A break that a driver had between two trips."""

    type: Literal["break"] = "break"
    run_id: str
    stop_id: str
    started_at: datetime
    ended_at: datetime
    evidence: Evidence = Field(description=_EVIDENCE)


class DecisionEntry(BaseEntry):
    """Something that a person reported or decided, or a version of the plan that came into force by itself."""

    type: Literal["decision"] = "decision"
    action: Action
    actor: str | None = Field(default=None, description="Absent if the message named nobody, or nobody was asked.")
    text: str = Field(description="What was decided, in one English sentence.")
    command_id: str | None = None
    disruption_ids: tuple[str, ...] = Field(default=(), description="The one reported, or those that a plan answers.")
    plan_version: int | None = Field(default=None, description="The version that it put in force.")
    correction: Correct | None = Field(
        default=None, description="With `corrected`. It overrules every revision of that trip's entry."
    )


Entry = Annotated[TripEntry | BreakEntry | DecisionEntry, Field(discriminator="type")]
