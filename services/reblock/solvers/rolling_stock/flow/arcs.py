"""Every choice in the model, as arrays: a composition change, half of a changed turning, a placement or a payment."""

from enum import IntEnum

import numpy as np

from reblock.solvers.rolling_stock.compositions import EMPTY, Changes, Indexes
from reblock.solvers.rolling_stock.flow.stretches import Stretches
from reblock.solvers.rolling_stock.table import NONE, Link, Table

_NO_TRIP = np.zeros((1, 0), np.int64)
_NOTHING = Changes(_NO_TRIP, _NO_TRIP, _NO_TRIP, _NO_TRIP, row_of={(): 0}, shunts=[False])


class Kind(IntEnum):
    CHANGE = 0
    TO_PLATFORM = 1
    FROM_PLATFORM = 2
    TURNS_AS_PLANNED = 3
    """What is chosen in place of `FROM_PLATFORM`. It has no effect."""
    PLACEMENT = 4
    """Of one unit, at a station or nowhere."""
    PAYS_FOR_PAIR = 5
    """It lets both trips of a pair be cancelled. Its `pool` is the pair's number."""
    SPARES_PAIR = 6
    """What is chosen in its place. It lets one of them be cancelled."""


class Arcs:
    """They are listed group by group, in the order of each train's day. From a group, `size` arcs are chosen.

    A chain is the groups of one train, which follows the first trip at each split and combination. `trips`,
    `compositions` and `shunted` have four columns: two for arriving trips and two for departing ones.
    """

    def __init__(self, table: Table, stretches: Stretches) -> None:
        self.cut = np.zeros(len(stretches.cost), bool)
        """The stretches that join two chains, by being second in a split or combination; and `NONE`."""
        seconds = [trip for link in stretches.links for trip in link.arriving[1:] + link.departing[1:]]
        self.cut[stretches.of_trip[[*seconds, NONE]]] = True
        self._blocks: dict[Changes, int] = {}
        self._pieces: list[tuple[int, ...]] = []
        self._sizes: list[int] = []
        self._chains = 0
        self._add_placements(table)
        self._add_links(table, stretches)
        self._add_pairs(table)
        self.size = np.array(self._sizes, np.int64)

        pieces = np.array(self._pieces, np.int64).reshape(-1, 11)
        lengths = np.array([len(changes) for changes in self._blocks], np.int64)
        piece, row = spread((np.cumsum(lengths) - lengths)[pieces[:, 0]], lengths[pieces[:, 0]])
        self.kind, self.group, self.chain, self.station, self.pool, self.type = pieces.T[1:7].take(piece, axis=1)
        self.trips = pieces[:, 7:].take(piece, axis=0)
        rows = _stacked(list(self._blocks)).take(row, axis=0)
        self.compositions, self.shunted = rows[:, :4], rows[:, 4:]
        self.repeats = np.ones(self._chains, np.int64)
        """How many paths each chain takes: one, but for placements."""
        self.repeats[self.chain] = self.size[self.group]
        self.standing = np.where(self.kind == Kind.TO_PLATFORM, rows[:, 2], rows[:, 0])
        """For the halves of a changed turning."""

    def __len__(self) -> int:
        return len(self.kind)

    def _add_links(self, table: Table, stretches: Stretches) -> None:
        stretch, cut, chain_of = stretches.of_trip.tolist(), self.cut.tolist(), dict[int, int]()
        for link in stretches.links:
            arriving, departing = (*link.arriving, NONE, NONE)[:2], (*link.departing, NONE, NONE)[:2]
            chain = self._new_chain() if cut[stretch[arriving[0]]] else chain_of[stretch[arriving[0]]]
            chain_of[stretch[departing[0]]] = chain
            self._sizes.append(1)
            self._add(link.changes, Kind.CHANGE, chain, link, (*arriving, *departing))
            if link.pool != NONE:
                self._add(table.uncouplings(link), Kind.TO_PLATFORM, chain, link, (*arriving, NONE, NONE))
                self._sizes.append(1)
                self._add(table.couplings(link), Kind.FROM_PLATFORM, chain, link, (NONE, NONE, *departing))
                self._add(_NOTHING, Kind.TURNS_AS_PLANNED, self._new_chain(), link, (NONE,) * 4)

    def _add(self, changes: Changes, kind: Kind, chain: int, link: Link, trips: tuple[int, ...]) -> None:
        block = self._blocks.setdefault(changes, len(self._blocks))
        self._pieces.append((block, kind, len(self._sizes) - 1, chain, link.station, link.pool, NONE, *trips))

    def _add_placements(self, table: Table) -> None:
        block = self._blocks.setdefault(_NOTHING, len(self._blocks))
        for kind in np.flatnonzero(table.unplaced).tolist():
            group, chain = len(self._sizes), self._new_chain()
            self._sizes.append(int(table.unplaced[kind]))
            for station in (NONE, *range(len(table.cyclic))):
                self._pieces.append((block, Kind.PLACEMENT, group, chain, station, NONE, kind, *[NONE] * 4))

    def _add_pairs(self, table: Table) -> None:
        block = self._blocks[_NOTHING]
        for pair in range(len(table.pairs)):
            group, chain = len(self._sizes), self._new_chain()
            self._sizes.append(1)
            for kind in (Kind.SPARES_PAIR, Kind.PAYS_FOR_PAIR):
                self._pieces.append((block, kind, group, chain, NONE, pair, NONE, *[NONE] * 4))

    def _new_chain(self) -> int:
        self._chains += 1
        return self._chains - 1


def spread(starts: Indexes, lengths: Indexes) -> tuple[Indexes, Indexes]:
    """Every number in these ranges: the range that it is in, and the number."""
    which = np.repeat(np.arange(len(starts)), lengths)
    return which, np.arange(len(which)) + (starts - np.cumsum(lengths) + lengths)[which]


def _stacked(blocks: list[Changes]) -> Indexes:
    rows, at = np.full((sum(map(len, blocks)), 8), EMPTY, np.int64), 0
    for changes in blocks:
        for column, part in enumerate((changes.before, changes.after, changes.uncoupled, changes.coupled)):
            rows[at : at + len(part), 2 * column : 2 * column + part.shape[1]] = part
        at += len(changes)
    return rows
