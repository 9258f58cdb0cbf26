"""Closes the gap that the relaxation leaves, by integer programs over ever longer detours."""

from math import inf

import numpy as np

from reblock.solvers.rolling_stock.flow.incumbent import WHOLE, Incumbent
from reblock.solvers.rolling_stock.flow.program import Program
from reblock.solvers.rolling_stock.search.widening import Detours

_FIRST_ARCS = 600
_GROWTH = 3
_BRIEFLY = {"mip_max_nodes": 20, "mip_allow_restart": False, "mip_pscost_minreliable": 0, "mip_detect_symmetry": False}
"""For a program that can give a better circulation, but no proof."""


def close_gap(incumbent: Incumbent, detours: Detours, programs: float = inf) -> None:
    """Unless their number is limited, the last program has every arc that a cheaper circulation could use."""
    run, rising = incumbent.run, np.sort(detours.by_arc)
    count, complete = len(incumbent.network.arcs.size) + _FIRST_ARCS, False
    while programs > 0 and not (complete or incumbent.proved or run.over):
        longest = min(rising[min(count, len(rising) - 1)], incumbent.objective - detours.bound)
        among = (detours.by_arc <= longest + WHOLE) | (incumbent.flow > 0)
        outside = detours.bound + detours.by_arc[~among].min(initial=inf)
        program = Program(incumbent, among)
        inside = program.relax()
        complete = outside >= incumbent.objective
        if inside < incumbent.objective - incumbent.tolerance:
            inside = max(inside, program.branch() if complete else program.branch(**_BRIEFLY))
        incumbent.raise_bound(min(inside, outside))
        run.count_work()
        count, programs = count * _GROWTH, programs - 1
