"""The best circulation so far, and the best bound."""

import numpy as np

from reblock.solvers.rolling_stock.flow.network import ArcGraph, Flow
from reblock.solvers.rolling_stock.solution import Circulation, Outcome
from reblock.solvers.run import SearchRun

WHOLE = 1e-6
"""How far a flow may be from a whole number."""


class Incumbent:
    def __init__(self, network: ArcGraph, start: Circulation, run: SearchRun) -> None:
        self.network, self.run = network, run
        self.flow = network.flow_of(start)
        self.objective = network.objective(self.flow)
        self.bound = network.stretches.fixed_cost

    @property
    def tolerance(self) -> float:
        return 5e-5 + 5e-10 * self.objective

    @property
    def proved(self) -> bool:
        return self.objective <= self.bound + self.tolerance

    def offer(self, flow: Flow) -> None:
        """Takes a flow that keeps the model's rows, if it is whole and better."""
        whole = np.rint(flow)
        if np.abs(flow - whole).max(initial=0) <= 10 * WHOLE:
            objective = self.network.objective(whole)
            if objective < self.objective - self.tolerance:
                self.flow, self.objective = whole, objective
                self.run.found(objective)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def outcome(self, **statistics: float) -> Outcome:
        return Outcome(self.network.circulation_of(self.flow), self.bound, statistics)
