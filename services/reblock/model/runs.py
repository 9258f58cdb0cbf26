"""Drivers' planned work. Every time is in POSIX seconds."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, Protocol

from reblock.model.depots import Depot
from reblock.model.settings.labour import LabourSettings
from reblock.model.timetable import BlockKey, Mode, Trip, TripKey

RunKey = str
"""`YYYYMMDD/run_id`."""
Link = tuple[TripKey | None, TripKey | None]
"""Two trips in a row on one vehicle. None is the start or the end of its day, or a stay in its depot."""
DeadheadKind = Literal["pull_out", "deadhead", "pull_in"]


@dataclass(frozen=True, slots=True)
class Stint:
    """One driver at the controls, from one call of a trip to a later one."""

    trip_key: TripKey
    first_call: int
    last_call: int

    def stops(self, trip: Trip) -> tuple[str, str]:
        return trip.pattern.stop_ids[self.first_call], trip.pattern.stop_ids[self.last_call]

    def times(self, trip: Trip) -> tuple[int, int]:
        """When it leaves and arrives, by the timetable."""
        leaves, arrives = trip.departure_offsets[self.first_call], trip.arrival_offsets[self.last_call]
        return trip.departure + leaves, trip.departure + arrives


def join_stints(stints: Iterable[Stint]) -> tuple[Stint, ...]:
    """Makes one of those that follow each other on a trip."""
    joined: list[Stint] = []
    for stint in stints:
        goes_on = joined and (joined[-1].trip_key, joined[-1].last_call) == (stint.trip_key, stint.first_call)
        joined.append(Stint(stint.trip_key, joined.pop().first_call, stint.last_call) if goes_on else stint)
    return tuple(joined)


@dataclass(frozen=True, slots=True)
class Deadhead:
    """A driver takes an empty vehicle from one place to another. Pull-outs and pull-ins are deadheads too."""

    block_key: BlockKey
    link: Link
    from_stop_id: str
    to_stop_id: str
    starts: int
    ends: int
    is_made: bool = False
    """It is over, under way or too near to change."""

    @property
    def is_a_move(self) -> bool:
        """It is none if a stand is at the very stop where a trip begins or ends."""
        return self.ends > self.starts

    @property
    def is_homeward(self) -> bool:
        """It belongs to the trip that it follows. Any other belongs to the trip that it leads to."""
        return self.link[1] is None

    @property
    def trip_key(self) -> TripKey | None:
        return self.link[1] or self.link[0]

    @property
    def identity(self) -> tuple[BlockKey, TripKey | None, bool, str]:
        """What stays the same when it is retimed, or taken up on its way."""
        return self.block_key, self.trip_key, self.is_homeward, self.to_stop_id

    def kind(self, garages: Container[str]) -> DeadheadKind:
        if self.to_stop_id in garages and self.is_homeward:
            return "pull_in"
        return "pull_out" if self.from_stop_id in garages and not self.is_homeward else "deadhead"


@dataclass(frozen=True, slots=True)
class Spell:
    """From a sign-on to a sign-off. A split duty has two."""

    starts: int
    start_stop_id: str
    ends: int
    end_stop_id: str
    stints: tuple[Stint, ...]
    deadheads: tuple[Deadhead, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class DriverRun:
    """One driver's planned day, in one mode. A stand-by run has no stints."""

    key: RunKey
    run_id: str
    service_date: date
    mode: Mode
    spells: tuple[Spell, ...]
    stand_by: bool = False
    driver_id: str | None = None
    routes: frozenset[str] | None = None
    """Those that the driver is qualified for, by `route_id`; None for all."""
    vehicle_types: frozenset[str] | None = None
    generated: bool = False
    """It was cut by reblock, not by the operator."""
    next_duty: int | None = None
    """When the roster has this driver sign on the next day."""

    @property
    def deadheads(self) -> tuple[Deadhead, ...]:
        return tuple(deadhead for spell in self.spells for deadhead in spell.deadheads)

    def spell_at(self, instant: float) -> int:
        """Which spell has begun last by then, or else the first."""
        return sum(spell.starts <= instant for spell in self.spells[1:])


@dataclass(frozen=True, slots=True, eq=False)
class DayOfRuns:
    runs: Mapping[RunKey, DriverRun] = field(default_factory=dict)
    """No two share a part of a trip, and none overlaps itself. A trip in none has a driver whom we don't know."""
    warnings: tuple[str, ...] = ()
    """Most name a run: one that was left out, or that breaks a rule as planned."""
    own_rules: Mapping[RunKey, LabourSettings] = field(default_factory=dict)
    """For each run that breaks a rule as planned: the rules, eased just so far, so that no plan sets out to mend it."""
    location_names: Mapping[str, str] = field(default_factory=dict)
    """Of garages and other places where spells begin or end, and that the public feed doesn't have."""
    garages: frozenset[str] = frozenset()
    """Where blocks pull out and in, with the depots of the fleet files."""


class Runs(Protocol):
    """An operator's runs. Days are worked out when first asked for, and the recent ones are kept."""

    @property
    def generated(self) -> bool:
        """They were cut by reblock, not by the operator."""

    @property
    def rules(self) -> LabourSettings:
        """The rule set that they were cut by, or else the limits that they show."""

    @property
    def locations(self) -> Mapping[str, Depot]:
        """Garages and other places that the public feed doesn't have, where it is known where they are."""

    def day(self, service_date: date) -> DayOfRuns: ...
