"""The stored state: what each vehicle last did, which block it has, and how the feed and the roads are running."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple, TypeVar

from reblock.model.timetable import BlockKey, TripKey

_Value = TypeVar("_Value")

_FORMER_KEPT = 4

PLACES_PER_HOP = 100
"""A place on a trip is counted in hundredths of the way from one call to the next."""


class Phase(StrEnum):
    WAITING = "waiting"
    """At the first stop, or on the way there."""
    RUNNING = "running"
    ARRIVED = "arrived"


# Every position makes a new `Progress` and `VehicleState`. Tuples are quick to make, and short to store.
class Progress(NamedTuple):
    """How far along one trip a vehicle was at an instant."""

    trip_key: TripKey
    phase: Phase
    at: int
    meters: int
    call: int
    """The call that it last reached."""
    delay: int
    call_delay: int = 0
    """The delay on reaching `call`."""
    entry_meters: int = 0
    """Where it was first seen running."""
    entry_delay: int = 0
    on_route: bool = True
    """On the trip's line; for one that is waiting, at the first stop."""
    astray: bool = False
    """Too far from the line for a detour."""
    share: int = 0
    """The hundredths of the way from `call` to the next that it has done. It is zero at the stop."""


class Trace(NamedTuple):
    """One vehicle's way along one trip. It is kept until the trip's entry in the record is final."""

    vehicle_id: str
    block_key: BlockKey | None
    points: tuple[tuple[int, int], ...]
    """Each is a place on the trip and the delay there. Those that their neighbours imply are left out."""
    not_before: int | None
    """When it was last seen before it set out."""
    previous_at: int
    """The time of the last point but one."""
    seen_at: int
    left_at: int | None = None
    """When it was first seen elsewhere, if it did not arrive."""

    @property
    def first_call(self) -> int:
        return self.points[0][0] // PLACES_PER_HOP

    @property
    def last_call(self) -> int:
        return self.points[-1][0] // PLACES_PER_HOP

    @property
    def hops(self) -> int:
        return self.last_call - self.first_call


@dataclass(frozen=True, slots=True)
class Location:
    latitude: float
    longitude: float
    at: int


class Named(NamedTuple):
    """What a vehicle's equipment last said, in the feed's own ids."""

    block_id: str | None = None
    stop_id: str | None = None
    stop_sequence: int | None = None


_NOTHING_NAMED = Named()


class VehicleState(NamedTuple):
    """What one vehicle's reports add up to."""

    seen_at: int
    moved_at: int
    location: Location | None = None
    """The last good coordinates."""
    anchor: Location | None = None
    """Where it was at `moved_at`; movement is measured from here, so that GPS jitter is none."""
    jumped: bool = False
    """The last coordinates were dropped as a jump. The next are believed."""
    reported_trip: TripKey | None = None
    """What the equipment says, which may lag behind `progress`."""
    unmatched: bool = False
    """The equipment names a trip or block that the timetable doesn't have."""
    progress: Progress | None = None
    served: TripKey | None = None
    """The last job of its duty that it has left behind."""
    off_plan: bool = False
    state_of_charge: float | None = None
    occupancy: float | None = None
    named: Named = _NOTHING_NAMED
    fix_frozen: bool = False
    """Its receiver repeats `location`, although its stops show that it has gone on."""
    followed_since: int | None = None
    """From then on it has given its location without a gap, so it has run no trip unseen."""


@dataclass(frozen=True, slots=True)
class Binding:
    vehicle_id: str
    since: int
    signed_on: bool = False
    """A sign-on made it, which counts for more than the block that some vehicle's equipment names."""


class FormerBinding(NamedTuple):
    vehicle_id: str
    since: int
    until: int


@dataclass(frozen=True, slots=True)
class RunningTimes:
    """What vehicles lately took over the timetable from each call of one pattern to the next."""

    excess_seconds: tuple[float, ...]
    passes: tuple[int, ...]
    at: int


Spot = tuple[float | None, float | None, str | None, int | None]
"""Where a report puts a vehicle: at a latitude and longitude, or else at a stop id and sequence."""


@dataclass(slots=True)
class Quirks:
    """What has to be remembered of a few feeds and vehicles only. Each dict is keyed by vehicle id."""

    charge_votes: int = 0
    """Above zero, the feed's charges are percentages. `model/shares.py` explains the votes."""
    occupancy_votes: int = 0
    bare_charges: dict[str, float] = field(default_factory=dict)
    """The last charge of each vehicle that sends it with no unit."""
    other_names: dict[str, str] = field(default_factory=dict)
    """The entity id of a vehicle that goes by its label, and the label of one that goes by its entity id."""
    double_entries: dict[str, tuple[Spot, ...]] = field(default_factory=dict)
    """Where the entries put a vehicle, when it was last listed more than once."""
    couplings: dict[str, str] = field(default_factory=dict)
    """The vehicle that a car is coupled to, which has the block for both."""

    def copy(self, among: Container[str] | None = None) -> "Quirks":
        """With `among`, only what concerns those vehicles is kept."""

        def kept(by_vehicle: dict[str, _Value]) -> dict[str, _Value]:
            if among is None:
                return by_vehicle.copy()
            return {vehicle_id: value for vehicle_id, value in by_vehicle.items() if vehicle_id in among}

        return replace(
            self,
            bare_charges=kept(self.bare_charges),
            other_names=kept(self.other_names),
            double_entries=kept(self.double_entries),
            couplings=kept(self.couplings),
        )


@dataclass(slots=True)
class Fleet:
    """Plain dicts of frozen values: a copy shares the values, and JSON holds it all."""

    vehicle_states: dict[str, VehicleState] = field(default_factory=dict)
    bindings: dict[BlockKey, Binding] = field(default_factory=dict)
    blocks: dict[str, BlockKey] = field(default_factory=dict)
    """`bindings` the other way round."""
    running_times: dict[str, RunningTimes] = field(default_factory=dict)
    newest_at: int | None = None
    """The latest report of any vehicle."""
    resumed_at: int = 0
    """When the feed last came back. Nobody has been silent for longer than since then."""
    interrupted: bool = False
    """The last snapshot was empty or frozen."""
    quirks: Quirks = field(default_factory=Quirks)
    traces: dict[TripKey, tuple[Trace, ...]] = field(default_factory=dict)
    former_bindings: dict[BlockKey, tuple[FormerBinding, ...]] = field(default_factory=dict)

    def copy(self) -> "Fleet":
        return Fleet(
            self.vehicle_states.copy(),
            self.bindings.copy(),
            self.blocks.copy(),
            self.running_times.copy(),
            self.newest_at,
            self.resumed_at,
            self.interrupted,
            self.quirks.copy(),
            self.traces.copy(),
            self.former_bindings.copy(),
        )

    def block_of(self, vehicle_id: str) -> BlockKey | None:
        return self.blocks.get(vehicle_id)

    def vehicle_of(self, block_key: BlockKey) -> str | None:
        binding = self.bindings.get(block_key)
        return binding.vehicle_id if binding else None

    def vehicle_at(self, block_key: BlockKey, instant: int) -> str | None:
        """The vehicle that had the block then."""
        if (binding := self.bindings.get(block_key)) is not None and binding.since <= instant:
            return binding.vehicle_id
        former = self.former_bindings.get(block_key, ())
        return next((each.vehicle_id for each in former if each.since <= instant < each.until), None)

    def knows(self, vehicle_id: str) -> bool:
        """Whether the vehicle has reported, or is signed on."""
        return vehicle_id in self.vehicle_states or vehicle_id in self.blocks

    def bind(self, vehicle_id: str, block_key: BlockKey, at: int, *, signed_on: bool = False) -> None:
        """Gives the vehicle this block alone, and the block this vehicle alone."""
        self.unbind(vehicle_id, at)
        if (holder := self.vehicle_of(block_key)) is not None:
            self.unbind(holder, at)
        self.bindings[block_key] = Binding(vehicle_id, at, signed_on)
        self.quirks.couplings.pop(vehicle_id, None)
        self.blocks[vehicle_id] = block_key

    def unbind(self, vehicle_id: str, at: int) -> None:
        if (block_key := self.blocks.pop(vehicle_id, None)) is not None:
            former = FormerBinding(vehicle_id, self.bindings.pop(block_key).since, at)
            self.former_bindings[block_key] = (*self.former_bindings.get(block_key, ()), former)[-_FORMER_KEPT:]

    def forget_before(self, instant: int) -> None:
        """Drops the vehicles, sign-ons and running times of which nothing has been heard since `instant`."""
        self.vehicle_states = {
            vehicle_id: state for vehicle_id, state in self.vehicle_states.items() if state.seen_at >= instant
        }
        self.running_times = {name: times for name, times in self.running_times.items() if times.at >= instant}
        self.quirks = self.quirks.copy(among=self.vehicle_states)
        for binding in list(self.bindings.values()):
            if binding.since < instant and binding.vehicle_id not in self.vehicle_states:
                self.unbind(binding.vehicle_id, binding.since)
        self.former_bindings = {key: each for key, each in self.former_bindings.items() if each[-1].until >= instant}
