"""The composition model of Fioole et al. (2006), with the flexible turning of Nielsen (2011), whole, on HiGHS."""

import numpy as np

from reblock.solvers.rolling_stock.flow.incumbent import Incumbent
from reblock.solvers.rolling_stock.flow.network import ArcGraph
from reblock.solvers.rolling_stock.flow.program import Program
from reblock.solvers.rolling_stock.solution import Circulation, Outcome
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import SearchRun


def warm_up() -> None:
    """Nothing here is compiled."""


def search(table: Table, start: Circulation, run: SearchRun) -> Outcome:
    """The relaxation comes first, since it is often whole. A work limit counts the nodes of the tree."""
    network = ArcGraph(table)
    incumbent = Incumbent(network, start, run)
    program = Program(incumbent, np.ones(len(network.arcs), bool))
    run.built()
    incumbent.raise_bound(program.relax())
    if not incumbent.proved and not run.over:
        nodes = {} if run.limits.work is None else {"mip_max_nodes": run.limits.work}
        incumbent.raise_bound(program.branch(**nodes))
    return incumbent.outcome(arcs=len(network.arcs))
