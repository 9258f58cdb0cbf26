"""The whole model: arcs with their costs, the nodes that join them into trains, and the stores that they share."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from reblock.solvers.rolling_stock.compositions import EMPTY
from reblock.solvers.rolling_stock.flow.arcs import Arcs, Kind
from reblock.solvers.rolling_stock.flow.stores import Stores
from reblock.solvers.rolling_stock.flow.stretches import Stretches
from reblock.solvers.rolling_stock.solution import Circulation
from reblock.solvers.rolling_stock.table import NONE, Prices, Table

Mask = NDArray[np.bool_]
Flow = Prices
"""How often each arc is chosen."""


class ArcGraph:
    """A node is a stretch with a composition, or the gap between the halves of a changed turning."""

    def __init__(self, table: Table) -> None:
        self.table, self.stretches = table, Stretches(table)
        self.arcs = arcs = Arcs(table, self.stretches)
        self.stores = Stores(table, arcs, self.stretches)
        self._ends = arc, column = np.nonzero(arcs.trips != NONE)
        trip, departs, width = arcs.trips[arc, column], column >= 2, len(table.trains)
        stretch, facing = self.stretches.of_trip[trip], self.stretches.facing(trip, arcs.compositions[arc, column])

        planned = np.where(departs, table.planned_on[trip], table.planned_off[trip])
        costs = table.shunting_cost[planned, arcs.shunted[arc, column]] + departs * self.stretches.cost[stretch, facing]
        self.cost: Prices = (
            np.bincount(arc, costs, len(arcs))
            + table.weights.turning * (arcs.kind == Kind.TO_PLATFORM)
            + table.weights.placed_unit * ((arcs.kind == Kind.PLACEMENT) & (arcs.station != NONE))
        )
        self.cost[arcs.kind == Kind.PAYS_FOR_PAIR] = table.pair_costs

        live = stretch != NONE
        come, go = np.flatnonzero(arcs.kind == Kind.TO_PLATFORM), np.flatnonzero(arcs.kind == Kind.FROM_PLATFORM)
        gaps = self.stretches.cost.size
        key = np.concatenate([(stretch * width + facing)[live], gaps + arcs.group[come], gaps + arcs.group[go] - 1])
        arc = np.concatenate([arc[live], come, go])
        enters = np.concatenate([departs[live], np.ones(len(come), bool), np.zeros(len(go), bool)])
        used = np.zeros(gaps + len(arcs.size), bool)
        used[key] = True
        node = (np.cumsum(used) - 1)[key]
        self.gaps = np.arange(used[:gaps].sum(), used.sum())
        self.cut: Mask = np.concatenate([np.repeat(arcs.cut, width), np.zeros(len(arcs.size), bool)])[used]
        """For each node, whether it joins two chains."""
        self.balance = csc_array((np.where(enters, 1.0, -1.0), (node, arc)), shape=(len(self.cut), len(arcs)))
        """What each arc brings to each node. It sums to nothing."""
        self.tail, self.head = np.full((2, len(arcs)), NONE, np.int64)
        """Within the arc's chain."""
        for end, at in ((self.tail, ~enters & ~self.cut[node]), (self.head, enters & ~self.cut[node])):
            end[arc[at]] = node[at]

    def objective(self, flow: Flow) -> float:
        off_target = np.abs(self.stores.levels(flow)[self.stores.yard_closings] - self.stores.targets).sum()
        return float(self.stretches.fixed_cost + (self.cost * flow).sum() + self.table.weights.inventory * off_target)

    def flow_of(self, circulation: Circulation) -> Flow:
        arcs, (arc, column) = self.arcs, self._ends
        differs = (
            np.asarray(circulation.compositions, np.int64)[arcs.trips[arc, column]] != arcs.compositions[arc, column]
        )
        fits = np.bincount(arc, differs, len(arcs)) == 0
        left, found = np.full((2, len(circulation.compositions) + 1), NONE)
        for arriving, (departing, standing) in circulation.turnings.items():
            left[arriving] = found[departing] = standing
        chosen = fits & (
            (arcs.kind == Kind.CHANGE) & (left[arcs.trips[:, 0]] == NONE)
            | (arcs.kind == Kind.TO_PLATFORM) & (left[arcs.trips[:, 0]] == arcs.standing)
            | (arcs.kind == Kind.FROM_PLATFORM) & (found[arcs.trips[:, 2]] == arcs.standing)
        )
        flow: Flow = chosen.astype(float)
        placements = arcs.kind == Kind.PLACEMENT
        for index in np.flatnonzero(placements).tolist():
            flow[index] = circulation.placed.get((int(arcs.station[index]), int(arcs.type[index])), 0)
        lost = np.asarray(circulation.compositions, np.int64) == EMPTY
        flow[arcs.kind == Kind.PAYS_FOR_PAIR] = lost[self.table.pairs].all(axis=1)
        idle = np.isin(arcs.kind, (Kind.TURNS_AS_PLANNED, Kind.SPARES_PAIR)) | placements & (arcs.station == NONE)
        flow[idle] = (arcs.size - np.bincount(arcs.group, flow, len(arcs.size)))[arcs.group[idle]]
        return flow

    def circulation_of(self, flow: Flow) -> Circulation:
        """Trains of one composition leave a pool in the order in which they came."""
        table, arcs, stretches, chosen = self.table, self.arcs, self.stretches, np.flatnonzero(flow)
        of_stretch = np.zeros(len(stretches.cost), np.int64)
        of_stretch[stretches.of_trip[arcs.trips[chosen, 2:]]] = arcs.compositions[chosen, 2:]
        trips = np.arange(len(table.planned))
        compositions = np.where(
            table.frozen, table.planned, stretches.facing(trips, of_stretch[stretches.of_trip[trips]])
        )
        queues: defaultdict[tuple[int, int], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        placed = {}
        for arc in chosen[arcs.kind[chosen] != Kind.CHANGE].tolist():
            if arcs.kind[arc] in (Kind.TO_PLATFORM, Kind.FROM_PLATFORM):
                leaves = int(arcs.kind[arc] == Kind.FROM_PLATFORM)
                queues[int(arcs.pool[arc]), int(arcs.standing[arc])][leaves].append(int(arcs.trips[arc, 2 * leaves]))
            elif arcs.kind[arc] == Kind.PLACEMENT and arcs.station[arc] != NONE:
                placed[int(arcs.station[arc]), int(arcs.type[arc])] = int(flow[arc])
        turnings = {
            arriving: (departing, standing)
            for (_, standing), (come, go) in queues.items()
            for arriving, departing in zip(
                sorted(come, key=table.arrival.item), sorted(go, key=table.departure.item), strict=True
            )
        }
        return Circulation(compositions.astype(np.int64).tolist(), turnings, placed)
