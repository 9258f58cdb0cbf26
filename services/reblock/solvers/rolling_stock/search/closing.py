"""Closes the gap that the relaxation leaves, by integer programs over ever longer detours."""

import numpy as np

from reblock.solvers.rolling_stock.flow.incumbent import WHOLE, Incumbent
from reblock.solvers.rolling_stock.flow.program import Program
from reblock.solvers.rolling_stock.search.widening import Detours

_FIRST_ARCS = 600
_GROWTH = 3


def close_gap(incumbent: Incumbent, detours: Detours) -> None:
    """The last program has every arc that a cheaper circulation could use."""
    run, rising = incumbent.run, np.sort(detours.by_arc)
    count, complete = len(incumbent.network.arcs.size) + _FIRST_ARCS, False
    while not (complete or incumbent.proved or run.over):
        longest = min(rising[min(count, len(rising) - 1)], incumbent.objective - detours.bound)
        among = (detours.by_arc <= longest + WHOLE) | (incumbent.flow > 0)
        outside = detours.bound + detours.by_arc[~among].min(initial=np.inf)
        program = Program(incumbent, among)
        inside = program.relax()
        if inside < incumbent.objective - incumbent.tolerance:
            inside = max(inside, program.branch())
        incumbent.raise_bound(min(inside, outside))
        run.count_work()
        count, complete = count * _GROWTH, outside >= incumbent.objective
