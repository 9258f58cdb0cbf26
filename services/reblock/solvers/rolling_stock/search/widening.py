"""Brings into play the trains that gain most at the relaxation's prices, until none gains."""

from dataclasses import dataclass

import numpy as np

from reblock.solvers.rolling_stock.flow.incumbent import WHOLE, Incumbent
from reblock.solvers.rolling_stock.search.master import Master
from reblock.solvers.rolling_stock.search.paths import cheapest_paths
from reblock.solvers.rolling_stock.table import Prices

_TRAINS_A_ROUND = 40
_LEAST_SHARE = 0.1
_SLACK = 0.001


@dataclass(frozen=True, slots=True)
class Detours:
    bound: float
    by_arc: Prices
    """A circulation that uses an arc costs at least this much more than the bound."""


def widen(master: Master, incumbent: Incumbent) -> Detours | None:
    """`None` if the limits allow no round."""
    network, run, detours = master.network, incumbent.run, None
    chain = network.arcs.chain
    while not run.over and (relaxation := master.solve()):
        run.count_work()
        incumbent.offer(relaxation.flow)
        paths = cheapest_paths(network, relaxation.costs)
        detours = Detours(relaxation.constant + float((paths.best * network.arcs.repeats).sum()), paths.detour)
        incumbent.raise_bound(detours.bound)
        gain = cheapest_paths(network, np.where(master.in_play, relaxation.costs, np.inf)).best - paths.best
        if (
            incumbent.proved
            or gain.max(initial=0) <= WHOLE
            or relaxation.objective <= detours.bound + incumbent.tolerance
        ):
            break
        wanted = gain >= max(np.sort(gain)[-_TRAINS_A_ROUND:][0], _LEAST_SHARE * gain.max(), WHOLE)
        master.add(np.flatnonzero(wanted[chain] & (paths.detour <= WHOLE / 2 + _SLACK * gain[chain]) & ~master.in_play))
    return detours
