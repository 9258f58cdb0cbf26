"""The best 1-move or 1-change from each duty to each other, kept until either of the two changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.research.vehicles.duties.driving import NO_TRIP, DutyTable, drive, may_take_work, overlap, splice
from reblock.research.vehicles.tables import Floats, Ints, Tables
from reblock.solvers.compiled import compiled, compiled_leaf

Flags = NDArray[np.bool_]


class Neighbourhood(NamedTuple):
    """By giving duty and taking vehicle."""

    added: Floats
    """The change in cost; not a number where it has to be worked out."""
    move: Ints
    """The position of the trip that is given, and the range of the taker's positions that go back in exchange."""
    is_tabu: Flags
    """By duty and trip."""
    in_range: Flags
    """By trip."""


@compiled_leaf
def _exchanged_cost(tables: Tables, duties: DutyTable, giver: int, position: int, back: Ints, scratch: Ints) -> float:
    """The giver's cost with `back` in place of one of its trips."""
    trips, changed = duties.trips[giver], scratch[0]
    if giver == len(tables.start):
        cost = duties.cost[giver] - tables.cancel_cost[trips[position]]
        for trip in back:
            cost += tables.cancel_cost[trip]
        return float(cost)
    size = splice(changed, trips, duties.length[giver], position, position + 1, NO_TRIP)
    for trip in back:
        slot = size
        while slot and changed[slot - 1] > trip:
            changed[slot] = changed[slot - 1]
            slot -= 1
        changed[slot] = trip
        size += 1
    return drive(tables, giver, changed, size, scratch[1])


@compiled_leaf
def _examine(
    tables: Tables, duties: DutyTable, near: Neighbourhood, giver: int, taker: int, may_exchange: bool, scratch: Ints
) -> None:
    taken, count, changed, departures = duties.trips[taker], duties.length[taker], scratch[0], scratch[1]
    before, least, move = duties.cost[giver] + duties.cost[taker], np.inf, near.move[giver, taker]
    for given in range(duties.length[giver]):
        trip = duties.trips[giver, given]
        if not near.in_range[trip] or near.is_tabu[taker, trip] or tables.running_cost[taker, trip] == np.inf:
            continue
        earliest, position, latest = overlap(tables, taken, count, trip)
        if not may_exchange:
            earliest = latest = position
        for first in range(position, earliest - 1, -1):
            if first < position and near.is_tabu[giver, taken[first]]:
                break
            for stop in range(position, latest + 1):
                if stop > position and near.is_tabu[giver, taken[stop - 1]]:
                    break
                after = drive(tables, taker, changed, splice(changed, taken, count, first, stop, trip), departures)
                if after - before < least:
                    after += _exchanged_cost(tables, duties, giver, given, taken[first:stop], scratch)
                    if after - before < least:
                        least = after - before
                        move[0], move[1], move[2] = given, first, stop
    near.added[giver, taker] = least


@compiled
def best_move(
    tables: Tables, duties: DutyTable, near: Neighbourhood, givers: Ints, exchanges_disrupted: bool, effort: int
) -> tuple[int, int, bool]:
    """The giver and taker of the cheapest move from one of `givers` (-1 if none), and whether all were examined.

    It stops after examining `effort` pairs of duties afresh.
    """
    vehicles = len(tables.start)
    scratch = np.empty((2, len(tables.origin)), np.int64)
    least, best_giver, best_taker = np.inf, -1, -1
    for giver in givers:
        for taker in range(vehicles):
            if taker != giver and np.isnan(near.added[giver, taker]):
                if effort == 0:
                    return -1, -1, False
                effort -= 1
                _examine(tables, duties, near, giver, taker, exchanges_disrupted or giver < vehicles, scratch)
            if near.added[giver, taker] < least and may_take_work(duties, taker, giver):
                least, best_giver, best_taker = near.added[giver, taker], giver, taker
    return best_giver, best_taker, True
