"""What the search asks of a neighbourhood, and the check that every move passes before it is made."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reblock.research.rolling_stock.vns.layout import Layout
from reblock.research.rolling_stock.vns.network import OFF, State
from reblock.research.rolling_stock.vns.settling import settle
from reblock.solvers.rolling_stock.table import NONE

DRAWS = 20
"""How often a shake tries for a move that is possible and changes something."""


class Point(NamedTuple):
    """A settled state. Its cost leaves out what is past, and is infinite if it breaks a rule."""

    state: State
    cost: float


Step = Callable[[Point], Point | None]
"""Gives a valid neighbour, if it finds one, and leaves the point as it was."""


def assess(layout: Layout, state: State, repairs: bool = False) -> Point:
    changed = int(np.count_nonzero(state.junction[OFF, layout.trip_legs.stop :] != NONE))
    return Point(state, settle(layout.network, state, repairs) + layout.table.weights.turning * changed)


def fingerprint(state: State) -> int:
    return hash((state.composition.tobytes(), state.junction[OFF].tobytes()))
