"""The default: exact over the trains that the disruption reaches, widening until nothing outside them can help."""

from math import inf

import numpy as np

from reblock.solvers.highs import new_highs
from reblock.solvers.rolling_stock.flow.incumbent import Incumbent
from reblock.solvers.rolling_stock.flow.network import ArcGraph
from reblock.solvers.rolling_stock.search.closing import close_gap
from reblock.solvers.rolling_stock.search.master import Master
from reblock.solvers.rolling_stock.search.paths import through_each_arc
from reblock.solvers.rolling_stock.search.widening import widen
from reblock.solvers.rolling_stock.solution import Circulation, Outcome
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import SearchRun


def warm_up() -> None:
    nothing = np.zeros(0, np.int64)
    through_each_arc(nothing, nothing, nothing, np.zeros(0), 0, 0)


def search(table: Table, start: Circulation, run: SearchRun) -> Outcome:
    """A unit of work is one widening, or one integer program.

    Fixed turning is far quicker to solve, so a good answer for that comes first.
    """
    if table.problem.flexible_turning and not start.turnings:
        fixed = Table(table.problem.model_copy(update={"flexible_turning": False}))
        start = _improve(fixed, start, run, programs=2).circulation
    return _improve(table, start, run, programs=inf)


def _improve(table: Table, start: Circulation, run: SearchRun, programs: float) -> Outcome:
    if run.over:
        return Outcome(start)
    network = ArcGraph(table)
    incumbent = Incumbent(network, start, run)
    with new_highs(run) as highs:
        master = Master(network, incumbent.flow, highs, run)
        if not run.build_seconds:
            run.built()
        detours = widen(master, incumbent)
    close_gap(incumbent, detours, programs)
    return incumbent.outcome(arcs=len(network.arcs), arcs_in_play=int(master.in_play.sum()))
