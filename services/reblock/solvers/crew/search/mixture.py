"""A solution of the linear programme, by task, and the rows that it breaks."""

import numpy as np

from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.search.columns import PLANNED
from reblock.solvers.crew.search.network import DRIVERS, TRAMS, Floats, Ints, Records
from reblock.solvers.crew.search.passing import passing_pairs
from reblock.solvers.crew.search.programme import Programme
from reblock.solvers.crew.search.rows import DELAY_RANGE, MEAN_DELAY, MINUTE, PAIR

FRACTION = 0.01
"""A weight, or a miss of a row, below this is no reason to act."""
_NOISE = 1e-6


class Mixture:
    def __init__(self, programme: Programme) -> None:
        self._programme, self._part, self.column_weights = programme, programme.part, programme.weights.copy()
        self.columns = np.flatnonzero(self.column_weights > _NOISE)
        steps, self._count = programme.columns.steps_of(self.columns), len(self._part.free)
        self.steps = steps[steps["delay"] != PLANNED]
        self.weights: Floats = self.column_weights[self.steps["column"]]
        self.sides, self.tasks = np.divmod(self.steps["key"], self._count)
        self.runs = self._by_key(self.weights)
        """By side and task."""

    def _by_key(self, values: Floats) -> Floats:
        return np.bincount(self.steps["key"], values, 2 * self._count).astype(np.float64).reshape(2, -1)

    def cover_rows(self, excess: float) -> Records:
        """This and the next four make the rows that it breaks by more than `excess`, and return their patterns."""
        programme, part, runs = self._programme, self._part, self.runs
        is_short = (runs < 1 - excess) & ((programme.cancel_costs > 0) | programme.must_run)
        differs = np.abs(runs[TRAMS] - runs[DRIVERS]) * part.needs.all(axis=0) > excess
        broken = (((runs > 1 + excess) | is_short) & part.needs).any(axis=0) | differs
        keys = np.flatnonzero(part.needs & (broken & part.free & ~part.fixed & ~programme.rows.covered))
        return programme.rows.cover(keys, programme.columns.planned)

    def pair_rows(self, excess: float) -> Records:
        rows, incumbent = self._programme.rows, self._part.incumbent
        tasks, side = incumbent.finder.pairs.tasks, incumbent.carrying_side
        broken = (self.runs[side, tasks].sum(axis=1) < 1 - excess) & self._part.free[tasks].all(axis=1)
        broken[rows.rows["least"][rows.rows["kind"] == PAIR]] = False
        return rows.pair(np.flatnonzero(broken), tasks[broken] + side * self._count, self._programme.columns.planned)

    def mean_rows(self, excess: float) -> Records:
        rows, part = self._programme.rows, self._part
        means = MINUTE * self._by_key(self.weights * np.minimum(self.steps["delay"], rows.longest_delay))
        broken = (np.abs(means[TRAMS] - means[DRIVERS]) > excess) & part.needs.all(axis=0) & part.free & ~rows.timed
        return rows.time(MEAN_DELAY, np.flatnonzero(broken))

    def range_rows(self, excess: float) -> Records:
        rows = self._programme.rows
        tasks, surplus = self.delay_surplus()
        at_least = np.abs(np.cumsum(surplus[:, :0:-1], axis=1))[:, ::-1]
        made = rows.rows[(rows.rows["kind"] == DELAY_RANGE) & np.isin(rows.rows["key"], tasks)]
        at_least[np.searchsorted(tasks, made["key"]), made["least"] - 1] = 0
        broken = at_least.max(axis=1, initial=0) > excess
        # Of equally broken ranges the middle one says most.
        ties = at_least[broken] > at_least[broken].max(axis=1, initial=0, keepdims=True) - _NOISE
        middle = (2 * np.cumsum(ties, axis=1) >= ties.sum(axis=1, keepdims=True)).argmax(axis=1)
        return rows.time(DELAY_RANGE, tasks[broken], middle + 1)

    def delay_surplus(self) -> tuple[Ints, Floats]:
        """Some tasks, and by task and delay how much more the trams run it than the drivers."""
        part, longest = self._part, self._programme.rows.longest_delay
        some = (part.needs.all(axis=0) & part.free)[self.tasks]
        tasks, rank = np.unique(self.tasks[some], return_inverse=True)
        cells = rank * (longest + 1) + np.minimum(self.steps["delay"][some], longest)
        surplus = np.bincount(cells, (self.weights * (1 - 2 * self.sides))[some], len(tasks) * (longest + 1))
        return tasks, surplus.astype(np.float64).reshape(len(tasks), longest + 1)

    def passing_rows(self, excess: float) -> Records:
        finder, steps = self._part.incumbent.finder, self.steps
        is_changed = (
            (steps["delay"] > 0) | (steps["changed"] > 0) | (self._part.incumbent.planners[TRAMS, self.tasks] < 0)
        )
        last = (finder.arrivals[self.tasks] + 60 * steps["delay"])[is_changed].max(initial=NEVER)
        begins = np.where(steps["since"] == NEVER, finder.departures[self.tasks], steps["since"])
        trams = (self.sides == TRAMS) & (begins <= last)
        return self._programme.rows.forbid(
            passing_pairs(self._part.network, self.steps[trams], self.weights[trams], excess)
        )

    def heaviest(self) -> dict[int, Ints]:
        """For each owner of the part, the whole path of their heaviest column, unless that is the stand-in."""
        columns = self._programme.columns
        chosen = {int(columns.owners[c]): c for c in self.columns[np.argsort(self.column_weights[self.columns])]}
        return {
            owner: columns.whole_path(owner, path)
            for owner, column in chosen.items()
            if (path := columns.paths[column]) is not None
        }
