"""A linear programme on HiGHS that grows by rows and columns, and restarts from its last basis."""

import highspy
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class Entries:
    """Some of a matrix's entries, in any order."""

    def __init__(self, columns: Ints, rows: Ints, values: Floats) -> None:
        self.columns, self.rows, self.values = columns, rows, values

    def packed(self, major: Ints, minor: Ints, first: int, count: int) -> tuple[int, Ints, Ints, Floats]:
        order = np.argsort(major, kind="stable")
        starts = np.searchsorted(major[order], np.arange(first, first + count))
        return len(order), starts, minor[order], self.values[order]


NO_ENTRIES = Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class LinearProgramme:
    """Minimises over columns from zero up. Only what differs from the last call is passed on to HiGHS."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_scale_strategy", 0)):
            self._highs.setOptionValue(option, value)
        self.costs, self.allowed = np.zeros(0), np.zeros(0, np.bool_)
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.values, self.duals = np.zeros(0), np.zeros(0)
        self._still_feasible = True
        self.pivots = 0

    def add_columns(self, costs: Floats, entries: Entries) -> None:
        count = len(costs)
        packed = entries.packed(entries.columns, entries.rows, len(self.costs), count)
        self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *packed)
        self.costs, self.values = np.append(self.costs, costs), np.append(self.values, np.zeros(count))
        self.allowed = np.append(self.allowed, np.ones(count, np.bool_))

    def add_rows(self, lower: Floats, upper: Floats, entries: Entries) -> None:
        packed = entries.packed(entries.rows, entries.columns, len(self.lower), len(lower))
        self._highs.addRows(len(lower), lower, upper, *packed)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.duals = np.append(self.duals, np.zeros(len(lower)))
        self._still_feasible &= not len(entries.rows)

    def set_costs(self, costs: Floats) -> None:
        changed = np.flatnonzero(costs != self.costs)
        self._highs.changeColsCost(len(changed), changed, costs[changed])
        self.costs = costs

    def allow(self, allowed: Flags) -> None:
        changed = np.flatnonzero(allowed != self.allowed)
        upper = np.where(allowed[changed], np.inf, 0)
        self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper)
        self._still_feasible &= not self.values[changed].any()
        self.allowed = allowed

    def bound_rows(self, lower: Floats, upper: Floats) -> None:
        for row in np.flatnonzero((lower != self.lower) | (upper != self.upper)).tolist():
            self._highs.changeRowBounds(row, lower[row], upper[row])
            self._still_feasible = False
        self.lower, self.upper = lower, upper

    def keep_columns(self, kept: Flags) -> None:
        gone = np.flatnonzero(~kept)
        self._highs.deleteCols(len(gone), gone)
        self.costs, self.allowed, self.values = self.costs[kept], self.allowed[kept], self.values[kept]

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def solve(self, seconds: float) -> bool:
        """Returns whether it found the optimum in time."""
        if not len(self.costs):
            return True
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0))
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX if self._still_feasible else _DUAL_SIMPLEX)
        highs.run()
        if highs.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = highs.getSolution()
        self.pivots = int(highs.getInfoValue("simplex_iteration_count")[1])
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        self._still_feasible = True
        return True
