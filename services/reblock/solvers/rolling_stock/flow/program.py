"""The integer program over some or all of the arcs, on HiGHS."""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy
import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, eye_array

from reblock.solvers.highs import new_highs, solved_in_time
from reblock.solvers.highs.branching import branch
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.flow.diving import Dive
from reblock.solvers.rolling_stock.flow.incumbent import Incumbent
from reblock.solvers.rolling_stock.flow.network import ArcGraph, Flow, Mask
from reblock.solvers.rolling_stock.flow.stores import Stores
from reblock.solvers.rolling_stock.table import Prices

_MANY_COLUMNS = 20_000
"""From here on, an interior point method solves the relaxation sooner than the simplex method."""
_SMALL_RISE = 1e-3
"""Of the cost of a cancellation."""


class Program:
    """Its columns are the arcs, the stores' levels, and the units over and under the targets.

    The arcs must include the incumbent's. One that is alone in its group is a constant.
    """

    def __init__(self, incumbent: Incumbent, among: Mask) -> None:
        self.incumbent, network = incumbent, incumbent.network
        arcs, stores = network.arcs, network.stores
        free = among & (np.bincount(arcs.group, among, len(arcs.size)) > 1)[arcs.group]
        self.columns, self._fixed = np.flatnonzero(free), np.where(free, 0, incumbent.flow)
        count = len(self.columns)

        groups, group = np.unique(arcs.group[self.columns], return_inverse=True)
        choice = csc_array((np.ones(count), (group, np.arange(count))), shape=(len(groups), count))
        balance = network.balance[:, self.columns].tocsr()
        nodes = np.flatnonzero(np.diff(balance.indptr))
        moves, given = stores.matrix[:, self.columns].tocoo(), stores.levels(self._fixed)
        self._checks, floors = _checkpoints(stores, np.unique(moves.row), given)
        levels, closings = len(self._checks), stores.last[self._checks]
        added = csc_array((moves.data, (np.searchsorted(self._checks, moves.row), moves.col)), shape=(levels, count))
        follows = np.flatnonzero(closings[1:] == closings[:-1])
        carried = csr_array((np.ones(len(follows)), (follows + 1, follows)), shape=(levels, levels))
        open_yards = np.isin(stores.yard_closings, closings)
        self._ends = np.searchsorted(closings, stores.yard_closings[open_yards], "right") - 1
        wanted = stores.targets - given[stores.yard_closings]
        self._wanted, ends = wanted[open_yards], len(self._ends)
        ending = csr_array((np.ones(ends), (np.arange(ends), self._ends)), shape=(ends, levels))

        self._matrix = block_array(
            [
                [choice, None, None, None],
                [balance[nodes], None, None, None],
                [added, carried - eye_array(levels), None, None],
                [None, ending, -eye_array(ends), eye_array(ends)],
            ],
            format="csc",
        )
        weight, through = network.table.weights.inventory, -(network.balance @ self._fixed)[nodes]
        self._right = np.concatenate([arcs.size[groups], through, np.zeros(levels), self._wanted])
        self._cost = np.concatenate([network.cost[self.columns], np.zeros(levels), np.full(2 * ends, weight)])
        self._lower = np.concatenate([np.zeros(count), floors, np.zeros(2 * ends)])
        self._upper = np.concatenate([arcs.size[groups][group], np.full(levels + 2 * ends, np.inf)])
        self._offset = float(
            network.stretches.fixed_cost
            + (network.cost * self._fixed).sum()
            + weight * np.abs(wanted[~open_yards]).sum()
        )

    def relax(self) -> float:
        """Solves the linear relaxation, and dives from it. Returns a bound for these arcs."""
        incumbent, run = self.incumbent, self.incumbent.run
        with self._loaded(whole=False) as highs:
            highs.setOptionValue("solver", "ipm" if len(self.columns) > _MANY_COLUMNS else "simplex")
            if not solved_in_time(highs, run):
                return -np.inf
            bound = float(highs.getObjectiveValue())
            highs.setOptionValue("solver", "simplex")
            dive = Dive(highs, run, len(self.columns), _SMALL_RISE * incumbent.network.table.weights.cancellation)
            if (values := dive.below(incumbent.objective - incumbent.tolerance)) is not None:
                incumbent.offer(self._flow(values))
            return bound

    def branch(self, **options: float | bool) -> float:
        """Branches and cuts from the incumbent, and offers it all that is found. Returns a bound for these arcs."""
        incumbent = self.incumbent
        if not len(self.columns):
            return incumbent.objective
        if incumbent.run.remaining <= 0:
            return -np.inf
        with self._loaded(whole=True) as highs:
            # The feasibility jump only looks for a first answer, and the incumbent is one.
            usual = {"mip_abs_gap": incumbent.tolerance / 2, "mip_heuristic_run_feasibility_jump": False}
            for name, value in {**usual, **options}.items():
                highs.setOptionValue(name, value)
            start = self._values(incumbent.flow, incumbent.network)
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
            return branch(highs, incumbent.run.remaining, lambda values: incumbent.offer(self._flow(values)))

    def _flow(self, values: Prices) -> Flow:
        flow = self._fixed.copy()
        flow[self.columns] = values[: len(self.columns)]
        return flow

    def _values(self, flow: Flow, network: ArcGraph) -> Prices:
        levels = (network.stores.levels(flow) - network.stores.levels(self._fixed))[self._checks]
        over = levels[self._ends] - self._wanted
        return np.concatenate([flow[self.columns], levels, np.maximum(over, 0), np.maximum(-over, 0)])

    @contextmanager
    def _loaded(self, whole: bool) -> Iterator[highspy.Highs]:
        matrix = self._matrix
        rows, columns = matrix.shape
        integrality = (np.arange(columns) < len(self.columns) * whole).astype(np.int32)
        with new_highs(self.incumbent.run) as highs:
            highs.passModel(
                columns,
                rows,
                matrix.nnz,
                int(highspy.MatrixFormat.kColwise),
                int(highspy.ObjSense.kMinimize),
                self._offset,
                self._cost,
                self._lower,
                self._upper,
                self._right,
                self._right,
                matrix.indptr.astype(np.int32),
                matrix.indices.astype(np.int32),
                matrix.data,
                integrality,
            )
            yield highs


def _checkpoints(stores: Stores, events: Indexes, given: Prices) -> tuple[Indexes, Prices]:
    """Those of the events after which a level must be checked, and the least that the free arcs must have added.

    A check is implied by the next if the store can only shrink until then, and by the last if it could only grow.
    """
    if not len(events):
        return events, np.zeros(0)
    spare = given.copy()
    spare[stores.closings] = np.inf
    until = np.minimum(np.append(events[1:], len(stores)), stores.last[events] + 1)
    least = np.minimum.reduceat(np.append(spare, np.inf), np.column_stack([events, until]).ravel())[::2]
    same, shrinks = stores.last[events[1:]] == stores.last[events[:-1]], stores.shrinks[events[1:]]
    implied = np.append(same & shrinks & (least[1:] <= least[:-1]), False)
    implied[1:] |= same & ~shrinks & (least[1:] >= least[:-1])
    kept = ~implied | np.append(~same, True)
    return events[kept], -least[kept]
