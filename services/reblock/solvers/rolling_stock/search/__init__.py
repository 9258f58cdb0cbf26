"""The default: exact over the trains that the disruption reaches, widening until nothing outside them can help."""

import numpy as np

from reblock.solvers.highs import new_highs
from reblock.solvers.rolling_stock.flow.incumbent import Incumbent
from reblock.solvers.rolling_stock.flow.network import Network
from reblock.solvers.rolling_stock.search.closing import close_gap
from reblock.solvers.rolling_stock.search.master import Master
from reblock.solvers.rolling_stock.search.paths import through_each_arc
from reblock.solvers.rolling_stock.search.widening import widen
from reblock.solvers.rolling_stock.solution import Circulation, Outcome
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import Run


def warm_up() -> None:
    nothing = np.zeros(0, np.int64)
    through_each_arc(nothing, nothing, nothing, np.zeros(0), 0, 0)


def search(table: Table, start: Circulation, run: Run) -> Outcome:
    """A unit of work is one widening, or one integer program."""
    network = Network(table)
    incumbent = Incumbent(network, start, run)
    with new_highs(run) as highs:
        master = Master(network, incumbent.flow, highs, run)
        run.built()
        detours = widen(master, incumbent)
    if detours is not None:
        close_gap(incumbent, detours)
    return incumbent.outcome(arcs=len(network.arcs), arcs_in_play=int(master.in_play.sum()))
