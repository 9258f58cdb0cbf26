"""What trains compete for: the units of a type in a yard, and the trains of a composition in a pool of turnings.

A pair of trips has a store too, from which each of their cancellations takes one. It holds one, or two if paid for.
"""

import numpy as np
from scipy.sparse import csc_array

from reblock.solvers.rolling_stock.compositions import EMPTY, Indexes
from reblock.solvers.rolling_stock.flow.arcs import Arcs, Kind, spread
from reblock.solvers.rolling_stock.flow.stretches import Stretches
from reblock.solvers.rolling_stock.table import NONE, Prices, Table

_OPENING, _CLOSING = -(2**28), 2**28
_Entries = tuple[Indexes, Indexes, Indexes, Indexes]
"""Stores, times, amounts and arcs."""


class Stores:
    """An event is a moment at which a store can grow, or one at which it can shrink. They are listed store by store.

    No store may be short after any event but its last, the closing, at which a yard is held to its target.
    """

    def __init__(self, table: Table, arcs: Arcs, stretches: Stretches) -> None:
        types = len(table.unplaced)
        parked = np.array([(each.station * types + each.type, each.ready) for each in table.parked], np.int64)
        yard, ready = parked.reshape(-1, 2).T
        parts = [*_shunting(table, arcs), *_platforms(table, arcs), *_placements(table, arcs)]
        parts += _pairs(table, arcs, stretches)
        store, time, amount, arc = (np.concatenate(each) for each in zip(*parts, strict=True))
        every = np.union1d(np.arange(table.targets.size), store)
        keys = [_key(store, time, amount < 0), _key(yard, ready, False), _key(every, _CLOSING, True)]
        events, event = np.unique(np.concatenate(keys), return_inverse=True)
        self.matrix = csc_array((amount.astype(float), (event[: len(arc)], arc)), shape=(len(events), len(arcs)))
        """What each arc adds at each event."""
        self.given: Prices = np.bincount(event[len(arc) : len(arc) + len(yard)], minlength=len(events)).astype(float)
        """What the parked units add."""
        self.shrinks = events % 2 == 1
        self.closings = event[len(arc) + len(yard) :]
        lengths = np.diff(self.closings, prepend=-1)
        self.last, self.first = np.repeat(self.closings, lengths), np.repeat(self.closings - lengths + 1, lengths)
        """For each event, those of its store."""
        self.targets = table.targets.ravel()
        """For the yards, which are the first stores."""
        self.yard_closings = self.closings[: len(self.targets)]

    def __len__(self) -> int:
        return len(self.given)

    def levels(self, chosen: Prices) -> Prices:
        """What is in store after each event, given how often each arc is chosen."""
        added = self.given + self.matrix @ chosen
        total = np.cumsum(added)
        return np.asarray(total - (total - added)[self.first])


def _key(store: Indexes, time: Indexes | int, shrinks: object) -> Indexes:
    return (store << 31) + ((time - _OPENING) << 1) + np.asarray(shrinks, np.int64)


def _shunting(table: Table, arcs: Arcs) -> list[_Entries]:
    arc, column = np.nonzero(arcs.shunted)
    counts = table.counts[arcs.shunted[arc, column]]
    move, kind = np.nonzero(counts)
    arc, column, count = arc[move], column[move], counts[move, kind]
    trip, arrives = arcs.trips[arc, column], column < 2
    time = np.where(arrives, table.ready[trip], table.departure[trip])
    return [(arcs.station[arc] * counts.shape[1] + kind, time, np.where(arrives, count, -count), arc)]


def _platforms(table: Table, arcs: Arcs) -> list[_Entries]:
    come, go = np.flatnonzero(arcs.kind == Kind.TO_PLATFORM), np.flatnonzero(arcs.kind == Kind.FROM_PLATFORM)
    turned = table.arrival[arcs.trips[come, 0]] + table.min_turn[arcs.station[come]]
    return [
        (
            table.targets.size + arcs.pool[arc] * len(table.trains) + arcs.standing[arc],
            time,
            np.full(len(arc), sign),
            arc,
        )
        for arc, time, sign in ((come, turned, 1), (go, table.departure[arcs.trips[go, 2]], -1))
    ]


def _placements(table: Table, arcs: Arcs) -> list[_Entries]:
    """Where as many units must end as start, one that is placed is owed at the closing."""
    placed = np.flatnonzero((arcs.kind == Kind.PLACEMENT) & (arcs.station != NONE))
    return [
        (
            arcs.station[arc] * len(table.unplaced) + arcs.type[arc],
            np.full(len(arc), time),
            np.full(len(arc), sign),
            arc,
        )
        for arc, time, sign in ((placed, _OPENING, 1), (placed[table.cyclic[arcs.station[placed]]], _CLOSING, -1))
    ]


def _pairs(table: Table, arcs: Arcs, stretches: Stretches) -> list[_Entries]:
    first_store = table.targets.size + len(table.links) * len(table.trains)
    allowing = np.flatnonzero(np.isin(arcs.kind, (Kind.SPARES_PAIR, Kind.PAYS_FOR_PAIR)))
    allowed = 1 + (arcs.kind[allowing] == Kind.PAYS_FOR_PAIR)
    # A trip is cancelled by any arc in which its stretch departs with no units.
    arc, column = np.nonzero((arcs.trips[:, 2:] != NONE) & (arcs.compositions[:, 2:] == EMPTY))
    emptied = stretches.of_trip[arcs.trips[arc, 2 + column]]
    order, paired = np.argsort(emptied, kind="stable"), stretches.of_trip[table.pairs.ravel()]
    starts, ends = (np.searchsorted(emptied[order], paired + step) for step in (0, 1))
    half, at = spread(starts, ends - starts)
    return [
        (first_store + arcs.pool[allowing], np.full(len(allowing), _OPENING), allowed, allowing),
        (first_store + half // 2, np.zeros_like(at), np.full(len(at), -1), arc[order[at]]),
    ]
