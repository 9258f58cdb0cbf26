"""Which trips to retime next (section 6)."""

import numpy as np
from numpy.typing import NDArray

from reblock.research.vehicles.tables import Tables

FIRST_REACH = 20 * 60
FURTHER_REACH = 10 * 60


def widen(tables: Tables, retimed: NDArray[np.bool_], difficult: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Adds the neighbours of the difficult trips, reaching further until one is new. Some trip must be left to add."""
    hard = np.flatnonzero(difficult)[:, None]
    from_start = np.abs(tables.departure - tables.departure[hard]) + tables.travel[tables.origin[hard], tables.origin]
    from_end = np.abs(tables.departure - tables.arrival[hard]) + tables.travel[tables.destination[hard], tables.origin]
    distance = np.minimum(from_start, from_end).min(axis=0)
    further = max(0, (distance[~retimed].min() - FIRST_REACH) // FURTHER_REACH + 1)
    widened: NDArray[np.bool_] = retimed | (distance < FIRST_REACH + further * FURTHER_REACH)
    return widened
