"""The thesis's restricted master problem (section 5.3), on HiGHS."""

from collections import deque

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from reblock.solvers.crew.search.network import PARTNER, Floats, Ints
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.programme import Programme
from reblock.solvers.crew.search.rows import DELAY_RANGE
from reblock.solvers.highs import new_highs
from reblock.solvers.highs.branching import branch
from reblock.solvers.highs.linear import NO_ENTRIES, Entries, LinearProgramme

_NO_PATH_COST = 1e7
"""M of section 6.3, for an owner with no route or duty."""
_LONGEST_DELAY = 240


class Master(Programme):
    """Every task has its cover rows from the start, and a row for each delay that any column gives it.

    It starts from those planned routes and duties that are still possible.
    """

    def __init__(self, part: Part, planned: list[Ints]) -> None:
        super().__init__(part, _LONGEST_DELAY)
        is_kept = [np.array_equal(part.paths[owner][:, :PARTNER], planned[owner][:, :PARTNER]) for owner in part.owners]
        self.columns.forget([owner for owner, kept in zip(part.owners, is_kept, strict=True) if not kept])
        self.allowed[: len(part.owners)] = is_kept
        self._no_path_cost = _NO_PATH_COST + part.incumbent.objective
        self.add_rows([self.rows.cover(np.flatnonzero(part.needs & part.free & ~part.fixed), self.columns.planned)])
        self._linked, self._seen = np.zeros(0, np.int64), len(self.allowed)
        self._linear, self._unit = LinearProgramme(), part.incumbent.finder.scale

    def path_costs(self) -> Floats:
        return np.where(np.isinf(self.columns.costs), self._no_path_cost, self.columns.costs)

    def solve_linear(self, seconds: float) -> float | None:
        """Sets the duals, and returns the optimum if it was found in time."""
        matrix, costs, bounds, allowed = self._model()
        linear, rows, columns = self._linear, len(self._linear.lower), len(self._linear.costs)
        linear.add_rows(bounds[rows:], bounds[rows:], _entries(matrix[rows:, :columns], rows, 0))
        linear.add_columns(costs[columns:] / self._unit, _entries(matrix[:, columns:], 0, columns))
        linear.allow(allowed)
        if not linear.solve(seconds):
            return None
        self.duals = self._unit * linear.duals[len(self.part.owners) :]
        return float(self.constant + costs @ linear.values)

    def solve_whole(self, seconds: float) -> dict[int, Ints | None] | None:
        """Each owner's whole path in the best integer solution found in time."""
        run = self.part.incumbent.budget.run
        deadline = run.elapsed + seconds
        matrix, costs, bounds, allowed = self._model()
        count, found = len(costs), deque[Floats](maxlen=1)
        with new_highs(run) as highs:
            highs.addRows(len(bounds), bounds, bounds, 0, np.zeros(len(bounds), np.int32), NO_ENTRIES.rows, np.zeros(0))
            entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
            highs.addCols(count, costs / self._unit, np.zeros(count), allowed.astype(np.float64), *entries)
            highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
            branch(highs, deadline - run.elapsed, found.append)
        if not found:
            return None
        chosen = np.flatnonzero(found.pop()[count - len(self.allowed) :] > 0.5)
        paths = {int(self.columns.owners[column]): self.columns.paths[column] for column in chosen}
        return {owner: path if path is None else self.columns.whole_path(owner, path) for owner, path in paths.items()}

    def _model(self) -> tuple[csc_array, Floats, Floats, np.ndarray]:
        """A row for each owner, then the others; a column for each cancellation, then the paths."""
        self._link_delays()
        owners, paths, singles = len(self.part.owners), len(self.allowed), len(self.single_rows)
        ranks = np.searchsorted(self.part.owners, self.columns.owners)
        choices = csc_array((np.ones(paths), (ranks, singles + np.arange(paths))), shape=(owners, singles + paths))
        columns, side = np.nonzero(self.single_rows >= 0)
        cells = self.single_rows[columns, side], columns
        cancellations = csc_array((np.ones(len(columns)), cells), shape=(len(self.centre), singles))
        matrix = csc_array(vstack((choices, hstack((cancellations, self.sparse())))))
        costs, bounds = (
            np.append(self.single_costs(), self.path_costs()),
            np.append(np.ones(owners), self.rows.rows["bound"]),
        )
        return matrix, costs, bounds, np.append(np.ones(singles, np.bool_), self.allowed)

    def _link_delays(self) -> None:
        part, steps = self.part, self.columns.steps_of(np.arange(self._seen, len(self.allowed)))
        tasks, self._seen = steps["key"] % len(part.free), len(self.allowed)
        some = (steps["delay"] > 0) & (part.needs.all(axis=0) & part.free)[tasks]
        copies = tasks[some] * (_LONGEST_DELAY + 1) + np.minimum(steps["delay"][some], _LONGEST_DELAY)
        if len(new := np.setdiff1d(copies, self._linked)):
            self._linked, (tasks, delays) = np.append(self._linked, new), np.divmod(new, _LONGEST_DELAY + 1)
            self.add_rows(
                [self.rows.time(DELAY_RANGE, tasks, delays, np.where(delays < _LONGEST_DELAY, delays, 2**40))]
            )


def _entries(block: csc_array, first_row: int, first_column: int) -> Entries:
    cells = block.tocoo()
    return Entries(cells.col.astype(np.int64) + first_column, cells.row.astype(np.int64) + first_row, cells.data)
