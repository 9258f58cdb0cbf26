"""The fleet's state and health, as they are published."""

from typing import Literal

from pydantic import AwareDatetime, ConfigDict, Field

from reblock.model.documents import Document, Model

VehicleFlag = Literal["off_plan", "clash", "standing", "silent", "unmatched"]


class Suspicion(Model):
    """A vehicle that stands still in mid-trip, or has fallen silent in service."""

    vehicle_id: str
    block_id: str
    kind: Literal["standing", "silent"]
    since: AwareDatetime


class Clash(Model):
    """Several vehicles on one trip."""

    trip_id: str
    vehicle_ids: tuple[str, ...]
    assigned_to: str | None = None


class FleetHealth(Model):
    """How well the fleet is being followed."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    feed: Literal["none", "live", "stale"]
    vehicles: int = 0
    """Those that are not silent."""
    matched: int = 0
    """Of those, the ones on a known trip or block."""
    unmatched_share: float = 0
    """The share that names a trip or block which the timetable doesn't have."""
    blocks_in_service: int = 0
    blocks_tracked: int = 0
    """The blocks in service whose vehicle is reporting."""
    off_plan: tuple[str, ...] = ()
    clashes: tuple[Clash, ...] = ()
    suspicions: tuple[Suspicion, ...] = ()


class VehicleState(Model):
    """One vehicle. What is not known of it is null."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    vehicle_id: str
    block_id: str | None = None
    trip_id: str | None = None
    """The trip under way, or the one that it waits for."""
    delay_seconds: int | None = None
    available_at: AwareDatetime | None = None
    """When it is next free: the end of the trip under way, or now."""
    available_stop_id: str | None = None
    status: Literal["running", "waiting", "finished", "unassigned"]
    route: str | None = None
    route_id: str | None = None
    last_stop_id: str | None = None
    """The stop of the trip under way that it last reached."""
    observed: bool = False
    """False where the state is assumed, for lack of a fresh position."""
    seen_at: AwareDatetime | None = None
    latitude: float | None = None
    longitude: float | None = None
    state_of_charge: float | None = None
    occupancy: float | None = None
    flags: tuple[VehicleFlag, ...] = ()


class FleetReport(Document):
    """Where each vehicle is, and when and where it is next free."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    as_of: AwareDatetime
    vehicles: tuple[VehicleState, ...]
    health: FleetHealth
    reports: dict[str, int] = Field(default_factory=dict)
    """What became of the positions that were read, and what was repaired, by reason."""

    def to_json(self) -> bytes:
        """Keeps the nulls, so that every vehicle has the same fields."""
        return self.model_dump_json().encode()
