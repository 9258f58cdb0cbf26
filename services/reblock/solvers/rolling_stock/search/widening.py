"""Brings into play the trains that gain most at the relaxation's prices, until none gains."""

from dataclasses import dataclass

import numpy as np

from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.flow.incumbent import WHOLE, Incumbent
from reblock.solvers.rolling_stock.search.master import Master
from reblock.solvers.rolling_stock.search.paths import Paths, cheapest_paths
from reblock.solvers.rolling_stock.table import Prices

_TRAINS_A_ROUND = 40
_LEAST_SHARE = 0.1
"""Of the greatest gain. While some train can prevent a cancellation, those that would save a few seats wait."""
_SLACK = 0.001
"""Of a train's gain. The days within this of its cheapest come in too: prices that high say little about the rest."""


@dataclass(frozen=True, slots=True)
class Detours:
    bound: float
    by_arc: Prices
    """A circulation that uses an arc costs at least this much more than the bound."""


def widen(master: Master, incumbent: Incumbent) -> Detours:
    """Solves the relaxation of the whole problem, as far as the limits allow."""
    network, run = master.network, incumbent.run
    detours = Detours(incumbent.bound, np.zeros(len(network.arcs)))
    while not run.over and (relaxation := master.solve()):
        run.count_work()
        incumbent.offer(relaxation.flow)
        paths = cheapest_paths(network, relaxation.costs)
        detours = Detours(relaxation.constant + float((paths.best * network.arcs.repeats).sum()), paths.detour)
        incumbent.raise_bound(detours.bound)
        if incumbent.proved or relaxation.objective <= detours.bound + incumbent.tolerance:
            break
        if not len(new := _promising(master, relaxation.costs, paths)):
            break
        master.add(new)
    return detours


def _promising(master: Master, costs: Prices, paths: Paths) -> Indexes:
    chain = master.network.arcs.chain
    gain = cheapest_paths(master.network, np.where(master.in_play, costs, np.inf)).best - paths.best
    wanted = gain >= max(np.sort(gain)[-_TRAINS_A_ROUND:][0], _LEAST_SHARE * gain.max(), WHOLE)
    return np.flatnonzero(wanted[chain] & (paths.detour <= WHOLE / 2 + _SLACK * gain[chain]) & ~master.in_play)
