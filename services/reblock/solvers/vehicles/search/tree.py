"""Branch and price: the proof."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from reblock.solvers.vehicles.search.master import TINY, Rules
from reblock.solvers.vehicles.search.network import NONE
from reblock.solvers.vehicles.search.pricing import NOBODY
from reblock.solvers.vehicles.search.relaxation import Relaxation


class Decision(NamedTuple):
    vehicle: int
    """`NONE` for any vehicle."""
    trip: int
    runs: bool


class Tree:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._incumbent = relaxation, relaxation.incumbent
        self._order = count()
        self._open: list[tuple[float, float, int, tuple[Decision, ...]]] = [(0, 0, 0, ())]
        self._unsettled = np.inf

    def explore(self) -> None:
        while self._open:
            bound, _, _, decisions = heapq.heappop(self._open)
            self._incumbent.raise_bound(min(bound, self._unsettled))
            if self._incumbent.rules_out(bound):
                break
            self._visit(bound, decisions)
        self._incumbent.raise_bound(self._unsettled)

    def _visit(self, bound: float, decisions: tuple[Decision, ...]) -> None:
        relaxation = self._relaxation
        relaxation.master.obey(self._rules(decisions))
        settled = False
        while not settled:
            relaxation.converge()
            relaxation.round()
            choice = self._choose()
            proved, settled = relaxation.prove()
            bound = max(bound, proved)
            if self._incumbent.rules_out(bound):
                return
        if choice is None:
            self._unsettled = min(self._unsettled, bound)
            return
        for runs in (False, True):
            node = (*decisions, choice._replace(runs=runs))
            heapq.heappush(self._open, (bound, 0, -next(self._order), node))

    def _rules(self, decisions: Sequence[Decision]) -> Rules:
        start = self._relaxation.open_rules
        holders, must_run, copies, bans = start.holders.copy(), start.must_run.copy(), start.copies.copy(), []
        for vehicle, trip, runs in decisions:
            if vehicle == NONE:
                must_run[trip] = runs
                holders[trip] = holders[trip] if runs else NOBODY
            elif runs:
                holders[trip] = member = self._relaxation.twins.next_of(vehicle, copies)
                copies[member] = 1
                bans += [(member, banned) for owner, banned in bans if owner == vehicle != member]
            else:
                bans.append((vehicle, trip))
        return Rules(holders, np.array(bans, np.int64).reshape(-1, 2), must_run, copies)

    def _choose(self) -> Decision | None:
        master = self._relaxation.master
        shares: defaultdict[tuple[int, int], float] = defaultdict(float)
        split_twins = None
        for share, vehicle, taken, dropped in master.mix():
            for trip in (*taken, *dropped):
                shares[vehicle, trip] += share
            if share < 1 - TINY and master.rules.copies[vehicle] > 1:
                split_twins = Decision(vehicle, taken[0], True)
        shortage = master.shortage()
        for trip in np.flatnonzero((shortage > TINY) & ~master.rules.must_run):
            shares[NONE, trip] = shortage[trip]
        scores = {
            key: min(share, 1 - share) * (2 if key[0] == NONE else 1)
            for key, share in shares.items()
            if TINY < share < 1 - TINY and master.rules.holders[key[1]] == NONE
        }
        return Decision(*max(scores, key=scores.__getitem__), True) if scores else split_twins
