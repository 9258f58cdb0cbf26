"""The part of the record that is still open. An entry that nothing can change any more lives only on the topic."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from pydantic import Field, GetPydanticSchema
from pydantic_core import core_schema

from reblock.feeds.network import Network
from reblock.messages.record import Entry
from reblock.model.runs import RunKey
from reblock.model.timetable import BlockKey, ServiceDay, TripKey, dated_key


@dataclass(frozen=True, slots=True)
class OpenDay:
    feed_version: str
    due_until: int = 0
    """Every trip that is timetabled to arrive by then has been published, or is waiting."""
    final: str = "0"
    """A hexadecimal number with a bit for each of the day's trips. It is set once the trip was seen to run in full."""

    def is_final(self, key: TripKey, day: ServiceDay) -> bool:
        return bool(int(self.final, 16) & _bits(day, key))

    def with_final(self, key: TripKey, day: ServiceDay) -> "OpenDay":
        return replace(self, final=f"{int(self.final, 16) | _bits(day, key):x}")


def _bits(day: ServiceDay, key: TripKey) -> int:
    """An extra trip has none."""
    return 1 << _numbers(day)[key] if key in day.trips else 0


@lru_cache(maxsize=8)
def _numbers(day: ServiceDay) -> dict[TripKey, int]:
    return {key: number for number, key in enumerate(day.trips)}


class Published(NamedTuple):
    """What a trip's entry rested on, so that it is published again only when that changes."""

    assumption: int
    """A checksum."""
    seen_at: int
    missed_by: tuple[BlockKey, ...]


class WorkedLeg(NamedTuple):
    """A leg that a driver has driven."""

    departure: int
    arrival: int
    trip_key: TripKey
    first_call: int
    last_call: int
    is_seen: bool


class RecordedDays(NamedTuple):
    """Service days in a row that were recorded under one timetable."""

    first: date
    last: date
    feed_version: str


@dataclass(slots=True)
class Record:
    revision: int = 0
    """That of the newest entry."""
    checked_at: int = 0
    has_news: bool = False
    """The orders or the disruptions have changed since then."""
    days: dict[date, OpenDay] = field(default_factory=dict)
    waiting: tuple[TripKey, ...] = ()
    """The trips that should be over by the timetable, and are not."""
    published: dict[TripKey, Published] = field(default_factory=dict)
    """The trips whose entries may yet change, except those that were simply assumed to run as timetabled."""
    worked: dict[RunKey, tuple[WorkedLeg, ...]] = field(default_factory=dict)
    """What each driver who is still on duty has driven, in order."""
    recorded_days: tuple[RecordedDays, ...] = ()
    extra_trips: tuple[str, ...] = ()
    """The ids of the latest extra trips' entries. No timetable has them, and a correction may name one."""
    unsent: Annotated[
        tuple[Entry, ...], GetPydanticSchema(lambda *_: core_schema.any_schema()), Field(exclude=True)
    ] = ()
    """Each step ends by sending these, so they are not stored."""

    def heading(self, service_date: date, name: str, now: int, network: Network) -> dict[str, Any]:
        """The fields that every entry has, with the next revision."""
        # Revisions keep up with the clock, so they go on rising even if the state is lost and the topic is not.
        self.revision = max(self.revision + 1, now)
        return {
            "network": network.name,
            "id": dated_key(service_date, name),
            "revision": self.revision,
            "service_date": service_date,
            "recorded_at": network.local(now),
        }

    def copy(self) -> "Record":
        return replace(self, days=dict(self.days), published=dict(self.published), worked=dict(self.worked))
