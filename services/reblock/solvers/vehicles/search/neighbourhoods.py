"""Solves the best plan again, a few hours at a time. That pays on tight days, where the whole is slow to solve."""

from contextlib import suppress
from itertools import cycle

import numpy as np

from reblock.solvers.vehicles.search.base import rebased
from reblock.solvers.vehicles.search.estimates import estimate_prices, floor_prices
from reblock.solvers.vehicles.search.incumbent import Incumbent
from reblock.solvers.vehicles.search.network import NONE
from reblock.solvers.vehicles.search.pricer import Pricer
from reblock.solvers.vehicles.search.relaxation import Relaxation
from reblock.solvers.vehicles.search.tree import Tree

_SHAPES = ((1200, 1.0), (150, 0.5), (300, 0.6), (100, 0.2))
"""How many consecutive trips may move cheaply, and where their prices stand from floor (0) to estimate (1)."""
_MOST_ROUNDS = 25
_SHARE = 0.7
_PATIENCE = 2


class _EnoughError(Exception):
    pass


class Neighbourhoods:
    def __init__(self, incumbent: Incumbent, pricer: Pricer) -> None:
        self._incumbent, self._pricer = incumbent, pricer
        self._random = np.random.default_rng(abs(incumbent.run.limits.seed))
        self._shapes = cycle(_SHAPES)
        self._head_start = len(incumbent.plan) * len(incumbent.base.costs) / 10
        self._effort = self._effort_until_last_gain = 0

    def take_turn(self, whole: Relaxation) -> None:
        """Gets more effort the more the whole's linear programme outweighs its pricing, and the more it has gained."""
        share = _SHARE * (whole.lp_effort - whole.pricing_effort / 5) - self._head_start
        while self._effort < share + _PATIENCE * self._effort_until_last_gain:
            before = self._incumbent.cost
            self._effort += self._search(*next(self._shapes))
            if self._incumbent.cost < before:
                self._effort_until_last_gain = self._effort

    def _search(self, width: int, stage: float) -> int:
        """Returns the effort that it took."""
        incumbent = self._incumbent
        base = rebased(incumbent.network, incumbent.space, incumbent.plan)
        troubled = np.flatnonzero((base.plan != incumbent.base.plan) | (base.plan == NONE))
        centre = self._random.choice(troubled if len(troubled) else len(base.plan))
        window = np.arange(max(centre - width // 2, 0), min(centre + width // 2, len(base.plan)))
        floors, prices = floor_prices(base.network), estimate_prices(incumbent, base, window)
        prices[window] = (floors + stage * (prices - floors))[window]
        part = Relaxation(incumbent, base, self._pricer, _stop_if_long)
        part.master.fixed_prices = prices
        with suppress(_EnoughError):
            Tree(part).explore(dives=1)
        return part.lp_effort + part.pricing_effort + len(window) * len(base.costs) // 2 + 10 * len(base.plan)


def _stop_if_long(part: Relaxation) -> None:
    if part.rounds > _MOST_ROUNDS:
        part.offer_plan()
        raise _EnoughError
