"""Each train's cheapest day on its own, given prices for what it shares with others."""

from dataclasses import dataclass

import numpy as np

from reblock.solvers.compiled import compiled
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.flow.network import ArcGraph
from reblock.solvers.rolling_stock.table import NONE, Prices


@dataclass(frozen=True, slots=True)
class Paths:
    best: Prices
    """For each chain, its cheapest path."""
    detour: Prices
    """For each arc, how much dearer the cheapest path through it is."""


def cheapest_paths(network: ArcGraph, costs: Prices) -> Paths:
    """An arc of infinite cost is never used. Every chain must have a path without one."""
    arcs = network.arcs
    return Paths(*through_each_arc(network.tail, network.head, arcs.chain, costs, len(network.cut), len(arcs.repeats)))


@compiled
def through_each_arc(
    tail: Indexes, head: Indexes, chain: Indexes, costs: Prices, nodes: int, chains: int
) -> tuple[Prices, Prices]:
    until, onward, best = np.full(nodes, np.inf), np.full(nodes, np.inf), np.full(chains, np.inf)
    detour = np.empty(len(costs))
    for arc in range(len(costs)):
        detour[arc] = costs[arc] + (0.0 if tail[arc] == NONE else until[tail[arc]])
        if head[arc] == NONE:
            best[chain[arc]] = min(best[chain[arc]], detour[arc])
        else:
            until[head[arc]] = min(until[head[arc]], detour[arc])
    for arc in range(len(costs) - 1, -1, -1):
        rest = 0.0 if head[arc] == NONE else onward[head[arc]]
        if tail[arc] != NONE:
            onward[tail[arc]] = min(onward[tail[arc]], costs[arc] + rest)
        detour[arc] += rest - best[chain[arc]]
    return best, detour
