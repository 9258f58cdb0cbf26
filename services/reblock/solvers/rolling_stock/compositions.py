"""Numbers every composition, and lists the ways in which one can become another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from reblock.solvers.rolling_stock.problem import Side, UnitType
from reblock.solvers.run import UnsupportedProblemError

EMPTY = 0
MOST_COMPOSITIONS = 1500

Train = tuple[int, ...]
"""Unit types, front first."""
Choices = tuple[int, ...]
"""Compositions, in rising order."""
Indexes = NDArray[np.int64]
_Row = tuple[Sequence[int], Sequence[int], Sequence[int], Sequence[int]]


@dataclass(frozen=True, eq=False)
class Changes:
    """Composition changes, one to a row. Every entry is a composition."""

    before: Indexes
    """A column for each arriving trip."""
    after: Indexes
    """A column for each departing trip."""
    uncoupled: Indexes
    """What goes to the yard from each arriving trip."""
    coupled: Indexes
    """What comes from the yard for each departing trip."""
    row_of: dict[tuple[int, ...], int]
    """By the compositions before and then after, which no two rows share."""
    shunts: list[bool]
    """Whether each row moves any unit."""

    def __len__(self) -> int:
        return len(self.before)


class Catalogue:
    """With a composition it holds its reverse and all its parts. Number 0 is the empty one."""

    def __init__(self, types: Sequence[UnitType]) -> None:
        self._types = types
        self.trains: list[Train] = [()]
        self.number: dict[Train, int] = {(): EMPTY}

    def within(self, families: Sequence[str] | None, units: int, meters: float) -> Choices:
        """Adds and returns all compositions within these limits, the empty one included."""
        types = self._types
        found: list[Train] = [()]
        rooms = [meters + 1e-6]
        first = [index for index, kind in enumerate(types) if families is None or kind.family in families]
        for train, room in zip(found, rooms, strict=True):
            for index in first if len(train) < units else ():
                if types[index].length_meters <= room and (not train or types[index].family == types[train[0]].family):
                    found.append((*train, index))
                    rooms.append(room - types[index].length_meters)
            if len(found) > MOST_COMPOSITIONS:
                raise UnsupportedProblemError(
                    f"trains of up to {units} units have over {MOST_COMPOSITIONS:,} compositions: allow fewer units, "
                    "or describe carriages that stay together as one unit"
                )
        for train in found:
            if self.number.setdefault(train, len(self.trains)) == len(self.trains):
                self.trains.append(train)
        return tuple(sorted(self.number[train] for train in found))

    def changes(
        self, arriving: Sequence[Choices], departing: Sequence[Choices], reverses: bool, uncouple: Side, couple: Side
    ) -> Changes:
        """All that a transition allows. With no arriving or no departing trip, the train starts or ends in the yard."""
        rows = self._rows(arriving, departing, -1 if reverses else 1, uncouple, couple)
        return _table(rows, len(arriving))

    def uncouplings(self, arriving: Choices, reverses: bool, side: Side) -> Changes:
        """The first half of a changed turning. `after` is what then stands at the platform, facing its way out."""
        number, step = self.number, -1 if reverses else 1
        rows = (
            ([whole], [number[kept[::step]]], [number[off]], [EMPTY])
            for whole in arriving
            for kept, off in cuts(self.trains[whole], side)
        )
        return _table(rows, 1)

    def couplings(self, departing: Choices, side: Side) -> Changes:
        """The second half of a changed turning. `before` is what stood at the platform."""
        rows = (
            ([self.number[kept]], [whole], [EMPTY], [self.number[on]])
            for whole in departing
            for kept, on in cuts(self.trains[whole], side)
        )
        return _table(rows, 1)

    def _rows(
        self, arriving: Sequence[Choices], departing: Sequence[Choices], step: int, uncouple: Side, couple: Side
    ) -> Iterator[_Row]:
        trains, number = self.trains, self.number
        none_in, none_out = [EMPTY] * len(arriving), [EMPTY] * len(departing)
        allowed = [{trains[each] for each in choices} for choices in departing]
        for before in product(*arriving):
            whole = sum((trains[each] for each in before), ())[::step]
            parts = [(whole[:cut], whole[cut:]) for cut in range(len(whole) + 1)] if len(departing) == 2 else [(whole,)]
            onward = [each for each in parts if departing and all(map(set.__contains__, allowed, each))]
            for each in onward:
                yield before, [number[part] for part in each], none_in, none_out
            if uncouple != "none" or not onward:
                yield before, none_out, before, none_out
        if not arriving or (couple != "none" and all(EMPTY in choices for choices in arriving)):
            for after in product(*departing):
                yield none_in, after, none_in, after
        if len(arriving) == len(departing) == 1:
            for first in arriving[0]:
                for kept, off in cuts(trains[first], uncouple):
                    if kept[::step] in allowed[0]:
                        yield [first], [number[kept[::step]]], [number[off]], none_out
            possible = set(arriving[0])
            for second in departing[0]:
                for kept, on in cuts(trains[second], couple):
                    if number[kept[::step]] in possible:
                        yield [number[kept[::step]]], [second], none_in, [number[on]]


def cuts(train: Train, side: Side) -> Iterator[tuple[Train, Train]]:
    """Each way to part a train at that end, as the rest and the part. The first parts nothing."""
    yield train, ()
    for count in range(1, len(train) + 1):
        if side in ("rear", "either"):
            yield train[:-count], train[-count:]
        if side in ("front", "either"):
            yield train[count:], train[:count]


def _table(rows: Iterator[_Row], arriving: int) -> Changes:
    distinct = {(*before, *after): (*off, *on) for before, after, off, on in rows}
    keys, moved = (np.array(list(each), np.int64) for each in (distinct, distinct.values()))
    columns = keys[:, :arriving], keys[:, arriving:], moved[:, :arriving], moved[:, arriving:]
    return Changes(*columns, {key: row for row, key in enumerate(distinct)}, list(map(any, distinct.values())))
