"""Joins trips between which nothing can happen, so that they share one choice of composition."""

from functools import cache

import numpy as np

from reblock.solvers.rolling_stock.compositions import EMPTY, Changes, Indexes
from reblock.solvers.rolling_stock.table import NONE, Link, Table


class Stretches:
    """A stretch is known by the composition on its first trip. Arrays by trip have a last entry for `NONE`."""

    def __init__(self, table: Table) -> None:
        trips, number = len(table.allowed), table.catalogue.number
        self._reverse = np.array([number[train[::-1]] for train in table.trains], np.int64)
        stretch, flipped, count, is_passive = [NONE] * (trips + 1), [False] * (trips + 1), 0, cache(_is_passive)
        self.links: list[Link] = []
        """Those that are left between the stretches, each after all that lead to it."""
        passed_from, passed_to = [], []
        for trip in table.by_departure:
            if table.link_before[trip] == NONE:
                continue
            link = table.links[table.link_before[trip]]
            if link.pool == NONE and is_passive(link.changes) and stretch[before := link.arriving[0]] != NONE:
                stretch[trip], flipped[trip] = stretch[before], flipped[before] != link.reverses
                passed_from.append(before)
                passed_to.append(trip)
                continue
            stretch[trip], count = count, count + 1
            if trip == link.departing[0]:
                self.links.append(link)
        self.links += [link for link in table.links if not link.departing]
        self.of_trip, self._flipped = np.array(stretch, np.int64), np.array(flipped)

        live = np.flatnonzero(~table.frozen)
        costs = table.trip_cost[live]
        costs[self._flipped[live]] = costs[self._flipped[live]][:, self._reverse]
        self.cost = np.zeros((count + 1, len(table.trains)))
        """By stretch and composition."""
        np.add.at(self.cost, self.of_trip[live], costs)
        self.fixed_cost = float(
            table.trip_cost[table.frozen, EMPTY].sum()
            + table.uncoupling_cost(np.array(passed_from, np.int64), EMPTY).sum()
            + table.coupling_cost(np.array(passed_to, np.int64), EMPTY).sum()
        )

    def facing(self, trips: Indexes, compositions: Indexes) -> Indexes:
        """Turns the compositions of trips into those of their stretches, and back."""
        return np.where(self._flipped[trips], self._reverse[compositions], compositions)


def _is_passive(changes: Changes) -> bool:
    """Whether every train goes on as it is. The next trip may allow more, but nothing else can get there."""
    single = changes.before.shape[1] == changes.after.shape[1] == 1
    return single and not any(changes.shunts)
