"""How the day differs from the timetable. The outlook and the orders are each one such value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from reblock.model.duties import RevisedBlocks
from reblock.model.reasons import Reason
from reblock.model.rolling_stock import TrainChanges
from reblock.model.runs import Deadhead, RunKey, Stint
from reblock.model.timetable import BlockKey, TripKey


@dataclass(frozen=True, slots=True)
class Pickup:
    """Stranded passengers who board a trip that passes them."""

    trip_key: TripKey
    call: int
    at: int
    passengers: int


@dataclass(frozen=True, slots=True)
class Rest:
    """A driver's break."""

    stop_id: str
    starts: int
    ends: int
    is_ordered: bool = False
    """The run doesn't have it, and a vehicle is kept waiting for it."""


@dataclass(frozen=True, slots=True)
class LateRelief:
    """A driver takes over a vehicle that is reported late."""

    block_key: BlockKey
    stop_id: str
    due: int
    expected: int


@dataclass(frozen=True, slots=True)
class RevisedRun:
    """A driver's day, where it differs from their run in its work or its times."""

    stints: tuple[tuple[Stint, ...], ...]
    """Those of each spell, past ones included."""
    rests: tuple[Rest, ...]
    sign_off: int
    overtime: int
    absent: bool
    deadheads: tuple[Deadhead, ...] = ()
    """All of the day's, in order."""
    late_relief: LateRelief | None = None


@dataclass(frozen=True, slots=True)
class Recovery:
    """A timetabled trip that is in nobody's duty is cancelled, unless it is open."""

    duties: RevisedBlocks = field(default_factory=dict)
    pickups: Mapping[TripKey, tuple[Pickup, ...]] = field(default_factory=dict)
    """By the trip that was cut."""
    reasons: Mapping[TripKey, Reason] = field(default_factory=dict)
    """For each trip whose vehicle, driver, units, stops or times differ."""
    vehicles: Mapping[BlockKey, str] = field(default_factory=dict)
    """Who was told of each duty."""
    run_overnight: tuple[TripKey, ...] = ()
    """Trips that a vehicle of the day before ran. Its duty has been forgotten, but they were not cancelled."""
    revised_runs: Mapping[RunKey, RevisedRun] = field(default_factory=dict)
    trains: Mapping[date, TrainChanges] = field(default_factory=dict)
    open_trips: tuple[TripKey, ...] = ()
    """Trips that have lost their vehicle, and for which no order is due yet. Only the orders have any."""
