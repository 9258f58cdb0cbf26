"""Makes a relaxation whole by rounding one column at a time, and solving again."""

import highspy
import numpy as np

from reblock.solvers.highs import solved_in_time
from reblock.solvers.rolling_stock.flow.incumbent import WHOLE
from reblock.solvers.rolling_stock.table import Prices
from reblock.solvers.run import Run


def dive(highs: highspy.Highs, run: Run, upper: Prices, cutoff: float, small_rise: float) -> Prices | None:
    """From a solved relaxation to whole values for its first columns, which have these upper bounds.

    It rounds up the column that is nearest to that, or down if that proves cheaper after more than a small rise in
    cost. `None` if the cost reaches the cutoff, or the time runs out.
    """
    lower, upper = np.zeros(len(upper)), upper.copy()

    def cost_within(column: int, least: float, most: float) -> float:
        highs.changeColBounds(column, least, most)
        return highs.getObjectiveValue() if solved_in_time(highs, run) else np.inf

    cost = highs.getObjectiveValue()
    while cost < cutoff:
        values = np.array(highs.getSolution().col_value)[: len(upper)]
        floors = np.floor(values + WHOLE)
        if (values - floors).max(initial=0) <= WHOLE:
            return values
        column = int(np.argmax(values - floors))
        up, down = (floors[column] + 1, upper[column]), (lower[column], floors[column])
        chosen, before, cost = up, cost, cost_within(column, *up)
        if cost > before + small_rise:
            other = cost_within(column, *down)
            chosen, cost = (down, other) if other < cost else (up, cost_within(column, *up))
        lower[column], upper[column] = chosen
    return None
