"""Branch and price on one part."""

from collections.abc import Mapping
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from reblock.solvers.crew.search.branching import choose
from reblock.solvers.crew.search.decisions import Decision, Question, Restrictions
from reblock.solvers.crew.search.diving import dive
from reblock.solvers.crew.search.fitting import Fitting, offer_in_pieces
from reblock.solvers.crew.search.network import Floats, Ints
from reblock.solvers.crew.search.relaxation import Relaxation

_ROUNDS, _ATTEMPTS = 50, 12
_SPELLS_AT_ROOT = 3
"""How many times the root gets its rounds before it is split, unless it settles."""


class _Node(NamedTuple):
    bound: float
    number: int
    decisions: tuple[Decision, ...]
    centre: Floats


class Tree:
    """Plunges from the node with the least bound, so that it finds plans as well as bounds."""

    def __init__(self, relaxation: Relaxation, bound: float, dives: bool) -> None:
        """`bound` is one that is known already. If it `dives`, it does so from the root."""
        self._relaxation, self._programme, self._incumbent = relaxation, relaxation.programme, relaxation.incumbent
        self._restrictions, self._dives = Restrictions(relaxation.programme, relaxation.pricing), dives
        self._numbers = count()
        self._open = [_Node(bound, next(self._numbers), (), self._programme.centre)]
        self._unresolved = np.inf

    @property
    def bound(self) -> float:
        """No plan that changes only the part costs less."""
        return self._incumbent.rounded_up(min(self._open[0].bound if self._open else np.inf, self._unresolved))

    def explore(self) -> None:
        """Until no node is left or the budget ends."""
        while self._open:
            node: _Node | None = heappop(self._open)
            while node is not None and not self._incumbent.is_beaten_by_none(node.bound):
                node = self._visit(node)

    def _visit(self, node: _Node) -> _Node | None:
        """Returns the child to plunge into."""
        relaxation, programme = self._relaxation, self._programme
        self._restrictions.impose(node.decisions)
        relaxation.bound = node.bound
        programme.centre = np.append(node.centre, np.zeros(len(programme.centre) - len(node.centre)))
        relaxation.slacken()
        try:
            decision = self._solve(node.decisions)
        except BaseException:
            heappush(self._open, node._replace(bound=relaxation.bound))
            raise
        finally:
            if not node.decisions:
                relaxation.root_centre = programme.centre
        if decision is None:
            if not self._incumbent.is_beaten_by_none(relaxation.bound):
                self._unresolved = min(self._unresolved, relaxation.bound)
            return None
        likely, other = (
            _Node(relaxation.bound, next(self._numbers), (*node.decisions, each), programme.centre)
            for each in (decision, decision.opposite())
        )
        heappush(self._open, other)
        return likely

    def _solve(self, decided: tuple[Decision, ...]) -> Decision | None:
        """What to branch on, unless the node is done with."""
        relaxation, incumbent, is_root = self._relaxation, self._incumbent, not decided
        for attempt in range(1, _ATTEMPTS + 1):
            if (mixture := relaxation.solve(_ROUNDS)) is None:
                break
            paths = dict(enumerate(relaxation.part.paths)) | mixture.heaviest()
            offer_in_pieces(incumbent, paths)
            decision = choose(self._programme, mixture)
            if is_root and self._dives and decision and attempt <= _SPELLS_AT_ROOT:
                dive(relaxation)
            if incumbent.is_beaten_by_none(relaxation.bound):
                break
            if is_root and attempt < _SPELLS_AT_ROOT and not relaxation.is_settled:
                continue
            if decision := decision or Fitting(incumbent, paths).objection():
                return decision
            if split := self._split_link(paths):
                if undecided := [each for each in split if each not in decided and self._is_open(each.task)]:
                    return undecided[0].opposite()
                relaxation.bound = np.inf  # Every plan of this node splits the link.
                break
        return None

    def _split_link(self, paths: Mapping[int, Ints]) -> list[Decision]:
        """Who runs each task of a link that these paths split. The programme has no rows for links."""
        holders = self._incumbent.carriers_with(paths)
        tasks = self._incumbent.finder.pairs.split_links(holders)[:1].ravel().tolist()
        return [Decision(Question.OWNER, task, int(holders[task])) for task in tasks]

    def _is_open(self, task: int) -> bool:
        return bool(self._programme.part.free[task] and not self._programme.part.fixed[task])
