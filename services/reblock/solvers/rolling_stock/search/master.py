"""The linear relaxation over the arcs that are in play, written as a difference from the starting circulation.

A column chooses an arc in place of the start's arc of the same group. So a train that is not in play takes no column
and no row, and a store takes a row only for a moment at which it has been found short.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from reblock.solvers.highs import solved_in_time
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.flow.arcs import Kind, spread
from reblock.solvers.rolling_stock.flow.incumbent import WHOLE
from reblock.solvers.rolling_stock.flow.network import ArcGraph, Flow
from reblock.solvers.rolling_stock.table import NONE, Prices
from reblock.solvers.run import SearchRun


@dataclass(frozen=True, slots=True)
class Relaxation:
    flow: Flow
    objective: float
    costs: Prices
    """Of each arc, with the stores and the nodes between chains paid for at their prices."""
    constant: float
    """With every chain's cheapest path at those costs, it makes a bound for the whole problem."""


class Master:
    """A line is an event of a store, a node or a group. A row sums a store's lines up to an event, or is one line."""

    def __init__(self, network: ArcGraph, start: Flow, highs: highspy.Highs, run: SearchRun) -> None:
        self.network, self._highs, self._run = network, highs, run
        arcs, stores = network.arcs, network.stores
        placements = arcs.kind == Kind.PLACEMENT
        self.in_play = np.where(placements, arcs.station == NONE, start > 0)
        self._usual = np.flatnonzero(self.in_play)
        """For each group, the arc that is chosen unless a column takes its place."""
        self._start = self.in_play * arcs.size[arcs.group].astype(float)
        self._start_levels = stores.levels(self._start)
        self._effects = vstack([stores.matrix, network.balance], format="csc")
        self._nodes_from, self._groups_from = len(stores), self._effects.shape[0]
        lines = self._groups_from + len(arcs.size)
        self._reaches = np.concatenate([stores.last, np.arange(self._nodes_from, lines)])
        """For each line, the last whose row includes it."""
        self._row = np.full(lines, NONE)
        self._implied = np.zeros(lines, bool)
        """A stretch's other nodes and the groups on both sides of it already balance the start's node."""
        self._implied[self._nodes_from + network.balance[:, self._usual].indices] = True
        self._implied[self._nodes_from + network.gaps] = False
        self._columns = np.zeros(0, np.int64)
        self._entries = np.zeros((3, 0), np.int64)
        """The line, column and amount of each column's effects on the stores."""
        self._basis = network.stretches.fixed_cost + float((network.cost * self._start).sum())
        highs.setOptionValue("presolve", "off")
        self._add_targets()
        self.add(np.flatnonzero(placements & ~self.in_play))

    def add(self, new: Indexes) -> None:
        """Brings arcs into play."""
        network, group = self.network, self.network.arcs.group[new]
        effects = (self._effects[:, new] - self._effects[:, self._usual[group]]).tocoo()
        needed = ~self._implied[effects.row]
        line = np.concatenate([effects.row[needed], self._groups_from + group])
        column = np.concatenate([effects.col[needed], np.arange(len(new))])
        amount = np.concatenate([effects.data[needed], np.ones(len(new))])
        in_store = line < self._nodes_from
        unseen = np.unique(line[~in_store & (self._row[line] == NONE)])
        is_group = unseen >= self._groups_from
        sizes = network.arcs.size[np.where(is_group, unseen - self._groups_from, 0)]
        empty = csr_array((len(unseen), 0))
        self._add_rows(unseen, np.where(is_group, -np.inf, 0), np.where(is_group, sizes, 0), empty)

        lines = np.flatnonzero(self._row != NONE)
        entry, at = self._included(lines, line)
        matrix = csc_array((amount[entry], (self._row[lines[at]], column[entry])), shape=(len(lines), len(new)))
        matrix.eliminate_zeros()
        cost = network.cost[new] - network.cost[self._usual[group]]
        self._highs.addCols(len(new), cost, np.zeros(len(new)), network.arcs.size[group].astype(float), *_parts(matrix))
        added = np.array([line, column + len(self._columns), amount], np.int64)[:, in_store]
        self._entries, self._columns = np.hstack([self._entries, added]), np.concatenate([self._columns, new])
        self.in_play[new] = True

    def solve(self) -> Relaxation | None:
        """Adds rows until no store is short. `None` if the time runs out."""
        while solved_in_time(self._highs, self._run):
            solution = self._highs.getSolution()
            values, group = np.array(solution.col_value)[self._slacks :], self.network.arcs.group[self._columns]
            flow = self._start.copy()
            flow[self._columns] = values
            flow[self._usual] -= np.bincount(group, values, len(self._usual))
            if not self._mend_shortages(flow):
                return self._priced(flow, np.array(solution.row_dual))
        return None

    def _add_targets(self) -> None:
        stores, weight = self.network.stores, self.network.table.weights.inventory
        yards = len(stores.targets)
        self._slacks = 2 * yards
        self._highs.addVars(self._slacks, np.zeros(self._slacks), np.full(self._slacks, np.inf))
        self._highs.changeColsCost(self._slacks, np.arange(self._slacks, dtype=np.int32), np.full(self._slacks, weight))
        wanted = stores.targets - self._start_levels[stores.yard_closings]
        under_and_over = np.tile([1.0, -1.0], yards), np.arange(self._slacks), 2 * np.arange(yards + 1)
        slacks = csr_array(under_and_over, shape=(yards, self._slacks))
        self._add_rows(stores.yard_closings, wanted, wanted, slacks)

    def _mend_shortages(self, flow: Flow) -> bool:
        """Adds a row for the worst moment of each spell in which a store is short."""
        levels = self.network.stores.levels(flow)
        levels[self.network.stores.closings] = 0
        short = np.flatnonzero((levels < -WHOLE) & (self._row[: len(levels)] == NONE))
        if not len(short):
            return False
        spell = np.cumsum(np.diff(short, prepend=-2) > 1)
        worst = short[np.lexsort((levels[short], spell))[np.unique(spell, return_index=True)[1]]]
        line, column, amount = self._entries
        entry, row = self._included(worst, line)
        shape = len(worst), self._slacks + len(self._columns)
        matrix = csr_array((amount[entry].astype(float), (row, self._slacks + column[entry])), shape=shape)
        matrix.eliminate_zeros()
        self._add_rows(worst, -self._start_levels[worst], np.full(len(worst), np.inf), matrix)
        return True

    def _included(self, rows: Indexes, lines: Indexes) -> tuple[Indexes, Indexes]:
        """The pairs of one of the lines and one of the rows (given by their last lines, rising) that sums it."""
        first = np.searchsorted(rows, lines)
        return spread(first, np.searchsorted(rows, self._reaches[lines], "right") - first)

    def _add_rows(self, lines: Indexes, lower: Prices, upper: Prices, matrix: csr_array) -> None:
        self._row[lines] = self._highs.getNumRow() + np.arange(len(lines))
        self._highs.addRows(len(lines), lower.astype(float), upper.astype(float), *_parts(matrix))

    def _priced(self, flow: Flow, duals: Prices) -> Relaxation:
        network, stores, weight = self.network, self.network.stores, self.network.table.weights.inventory
        by_line = np.append(duals, 0)[self._row[: self._groups_from]]
        ending = np.clip(by_line[stores.yard_closings], -weight, weight)
        by_event = np.maximum(by_line[: self._nodes_from], 0)
        by_event[stores.yard_closings] = ending
        total = np.cumsum(by_event)
        worth = total[stores.last] - total + by_event
        prices = np.concatenate([worth, by_line[self._nodes_from :] * network.cut])
        constant = network.stretches.fixed_cost - (worth * stores.given).sum() + (ending * stores.targets).sum()
        objective = self._basis + self._highs.getObjectiveValue()
        return Relaxation(flow, objective, network.cost - self._effects.T @ prices, float(constant))


def _parts(matrix: csc_array | csr_array) -> tuple[int, Indexes, Indexes, Prices]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
