"""Makes a relaxation whole by rounding a few columns at a time, and solving again."""

import highspy
import numpy as np

from reblock.solvers.highs import solved_in_time
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.flow.incumbent import WHOLE
from reblock.solvers.rolling_stock.table import Prices
from reblock.solvers.run import SearchRun

_DISCOUNT = 0.03
"""Of a small rise, for each column that stands at one. Without it a rounding often just moves the fractions."""


class Dive:
    """From a solved relaxation to whole values for its first `count` columns."""

    def __init__(self, highs: highspy.Highs, run: SearchRun, count: int, small_rise: float) -> None:
        self._highs, self._run, self._count, self._small_rise = highs, run, count, small_rise
        model = highs.getLp()
        self._cost, self._offset = np.array(model.col_cost_), model.offset_
        self._lower, self._upper = np.zeros(count), np.array(model.col_upper_)[:count]

    def below(self, cutoff: float) -> Prices | None:
        """`None` if the cost reaches the cutoff on the way, or the time runs out.

        It rounds up the columns that are nearest to that, twice as many each time until the cost rises by more than a
        little. A single column is then rounded the cheaper way.
        """
        lower, upper, batch = self._lower, self._upper, 1
        cost, values = self._read()
        while cost < cutoff:
            floors = np.floor(values + WHOLE)
            parts = values - floors
            if not (fractional := np.flatnonzero(parts > WHOLE)).size:
                return values
            nearest = fractional[np.argsort(-parts[fractional], kind="stable")[:batch]]
            columns = nearest[: max(1, int((parts[nearest] > 0.5 + WHOLE).sum()))]
            bounds, down = (floors[columns] + 1, upper[columns]), (lower[columns], floors[columns])
            reached = self._solve_within(columns, *bounds)
            if reached[0] <= cost + self._small_rise:
                batch = 2 * len(columns)
            elif len(columns) > 1:
                self._bound(columns, lower[columns], upper[columns])
                batch = max(1, len(columns) // 4)
                continue
            elif (other := self._solve_within(columns, *down))[0] < reached[0]:
                bounds, reached = down, other
            self._bound(columns, *bounds)
            lower[columns], upper[columns] = bounds
            cost, values = reached
        return None

    def _bound(self, columns: Indexes, lower: Prices, upper: Prices) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def _solve_within(self, columns: Indexes, lower: Prices, upper: Prices) -> tuple[float, Prices]:
        self._bound(columns, lower, upper)
        return self._read() if solved_in_time(self._highs, self._run) else (np.inf, lower)

    def _read(self) -> tuple[float, Prices]:
        """The true cost and the values. It also moves the discounts."""
        values, count = np.array(self._highs.getSolution().col_value), self._count
        discounted = self._cost[:count] - _DISCOUNT * self._small_rise * (np.abs(values[:count] - 1) < WHOLE)
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), discounted)
        return self._offset + float((self._cost * values).sum()), values[:count]
