"""Branch and price: a few dives for a good plan, or the whole tree for a proof."""

import heapq
from collections import defaultdict
from itertools import count

import numpy as np

from reblock.solvers.vehicles.search.columns import TINY
from reblock.solvers.vehicles.search.master import Master
from reblock.solvers.vehicles.search.network import NONE
from reblock.solvers.vehicles.search.relaxation import Relaxation
from reblock.solvers.vehicles.search.rules import Decision, rules_after

Node = tuple[Decision, ...]


class Tree:
    """Dives from the most promising node. Its bounds are certain only while the relaxation is `proving`."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._incumbent = relaxation, relaxation.incumbent
        self._order = count()
        self._open: list[tuple[float, int, Node]] = [(0, 0, ())]
        self._least_unsettled = np.inf

    def explore(self, dives: float = np.inf) -> None:
        while self._open and dives and not self._incumbent.rules_out(self._open[0][0]):
            bound, _, node = heapq.heappop(self._open)
            self._dive(bound, node)
            dives -= 1
            if self._relaxation.proving:
                self._incumbent.raise_bound(min(self._open[0][0] if self._open else np.inf, self._least_unsettled))

    def _dive(self, bound: float, node: Node) -> None:
        while not self._incumbent.rules_out(bound := max(bound, self._solve(node))):
            choice = _choose(self._relaxation.master)
            if choice is None:
                # The mix is a plan, but pricing ran out of room or of precision to prove it the best.
                self._least_unsettled = min(self._least_unsettled, bound)
                return
            heapq.heappush(self._open, (bound, next(self._order), (*node, choice._replace(runs=not choice.runs))))
            node = (*node, choice)

    def _solve(self, node: Node) -> float:
        relaxation = self._relaxation
        rules = rules_after(self._incumbent.network, relaxation.twins, node) if node else relaxation.root_rules
        return relaxation.solve(rules)


def _choose(master: Master) -> Decision | None:
    """What to decide next, in the direction that the mix leans: a cancellation, else a trip taken, else one dropped."""
    rules, shares, split_twins = master.rules, defaultdict[tuple[int, int], float](float), None
    for share, vehicle, taken, dropped in master.mix():
        for trip in (*taken.tolist(), *dropped.tolist()):
            shares[vehicle, trip] += share
        if share < 1 - TINY and rules.copies[vehicle] > 1:
            split_twins = Decision(vehicle, int(taken[0]), True)
    shortage = master.shortage()
    for trip in np.flatnonzero((shortage > TINY) & ~rules.must_run).tolist():
        shares[NONE, trip] = shortage[trip]
    ranks = {}
    for (vehicle, trip), share in shares.items():
        if not TINY < share < 1 - TINY or rules.holders[trip] != NONE:
            continue
        if vehicle in (NONE, master.base[trip]):
            ranks[Decision(vehicle, trip, share < 0.5)] = 2 if vehicle == NONE else 0, min(share, 1 - share)
        else:
            # A share near 0.7 is likely to be right, and still settles something.
            ranks[Decision(vehicle, trip, True)] = 1, -abs(share - 0.7)
    return max(ranks, key=ranks.__getitem__) if ranks else split_twins
