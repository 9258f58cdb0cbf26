"""The circulation that needs no search: every train carries on, and shunts as planned where it can."""

from bisect import bisect_right, insort
from collections import Counter, defaultdict

import numpy as np

from reblock.solvers.rolling_stock.compositions import EMPTY
from reblock.solvers.rolling_stock.duties import name_outcome
from reblock.solvers.rolling_stock.problem import RollingStockProblem
from reblock.solvers.rolling_stock.solution import Circulation, Outcome, RollingStockSolution
from reblock.solvers.rolling_stock.table import NONE, Link, Table
from reblock.solvers.run import Limits, SearchRun

_UNDECIDED = -1


def hold(problem: RollingStockProblem) -> RollingStockSolution:
    """Always valid. It is the plan in force if nothing has disturbed that, and it places no unit."""
    run, table = SearchRun(Limits()), Table(problem)
    return name_outcome(table, Outcome(carry_on(table)), "hold", run)


def carry_on(table: Table) -> Circulation:
    return Circulation(_Day(table).play())


class _Day:
    """What goes to the yard is settled as soon as the arriving trains are known, and what leaves it at departure."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.compositions = [_UNDECIDED] * len(table.planned)
        self.yards: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        for parked in table.parked:
            insort(self.yards[parked.station, parked.type], parked.ready)

    def play(self) -> list[int]:
        table, compositions, departed = self.table, self.compositions, set()
        for trip in table.by_departure:
            if table.link_before[trip] == NONE:
                compositions[trip] = table.planned[trip]
            elif compositions[trip] == _UNDECIDED:
                self._fetch(trip, table.links[table.link_before[trip]])
            departed.add(trip)
            if table.link_after[trip] != NONE:
                link = table.links[table.link_after[trip]]
                if len(link.arriving) == 1 or departed.issuperset(link.arriving):
                    self._arrive(link)
        return compositions

    def _arrive(self, link: Link) -> None:
        """Leaves the departures undecided if they wait for units from the yard."""
        table, changes = self.table, link.changes
        before = [self.compositions[trip] for trip in link.arriving]
        row = changes.row_of.get((*before, *[table.planned[trip] for trip in link.departing]))
        if row is not None and not changes.shunts[row]:
            for trip in link.departing:
                self.compositions[trip] = table.planned[trip]
            return
        if row is None or any(changes.coupled[row]):
            if any(table.problem.trips[trip].planned_coupled for trip in link.departing):
                return
            row = None
        self._follow(link, row)

    def _follow(self, link: Link, row: int | None) -> None:
        """Makes that change, or else the one that needs nothing from the yard and cancels and shunts least."""
        table, changes = self.table, link.changes
        if row is None:
            before = [self.compositions[trip] for trip in link.arriving]
            rows = np.flatnonzero((changes.before == before).all(axis=1) & ~changes.coupled.any(axis=1))
            cancelled = (changes.after[rows] == EMPTY).sum(axis=1)
            row = int(rows[np.lexsort((table.change_costs(link, changes)[rows], cancelled))[0]])
        for trip, composition in zip(link.departing, changes.after[row].tolist(), strict=True):
            self.compositions[trip] = composition
        for trip, composition in zip(link.arriving, changes.uncoupled[row].tolist(), strict=True):
            for kind in table.trains[composition]:
                insort(self.yards[link.station, kind], int(table.ready[trip]))

    def _fetch(self, trip: int, link: Link) -> None:
        """Takes as many as it can of the units that the plan brings from the yard, and no others."""
        table, changes = self.table, link.changes
        wanted = Counter(table.type_index[name] for name in table.problem.trips[trip].planned_coupled)
        there = [
            min(wanted[kind], bisect_right(self.yards[link.station, kind], table.departure[trip]))
            for kind in range(table.counts.shape[1])
        ]
        column = link.departing.index(trip)
        possible = (changes.before == [self.compositions[each] for each in link.arriving]).all(axis=1)
        taken = table.counts[changes.coupled[:, column]]
        rows = np.flatnonzero(possible & (taken <= there).all(axis=1) & taken.any(axis=1))
        if len(rows):
            unplanned = changes.after[rows, column] != table.planned[trip]
            row = rows[np.lexsort((-taken[rows].sum(axis=1), unplanned))[0]]
            self.compositions[trip] = int(changes.after[row, column])
            for kind in table.trains[changes.coupled[row, column]]:
                del self.yards[link.station, kind][0]
        elif any(self.compositions[each] for each in link.arriving):
            self._follow(link, None)
        else:
            self.compositions[trip] = EMPTY
