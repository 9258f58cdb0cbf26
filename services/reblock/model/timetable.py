"""The timetable, as it runs on real dates. Every time is in POSIX seconds."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache
from typing import Protocol
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

# A key is `YYYYMMDD/id`, so that one name holds across midnight, when two service days run side by side.
TripKey = str
BlockKey = str

Window = tuple[int, int]
"""When on-demand service starts and ends."""


def dated_key(service_date: date, name: str) -> str:
    return f"{service_date:%Y%m%d}/{name}"


def date_of_key(key: str) -> date:
    return date(int(key[:4]), int(key[4:6]), int(key[6:8]))


class Mode(StrEnum):
    BUS = "bus"
    TROLLEYBUS = "trolleybus"
    TRAM = "tram"
    METRO = "metro"
    RAIL = "rail"
    FERRY = "ferry"
    CABLE = "cable"
    OTHER = "other"


@dataclass(frozen=True, slots=True)
class Stop:
    id: str
    name: str
    latitude: float
    longitude: float
    parent_id: str | None = None


@dataclass(frozen=True, slots=True)
class Route:
    id: str
    name: str
    """What riders call it: the short name, else the long one."""
    mode: Mode


@dataclass(frozen=True, slots=True, eq=False)
class Pattern:
    """The calls that many trips share. A call is named by its index here, and published by its `stop_sequence`."""

    stop_ids: tuple[str, ...]
    stop_sequences: tuple[int, ...]
    shape_id: str | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Course:
    """The line that a pattern follows on the ground: its shape, or straight from stop to stop."""

    latitudes: NDArray[np.float64]
    longitudes: NDArray[np.float64]
    point_meters: NDArray[np.float64]
    """How far along each point of the line lies."""
    call_meters: NDArray[np.float64]
    """How far along each call lies; never decreasing."""


@dataclass(frozen=True, slots=True, eq=False)
class Trip:
    """One journey on one service date."""

    key: TripKey
    trip_id: str
    service_date: date
    start_time: str | None
    """`HH:MM:SS` where the trip comes from `frequencies.txt`, and so shares its `trip_id`."""
    route: Route
    direction_id: int | None
    headsign: str
    block_key: BlockKey
    pattern: Pattern
    departure: int
    arrival_offsets: tuple[int, ...]
    """Seconds after `departure`, for each call."""
    departure_offsets: tuple[int, ...]
    headway_based: bool = False
    """It comes from `frequencies.txt` without `exact_times`, so riders know its headway, and not its times."""
    no_pickup: frozenset[int] = frozenset()
    """The calls at which nobody may board."""
    no_drop_off: frozenset[int] = frozenset()
    on_demand: Window | None = None
    """Its vehicle also serves bookings then. Those stops are not among its calls."""
    follows: TripKey | None = None
    """The trip that `transfers.txt` says goes on as this one, with the same vehicle."""

    @property
    def arrival(self) -> int:
        return self.departure + self.arrival_offsets[-1]

    @property
    def origin(self) -> str:
        return self.pattern.stop_ids[0]

    @property
    def destination(self) -> str:
        return self.pattern.stop_ids[-1]


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """One vehicle's timetabled day: trips of one mode, in order, none overlapping the next."""

    key: BlockKey
    block_id: str
    """Unique on its date: the feed's own, with a suffix on the further chains of one that had to be split."""
    service_date: date
    mode: Mode
    trips: tuple[Trip, ...]
    inferred: bool = False
    on_demand: tuple[Window, ...] = ()
    """The times of its wholly on-demand trips, which are not among `trips`."""


@dataclass(frozen=True, slots=True, eq=False)
class ServiceDay:
    """What runs on one service date; empty where nothing does."""

    service_date: date
    origin: int
    """Noon minus twelve hours, from which the feed's times count."""
    trips: Mapping[TripKey, Trip]
    """By departure."""
    blocks: Mapping[BlockKey, Block]
    warnings: tuple[str, ...] = ()

    def trip_named(self, trip_id: str, start_time: str | None) -> Trip | None:
        """As messages name it."""
        return _by_name(self).get((trip_id, start_time))


@lru_cache(maxsize=8)
def _by_name(day: ServiceDay) -> dict[tuple[str, str | None], Trip]:
    return {(trip.trip_id, trip.start_time): trip for trip in day.trips.values()}


class Timetable(Protocol):
    """A whole feed. Days and courses are worked out when first asked for, and the recent ones are kept."""

    @property
    def version(self) -> str:
        """Names the feed's content."""

    @property
    def publishers_version(self) -> str | None:
        """The `feed_version` in `feed_info.txt`."""

    @property
    def timezone(self) -> ZoneInfo: ...

    @property
    def stops(self) -> Mapping[str, Stop]: ...

    @property
    def routes(self) -> Mapping[str, Route]: ...

    def day(self, service_date: date) -> ServiceDay: ...

    def days_at(self, instant: int) -> tuple[ServiceDay, ...]:
        """The instant's local date, last, and before it the earlier dates whose trips reach into it or near it."""

    def require_service(self, service_date: date) -> None:
        """Raises `InputError`, with the dates that the feed covers, if nothing runs on this one."""

    def course(self, pattern: Pattern) -> Course: ...
