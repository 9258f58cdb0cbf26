"""A problem as arrays, for compiled code.

Trams and drivers are both *owners* of a path of tasks: the trams first, then the drivers. Delays are whole minutes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

TRAMS, DRIVERS = 0, 1
"""The two sides of the problem."""
NOBODY = -1
FOREVER = 2**40
IMPOSSIBLE = 1e18

TASK, DELAY, SPELL, PARTNER = range(4)
"""The columns of a path. The partner is a tram's driver, or a driver's tram."""
NO_STEPS: Ints = np.zeros((0, 4), np.int64)


def record(whole: str, real: str = "") -> np.dtype[Any]:
    """A record type with these fields of whole and of real numbers."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


TASK_RECORD = record(
    "departure arrival origin destination gate berth max_delay turn_seconds max_wait fixed under_way needs_driver"
    " tram driver planned_before first_hop end_hop first_closure end_closure",
    "cancel_cost delay_cost tram_change driver_change",
)
HOP_RECORD = record("task stop came_from going_to enters leaves reaches on_line")
PLACE_RECORD = record("relief parking idle_limit first_gate end_gate")
TRAM_RECORD = record("berth place available_at since ends_at due_back last_planned")
DRIVER_RECORD = record("aboard available_at first_spell spells", "call_out_cost agreement_cost")
SPELL_RECORD = record("start end start_place end_place")


class ArcGraph(NamedTuple):
    """A *berth* is a stop with the side that a tram came from, and a *gate* a stop with the side that it leaves to."""

    tasks: Records
    """`tram` and `driver` are the owners who have it planned."""
    hops: Records
    """Of the tasks that are on the track, task by task: a stop, and the segment after it."""
    closures: Ints
    """The least and the greatest delay of each range that puts a task on blocked track."""
    places: Records
    trams: Records
    drivers: Records
    spells: Records
    terms: Ints
    first_shifts: Ints
    turns: Ints
    """By berth and gate, as `Layout.turn`."""
    came_from: Ints
    """By berth."""
    gate_places: Ints
    """Gates are in order of place, and those at relief places come first."""
    relief_gates: int
    transfers: NDArray[np.int32]
    """By place and place; negative where the driver's usual travel time holds."""
    qualified: Flags
    """By driver and tram."""
    has_trams: bool
    has_drivers: bool
    breach_cost: float
    idle_cost: float
    overtime_cost: float
    """For each second."""
    fetch_minutes: int
    max_late_to_depot: int


def spans(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """All the ranges one after another, and for each element the number of its range."""
    counts = ends - starts
    numbers = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(numbers)) + (starts - np.cumsum(counts) + counts)[numbers], numbers
