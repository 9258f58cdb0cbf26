"""What vehicles report, and what is known of each from its reports."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from reblock.model.timetable import BlockKey, TripKey


class StopStatus(StrEnum):
    INCOMING = "incoming"
    STOPPED = "stopped"
    IN_TRANSIT = "in_transit"


class TripRelation(StrEnum):
    """How the trip that a vehicle runs differs from the timetabled one that its report names."""

    EXTRA = "extra"
    """It runs in addition to the timetable, even if it has a timetabled trip's id."""
    MODIFIED = "modified"
    """It is that trip, over another way or with other stops."""


@dataclass(slots=True)
class Position:
    """One report, whatever format it came in.

    Nothing changes it once it is in a batch. It is not frozen only because that would take a third of decoding's time.
    """

    vehicle_id: str
    timestamp: int
    latitude: float | None = None
    longitude: float | None = None
    trip_id: str | None = None
    block_id: str | None = None
    route_id: str | None = None
    direction_id: int | None = None
    start_date: date | None = None
    start_time: str | None = None
    stop_id: str | None = None
    stop_sequence: int | None = None
    stop_status: StopStatus | None = None
    state_of_charge: float | None = None
    """From 0 to 1."""
    occupancy: float | None = None
    """The share of the vehicle's places that is taken, from 0 to 1."""
    trip_relation: TripRelation | None = None
    bare_charge: float | None = None
    """The number as a message sent it, if it had no unit. Tracking reads it again in the unit of the whole feed."""
    bare_occupancy: float | None = None
    aliases: tuple[str, str] | None = None
    """The label and the entity id of a vehicle that a message gave no id. `vehicle_id` is one of the two."""


@dataclass(frozen=True, slots=True)
class PositionBatch:
    """The usable reports of one message or file."""

    positions: tuple[Position, ...]
    repairs: tuple[tuple[str, int], ...] = ()
    """What was mended or dropped: a short fixed reason, fit for a metric label, and how often."""
    snapshot_at: int | None = None
    """The header's time, where the message claims to hold the whole fleet."""


@dataclass(frozen=True, slots=True)
class Availability:
    """A vehicle's pseudo-depot, when and where it is next free, and what it is doing until then."""

    block_key: BlockKey
    vehicle_id: str | None
    """None where no position or sign-on names the block's vehicle."""
    available_at: int
    """Never before the instant asked about; the timetabled start, for a block that has yet to pull out."""
    stop_id: str
    """The end of the trip under way. Otherwise where it stands, or the nearest stop while it runs empty."""
    next_job: int
    """The index, in the block's jobs in force, of the first that has not started."""
    trip_key: TripKey | None = None
    """The trip under way."""
    last_call: int | None = None
    """The call of that trip that it last reached."""
    delay: int = 0
    """Seconds behind the timetable now."""
    observed: bool = False
    """False where this is assumed from the schedule, for lack of a fresh position."""
    off_plan: bool = False
    state_of_charge: float | None = None
    occupancy: float | None = None
    standing: bool = False
    """It has stood in mid-trip for long enough to be a suspicion. Its `delay` is frozen, and no cause for a plan."""
