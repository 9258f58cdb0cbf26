"""Problems for the search, and its parts laid out for one of them."""

import numpy as np

from reblock.benchmarks.generators.rolling_stock_editing import revised
from reblock.research.rolling_stock.vns.adjusted_path import AdjustedPath
from reblock.research.rolling_stock.vns.composition_change import CompositionChange
from reblock.research.rolling_stock.vns.graphs import Graphs
from reblock.research.rolling_stock.vns.layout import Layout
from reblock.research.rolling_stock.vns.neighbourhood import assess
from reblock.research.rolling_stock.vns.two_opt_duty import TwoOptDuty
from reblock.research.rolling_stock.vns.two_opt_turning import TwoOptTurning
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.duties import name_outcome
from reblock.solvers.rolling_stock.hold import carry_on
from reblock.solvers.rolling_stock.solution import Outcome
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import Limits, SearchRun
from tests.solvers.rolling_stock.random_problems import random_problem


def placed_problem(seed, **size):
    """A random problem in which every unit has a station."""
    problem = random_problem(seed, **size)
    return revised(problem, units=[unit.model_copy(update={"station": unit.station or "X"}) for unit in problem.units])


def rounds(work, seed=0):
    return Limits(seconds=np.inf, work=work, seed=seed)


class Parts:
    def __init__(self, problem):
        self.problem, self.table = problem, Table(problem)
        self.layout = layout = Layout(self.table)
        self.start = assess(layout, layout.state(carry_on(self.table)))
        graphs, run, random = Graphs(layout, self.start.state), SearchRun(rounds(None)), np.random.default_rng(0)
        self.duty = TwoOptDuty(layout)
        self.path = AdjustedPath(layout, graphs, run, random)
        self.change = CompositionChange(layout, graphs, random)
        self.turning = TwoOptTurning(layout, run, random) if layout.turnings else None

    def checked(self, point):
        """The point as a solution, which has passed the checker."""
        solution = name_outcome(self.table, Outcome(self.layout.circulation(point.state)), "vns", SearchRun(Limits()))
        assert check(self.problem, solution).violations == ()
        return solution
