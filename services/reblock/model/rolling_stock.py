"""Train units, the stations that shunt them, and what they are planned to run. Trains are listed front first."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal, Protocol

from reblock.model.timetable import Mode, Trip, TripKey

TRAIN_MODES = (Mode.RAIL, Mode.METRO)

Side = Literal["none", "front", "rear", "either"]
Train = tuple[str, ...]
"""The ids of its units."""
Point = tuple[TripKey, int]
"""A call of a trip."""


@dataclass(frozen=True, slots=True)
class UnitType:
    id: str
    family: str
    """Only units of one family couple."""
    carriages: int
    length_meters: float
    seats: int


@dataclass(frozen=True, slots=True)
class Unit:
    id: str
    type: UnitType
    station_id: str | None = None
    """Where it stands on a day without work. With none, it is not at hand on such a day."""


@dataclass(frozen=True, slots=True)
class Station:
    id: str
    name: str
    platform_meters: float | None = None
    couple: Side = "either"
    """The end of a departing train at which units can be put on."""
    uncouple: Side = "none"
    """The end of an arriving train at which units can be taken off."""
    turns: bool = True
    """Whether a train can turn short here."""
    turn_seconds: int = 300
    reuse_seconds: int = 1800
    """From a unit's arrival until it can leave the yard again."""


@dataclass(frozen=True, slots=True, eq=False)
class Stock:
    """What holds on every day."""

    units: Mapping[str, Unit]
    stations: Mapping[str, Station]
    """By the id of each stop that trains use, and by the station's own."""
    most_units: Mapping[str, int]
    """In one train, by family."""
    families: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """Those that may run each route."""

    def station(self, stop_id: str) -> Station:
        return self.stations.get(stop_id) or Station(stop_id, stop_id)

    def types_of(self, train: Sequence[str]) -> tuple[str, ...]:
        return tuple(self.units[unit].type.id for unit in train)

    def shortest_platform(self, trip: Trip, first_call: int, last_call: int) -> Station | None:
        stations = map(self.station, trip.pattern.stop_ids[first_call : last_call + 1])
        known = (station for station in stations if station.platform_meters is not None)
        return min(known, key=lambda station: station.platform_meters or 0, default=None)

    def stage(self, trip: Trip, first_call: int, last_call: int, units: Train = ()) -> "Stage":
        """As timetabled. It lasts at least a second, so that a unit's stages have an order."""
        origin, destination = (self.station(trip.pattern.stop_ids[call]).id for call in (first_call, last_call))
        departure = trip.departure + trip.departure_offsets[first_call]
        arrival = max(trip.departure + trip.arrival_offsets[last_call], departure + 1)
        return Stage(trip.key, first_call, last_call, origin, destination, departure, arrival, units)


@dataclass(frozen=True, slots=True)
class Stage:
    """A trip, or a part of one, on which the train stays the same. Without units it is cancelled."""

    trip_key: TripKey
    first_call: int
    last_call: int
    origin: str
    destination: str
    departure: int
    arrival: int
    units: Train = ()
    meant: Train = ()
    """The whole train, where some of it is missing: it leaves too soon to get others, or none are ordered yet."""
    taken_out: Train = ()
    """Units that are not there to go on at its end, wherever they are in the train."""

    @property
    def start(self) -> Point:
        return self.trip_key, self.first_call

    @property
    def end(self) -> Point:
        return self.trip_key, self.last_call

    @property
    def aboard(self) -> Train:
        """What is left of the train for the station to work with."""
        return tuple(unit for unit in self.units if unit not in self.taken_out)


@dataclass(frozen=True, slots=True)
class Transition:
    """A train goes on, splits or combines. A stage in no transition comes from the yard, or goes there."""

    arriving: tuple[Point, ...]
    departing: tuple[Point, ...]
    reverses: bool = False


@dataclass(frozen=True, eq=False)
class Circulation:
    """A whole day. What lies in no stage of a trip can't be run at all."""

    stages: Mapping[TripKey, tuple[Stage, ...]]
    transitions: tuple[Transition, ...]

    def __iter__(self) -> Iterator[Stage]:
        return (stage for stages in self.stages.values() for stage in stages)

    @cached_property
    def starting(self) -> dict[Point, Stage]:
        return {stage.start: stage for stage in self}

    @cached_property
    def ending(self) -> dict[Point, Stage]:
        return {stage.end: stage for stage in self}

    @cached_property
    def before(self) -> dict[Point, Transition]:
        """By the start of each stage that has one."""
        return {start: each for each in self.transitions for start in each.departing}

    @cached_property
    def after(self) -> dict[Point, Transition]:
        """By the end of each stage that has one."""
        return {end: each for each in self.transitions for end in each.arriving}

    @cached_property
    def duties(self) -> dict[str, list[Stage]]:
        """By unit, in order."""
        duties: dict[str, list[Stage]] = {}
        for stage in sorted(self, key=lambda stage: stage.departure):
            for unit in stage.units:
                duties.setdefault(unit, []).append(stage)
        return duties

    def changed(self, change: Callable[[Stage], Stage]) -> "Circulation":
        return Circulation({key: tuple(map(change, own)) for key, own in self.stages.items()}, self.transitions)

    def covering(self, point: Point) -> Stage | None:
        """The stage that leaves this call."""
        trip_key, call = point
        return next((each for each in self.stages.get(trip_key, ()) if each.first_call <= call < each.last_call), None)

    def coupled(self, stage: Stage) -> Train:
        """The units that come from the yard for it."""
        ends = self.before[stage.start].arriving if stage.start in self.before else ()
        came = {unit for end in ends for unit in self.ending[end].aboard}
        return tuple(unit for unit in stage.units if unit not in came)

    def uncoupled(self, stage: Stage) -> Train:
        """The units that go to the yard after it."""
        starts = self.after[stage.end].departing if stage.end in self.after else ()
        staying = {unit for start in starts for unit in self.starting[start].units}.difference(stage.taken_out)
        return tuple(unit for unit in stage.units if unit not in staying)


@dataclass(frozen=True, slots=True)
class TrainChanges:
    """How a day's circulation differs from the one planned."""

    stages: Mapping[TripKey, tuple[Stage, ...]] = field(default_factory=dict)
    added: tuple[Transition, ...] = ()
    dropped: tuple[Transition, ...] = ()
    open_starts: tuple[Point, ...] = ()
    """Departures that can't go as planned, and for which no order is due yet. Only the orders have any."""
    open_ends: tuple[Point, ...] = ()
    """The same for arrivals."""

    @classmethod
    def between(cls, planned: Circulation, actual: Circulation) -> "TrainChanges":
        old, new = set(planned.transitions), set(actual.transitions)
        return cls(
            {key: stages for key, stages in actual.stages.items() if stages != planned.stages.get(key)},
            tuple(each for each in actual.transitions if each not in old),
            tuple(each for each in planned.transitions if each not in new),
        )

    def applied_to(self, planned: Circulation) -> Circulation:
        if not self:
            return planned
        dropped = set(self.dropped)
        kept = (each for each in planned.transitions if each not in dropped)
        return Circulation({**planned.stages, **self.stages}, (*kept, *self.added))

    def __bool__(self) -> bool:
        return bool(self.stages or self.added or self.dropped or self.open_starts or self.open_ends)


@dataclass(frozen=True, eq=False)
class TrainDay:
    """What the files plan for one service date."""

    service_date: date
    stock: Stock
    planned: Circulation
    demand: Mapping[TripKey, Mapping[int, int]]
    """Passengers, by the call from which they travel."""

    @cached_property
    def morning(self) -> dict[str, str]:
        """The station of each unit that is at hand."""
        idle = {unit.id: unit.station_id for unit in self.stock.units.values() if unit.station_id is not None}
        return idle | {unit: stages[0].origin for unit, stages in self.planned.duties.items()}

    def night(self, circulation: Circulation) -> dict[str, str]:
        """Where each unit ends the day."""
        return self.morning | {unit: stages[-1].destination for unit, stages in circulation.duties.items()}

    def passengers(self, stage: Stage) -> int | None:
        """At its busiest."""
        counts = self.demand.get(stage.trip_key, {})
        since = max((call for call in counts if call <= stage.first_call), default=0)
        return max((count for call, count in counts.items() if since <= call < stage.last_call), default=None)


class RollingStock(Protocol):
    """A set of rolling stock files."""

    @property
    def modes(self) -> frozenset[Mode]:
        """Those whose trips they plan."""

    @property
    def units(self) -> Mapping[str, Unit]: ...

    @property
    def generated(self) -> bool: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def day(self, service_date: date) -> TrainDay | None:
        """None where they plan nothing for that date."""
