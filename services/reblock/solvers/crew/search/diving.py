"""Turns a fractional solution into a plan, by tying one owner after another to their heaviest path."""

import numpy as np

from reblock.solvers.crew.search.mixture import FRACTION
from reblock.solvers.crew.search.network import Floats, Ints
from reblock.solvers.crew.search.relaxation import Relaxation, Round

_SURE = 0.75
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 14
_SETBACKS = 6
_STEEPEST_RISE = 10
"""In units of the scale: what one step may add to the cost, where little is to be gained, before another is tried."""


def dive(relaxation: Relaxation) -> None:
    """Offers what it finds, and leaves the programme as it was but for new rows and columns."""
    programme = relaxation.programme
    state, allowed = _State(relaxation), programme.allowed.copy()
    try:
        _descend(relaxation)
    finally:
        state.restore()
        programme.allowed = np.append(allowed, np.ones(len(programme.allowed) - len(allowed), np.bool_))


class _State:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, programme = relaxation, relaxation.programme
        self._centre, self._weights = programme.centre, programme.weights.copy()
        self._allowed, self._tied = programme.allowed.copy(), relaxation.pricing.tied.copy()

    def restore(self) -> None:
        programme = self._relaxation.programme
        programme.centre, programme.weights = (
            _padded(self._centre, programme.centre),
            _padded(self._weights, programme.weights),
        )
        programme.allowed[: len(self._allowed)], self._relaxation.pricing.tied[:] = self._allowed, self._tied
        self._relaxation.slacken()


def _padded(values: Floats, like: Floats) -> Floats:
    return np.append(values, np.zeros(len(like) - len(values)))


def _descend(relaxation: Relaxation) -> None:
    programme, incumbent = relaxation.programme, relaxation.incumbent
    value, setbacks, refused, is_careful = programme.value, 0.0, np.zeros(0, np.int64), False
    while setbacks < _SETBACKS and not incumbent.is_beaten_by_none(value):
        columns, before = _next_columns(relaxation, refused, is_careful), _State(relaxation)
        owners = programme.columns.owners
        programme.allowed &= ~np.isin(owners, owners[columns])
        programme.allowed[columns] = relaxation.pricing.tied[owners[columns]] = True
        gap = incumbent.objective - value
        rise = min(gap / 2, max(_STEEPEST_RISE * incumbent.finder.scale, gap / 20)) * (1 + setbacks / 3)
        last = _adjust(relaxation, min(value + rise, incumbent.objective))
        is_careful = last is None
        if last is None:
            setbacks += 1
            before.restore()
            refused = np.append(refused, columns) if len(columns) == 1 else refused
        elif not len(columns) and last.is_complete and not len(_next_columns(relaxation, refused[:0], is_careful=True)):
            setbacks += _SETBACKS if last.missed < FRACTION else 1
        else:
            value, setbacks = last.value, setbacks + (not len(columns)) / 2


def _next_columns(relaxation: Relaxation, refused: Ints, is_careful: bool) -> Ints:
    """Of the trams if any is undecided, else of the drivers."""
    programme = relaxation.programme
    weights, owners = programme.weights, programme.columns.owners
    undecided = (weights > 10 * FRACTION) & (weights < 1 - 2 * FRACTION) & np.isfinite(programme.columns.costs)
    undecided[refused] = False
    of_trams = undecided & (owners < relaxation.incumbent.trams)
    columns = np.flatnonzero(of_trams if of_trams.any() else undecided)
    columns = columns[np.argsort(-weights[columns], kind="stable")]
    return columns[: 1 if is_careful else max((weights[columns] > _SURE).sum(), 1)]


def _adjust(relaxation: Relaxation, ceiling: float) -> Round | None:
    """Lets the others adapt. None if that costs more than the ceiling."""
    for count in range(1, _MOST_ROUNDS + 1):
        last = relaxation.next_round(is_thorough=count % _FEWEST_ROUNDS == 0, steps=2)
        if count % _FEWEST_ROUNDS == 0 and last.missed < 0.2 and last.value <= ceiling:
            return last
        if count >= _FEWEST_ROUNDS and last.bound > ceiling:
            return None
    return last if last.value <= ceiling else None
