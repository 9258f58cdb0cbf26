"""The open part of the day in arrays, as compiled code reads it.

A leg is a trip, or a train's stand at the platform in a changed turning. Legs meet at junctions, which have four ends:
two arriving legs and then two departing ones. A row is a composition change, with a composition for each end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.table import Prices

Records = NDArray[np.void]

NO_LEG = 0
"""It fills the ends that a junction doesn't use, and is always empty."""
ENDS = 4
OFF, ON = 0, 1
"""The sides of a leg, named for the shunting there. End `e` of a junction touches side `e // 2` of its leg."""
ARRIVES, READY, PARKS, DEPARTS = range(4)
"""Events, in their order at one instant. `READY`: what was taken off a leg can leave the yard again."""
REMOVE, ADD = 0, 1
TOLERANCE = 1e-4

LEG = np.dtype([("destination", "i8"), ("arrival_event", "i8"), ("yard_event", "i8", 2), ("planned", "i8", 2)])
JUNCTION = np.dtype([("first_row", "i8"), ("stop_row", "i8"), ("reverses", "i8"), ("shunts_front", "i8", 2)])
"""`shunts_front`: whether units can be taken off, and put on, at what is the front on departure."""
ROW = np.dtype([("key", "i8"), ("composition", "i8", ENDS), ("shunted", "i8", ENDS)])
"""A junction's rows are in order of their keys, so those with the same arrivals are together."""
EVENT = np.dtype([("what", "i8"), ("leg", "i8"), ("station", "i8"), ("type", "i8"), ("units", "i8")])
"""`type` and `units` are for `PARKS`."""


class ArcGraph(NamedTuple):
    legs: Records
    junctions: Records
    rows: Records
    events: Records
    leg_cost: Prices
    """By leg and composition; infinite where that is not allowed."""
    shunting_cost: Prices
    """By what is planned at a side of a leg, and the composition that is moved."""
    counts: Indexes
    """By composition and type."""
    targets: Indexes
    inventory_cost: float


class State(NamedTuple):
    """A circulation. `composition` and the wiring (`junction`, `ends`) define it, and `settle` derives the rest."""

    composition: Indexes
    junction: Indexes
    """By side and leg."""
    ends: Indexes
    """The legs of each junction."""
    row: Indexes
    """For each junction. `NONE` while it is being changed."""
    shunted: Indexes
    """The composition that is moved, by side and leg."""
    stock: Indexes
    """At the end of the day, by station and type."""

    def copy(self) -> "State":
        """The wiring is shared: whoever changes it copies it first."""
        return State(
            self.composition.copy(), self.junction, self.ends, self.row.copy(), self.shunted.copy(), self.stock.copy()
        )
