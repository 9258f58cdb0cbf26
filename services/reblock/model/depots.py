"""What an operator knows and GTFS doesn't say: depots, vehicle types and the vehicles themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reblock.model.timetable import Mode


@dataclass(frozen=True, slots=True)
class Depot:
    id: str
    name: str
    latitude: float
    longitude: float
    capacity: int | None = None
    """How many of its spares it can send out in a day."""


@dataclass(frozen=True, slots=True)
class VehicleType:
    id: str
    places: int | None = None
    range_meters: int | None = None
    """On a full battery. None for a vehicle whose range is no limit."""
    mode: Mode | None = None
    """None where the operator doesn't say."""


@dataclass(frozen=True, slots=True)
class FleetVehicle:
    id: str
    type_id: str | None = None
    depot_id: str | None = None
    spare: bool = False
    fixed_cost: float | None = None
    """Of calling this spare out; None takes the setting."""
    call_out_seconds: int | None = None


@dataclass(frozen=True, slots=True)
class BlockHome:
    """What is known of a block's vehicle before any particular one signs on."""

    type_id: str | None = None
    depot_id: str | None = None


@dataclass(frozen=True, slots=True)
class Resources:
    """Everything here is optional: without it, all vehicles of a mode are alike and there are no spares."""

    depots: Mapping[str, Depot] = field(default_factory=dict)
    vehicle_types: Mapping[str, VehicleType] = field(default_factory=dict)
    vehicles: Mapping[str, FleetVehicle] = field(default_factory=dict)
    blocks: Mapping[str, BlockHome] = field(default_factory=dict)
    """By `block_id`."""
    route_types: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The vehicle types that may run a route, by `route_id`. A route that is absent takes any."""
    trip_types: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The same by `trip_id`, which overrides its route."""
    assignments: Mapping[str, str] = field(default_factory=dict)
    """The vehicle that is planned for a block, by `BlockKey`."""
    empty_seconds: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """Known empty running times between stops or depots, which replace the estimates."""
    warnings: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    """The names of the files that were read."""
