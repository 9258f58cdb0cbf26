"""Solves the linear relaxation of a part, by generating its columns and its rows."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.crew.search.fitting import offer_in_pieces
from reblock.solvers.crew.search.mixture import FRACTION, Mixture
from reblock.solvers.crew.search.network import Floats
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.pricing import Pricing
from reblock.solvers.crew.search.programme import Programme

_STIFFNESS = 0.3
"""In units of the scale."""
_PASSES = 20
_COLUMNS_PER_OWNER = 25
_ROUNDS_BETWEEN_CUTS, _ROUNDS_BETWEEN_BOUNDS = 5, 25
_DELAYS_BEYOND_INCUMBENT = 15


class Round(NamedTuple):
    mixture: Mixture
    is_complete: bool
    """Whether it is known to break no row that has yet to be made."""
    value: float
    bound: float
    """Valid only if every owner was priced."""
    missed: float
    """The most by which a row is."""


class Relaxation:
    def __init__(self, part: Part, earlier: "Relaxation | None" = None) -> None:
        self.part, self.incumbent = part, part.incumbent
        self.programme = Programme(part, int(self.incumbent.delays.max(initial=0)) + _DELAYS_BEYOND_INCUMBENT)
        if earlier is not None:
            self.programme.take_over(earlier.programme, earlier.root_centre)
        self.pricing = Pricing(self.programme)
        self.root_centre: Floats = self.programme.centre
        self.bound, self.is_settled = -np.inf, False
        """For the restrictions in force."""
        self._round, self._next_bound = 0, _ROUNDS_BETWEEN_BOUNDS
        self._least_stiffness = self._stiffness = _STIFFNESS * self.incumbent.finder.scale
        self._misses = np.zeros(0)

    def bound_at_centre(self) -> None:
        self.bound = max(self.bound, self.pricing.extend(self.programme.centre, everyone=True))

    def solve(self, rounds: int) -> Mixture | None:
        """Until branching would help more, or for so many rounds. None if no better plan is to be had."""
        programme, incumbent, is_near = self.programme, self.incumbent, False
        for left in range(rounds, -1, -1):
            if len(programme.weights) > 1000 + _COLUMNS_PER_OWNER * min(len(self.part.owners), 60):
                programme.keep(programme.useful())
            everyone = is_near or not left or self._round >= self._next_bound
            last = self.next_round(is_thorough=is_near, everyone=everyone)
            if everyone:
                self.bound, self._next_bound = max(self.bound, last.bound), self._round + _ROUNDS_BETWEEN_BOUNDS
            if incumbent.is_beaten_by_none(self.bound):
                return None
            is_close = last.value - max(last.bound, self.bound) <= 0.1 * (incumbent.objective - last.value)
            is_close &= last.missed < 5 * FRACTION
            self.is_settled = everyone and is_close and last.is_complete
            if self.is_settled:
                break
            is_near = not everyone and (is_close or incumbent.is_beaten_by_none(last.bound))
        return last.mixture

    def next_round(self, *, is_thorough: bool = False, everyone: bool = False, steps: int = 1) -> Round:
        """Moves the duals, adds the rows that are broken, offers the mixture if it is a plan, and prices."""
        programme = self.programme
        self.incumbent.budget.spend()
        self._round += 1
        for _ in range(steps):
            programme.solve(self._stiffness, _PASSES)
            programme.centre = programme.duals
        mixture, is_thorough = Mixture(programme), is_thorough or self._round % _ROUNDS_BETWEEN_CUTS == 0
        patterns = [mixture.cover_rows(FRACTION), mixture.pair_rows(FRACTION), mixture.mean_rows(FRACTION)]
        if is_thorough:
            patterns += [mixture.passing_rows(3 * FRACTION), mixture.range_rows(10 * FRACTION)]
            offer_in_pieces(self.incumbent, mixture.heaviest())
        if new_rows := len(programme.rows.rows) - len(programme.centre):
            programme.add_rows(patterns)
            programme.solve(self._stiffness, _PASSES // 2)
        value, missed = programme.value, float(np.abs(programme.misses).max(initial=0))
        bound = self.pricing.extend(programme.duals, everyone)
        self._stiffen()
        return Round(mixture, is_thorough and not new_rows, value, bound, missed)

    def slacken(self) -> None:
        """For a fresh start from other duals."""
        self._stiffness = self._least_stiffness

    def _stiffen(self) -> None:
        """Duals that keep moving the same way have far to go, as when they stand for a breach."""
        misses = self.programme.misses
        before, self._misses = np.append(self._misses, np.zeros(len(misses) - len(self._misses))), misses
        if before @ misses > 0.9 * np.linalg.norm(before) * np.linalg.norm(misses) > 1e-4:
            self._stiffness = min(1.5 * self._stiffness, 1e6 * self._least_stiffness)
        else:
            self._stiffness = max(self._stiffness / 1.5, self._least_stiffness)
