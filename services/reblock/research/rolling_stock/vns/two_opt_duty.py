"""The two-opt duty neighbourhood (section 4.1): two units that meet in a yard swap the rest of their duties."""

import numpy as np

from reblock.research.rolling_stock.vns.duty_swaps import STAY, DutyTable, best_swap, trace
from reblock.research.rolling_stock.vns.layout import Layout
from reblock.research.rolling_stock.vns.neighbourhood import Point, assess
from reblock.research.rolling_stock.vns.network import TOLERANCE
from reblock.solvers.rolling_stock.table import NONE


class TwoOptDuty:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        table, network = layout.table, layout.network
        size, types = table.counts.sum(axis=1), table.counts.shape[1]
        longest = max(int(size.max()), 1)
        unit_type, replaced = np.full((len(size), longest), NONE), np.full((len(size), longest, types), NONE)
        for composition, train in enumerate(table.trains):
            unit_type[composition, : len(train)] = train
            for at in range(len(train)):
                others = [(*train[:at], kind, *train[at + 1 :]) for kind in range(types)]
                replaced[composition, at] = [table.catalogue.number.get(each, NONE) for each in others]
        places = len(network.legs) * longest
        self._duties = DutyTable(
            size=size,
            unit_type=unit_type,
            replaced=replaced,
            onward=np.empty(places, np.int64),
            is_fed=np.empty(places, np.int64),
            stays=np.empty(places + len(table.parked), STAY),
            yards=np.empty((len(network.targets), 2), np.int64),
            touched=np.empty((2 * len(network.legs), 2), np.int64),
            priced=np.zeros(len(network.junctions) + 1, np.int64),
        )

    def improve(self, point: Point) -> Point | None:
        network, duties, state = self._layout.network, self._duties, point.state.copy()
        duties.yards.fill(NONE)
        if best_swap(network, point.state, duties, trace(network, point.state, duties), state.composition) < -TOLERANCE:
            moved = assess(self._layout, state)
            return moved if moved.cost < point.cost - TOLERANCE else None
        return None
