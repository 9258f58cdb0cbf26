"""The 2-opt turning neighbourhood (section 5.2): two arriving trains trade departures, and the day is repaired."""

from collections import defaultdict

import numpy as np

from reblock.research.rolling_stock.vns.layout import Layout, change_turning, restore_turning
from reblock.research.rolling_stock.vns.neighbourhood import DRAWS, Point, assess
from reblock.research.rolling_stock.vns.network import OFF, TOLERANCE, State
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.table import NONE
from reblock.solvers.run import SearchRun

_Trade = list[int]
"""Two turnings, and those whose departures their arrivals are to get."""


class TwoOptTurning:
    def __init__(self, layout: Layout, run: SearchRun, random: np.random.Generator) -> None:
        self._layout, self._run, self._random = layout, run, random
        table = layout.table
        links = [table.links[turning.link] for turning in layout.turnings]
        self._earliest = np.array([table.arrival[each.arriving[0]] + table.min_turn[each.station] for each in links])
        self._departure = np.array([table.departure[each.departing[0]] for each in links])
        self._arriving = np.array([turning.arriving for turning in layout.turnings])
        pools = defaultdict(list)
        for index, link in enumerate(links):
            pools[link.pool].append(index)
        self._pairs = np.hstack([np.array(pool)[np.array(np.triu_indices(len(pool), 1))] for pool in pools.values()])

    def improve(self, point: Point) -> Point | None:
        """Algorithm 5. Trains that are alike gain nothing from a trade, unless it restores a turning."""
        trades = self._trades(point.state)
        trains = point.state.composition[self._arriving[trades[:, :2]]]
        promising = (trains[:, 0] != trains[:, 1]) | (trades[:, :2] == trades[:, 2:]).any(axis=1)
        best = point
        for trade in trades[promising].tolist():
            if self._run.over:
                break
            repaired = self._trade(point.state, trade)
            if repaired.cost < best.cost - TOLERANCE:
                best = min(best, assess(self._layout, repaired.state), key=lambda each: each.cost)
        return best if best.cost < point.cost - TOLERANCE else None

    def shake(self, point: Point) -> Point | None:
        trades = self._trades(point.state)
        for trade in trades[self._random.permutation(len(trades))[:DRAWS]].tolist():
            repaired = self._trade(point.state, trade)
            if repaired.cost < np.inf and (moved := assess(self._layout, repaired.state)).cost < np.inf:
                return moved
        return None

    def _trades(self, state: State) -> Indexes:
        """Those that leave both trains time to turn. A planned turning always has enough."""
        layout = self._layout
        halves = state.junction[OFF, layout.trip_legs.stop :]
        onward = np.where(halves == NONE, np.arange(len(halves)), (halves - layout.turnings[0].second_half) // 2)
        gets = onward[self._pairs[::-1]]
        in_time = (self._earliest[self._pairs] <= self._departure[gets]) | (self._pairs == gets)
        return np.vstack([self._pairs, gets])[:, in_time.all(axis=0)].T

    def _trade(self, state: State, trade: _Trade) -> Point:
        turnings = self._layout.turnings
        state = state.copy()._replace(junction=state.junction.copy(), ends=state.ends.copy())
        for arriving, departing in zip(trade[:2], trade[2:], strict=True):
            if arriving == departing:
                restore_turning(state, turnings[arriving])
            else:
                change_turning(state, turnings[arriving], turnings[departing])
        return assess(self._layout, state, repairs=True)
