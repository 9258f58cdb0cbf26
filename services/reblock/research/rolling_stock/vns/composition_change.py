"""The composition change neighbourhood (section 4.3): shunts otherwise at one transition, and mends the duties."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reblock.research.rolling_stock.vns.graphs import Graphs
from reblock.research.rolling_stock.vns.layout import Layout
from reblock.research.rolling_stock.vns.neighbourhood import DRAWS, Point, assess
from reblock.research.rolling_stock.vns.network import ADD, OFF, ON, REMOVE, State
from reblock.solvers.rolling_stock.table import NONE


class _Template(NamedTuple):
    """A duty to free or to complete, from its node on."""

    kind: int
    way: int
    since: int
    node: int


class CompositionChange:
    def __init__(self, layout: Layout, graphs: Graphs, random: np.random.Generator) -> None:
        self._layout, self._graphs, self._random = layout, graphs, random
        rows, junctions = layout.network.rows, layout.network.junctions
        arrivals = rows["key"] // len(layout.table.trains) ** 2
        opens = np.diff(arrivals, prepend=NONE) != 0
        opens[junctions["first_row"]] = True
        firsts, block = np.flatnonzero(opens), np.cumsum(opens) - 1
        self._first = firsts[block]
        """For each row, the first of its junction's rows with the same arrivals."""
        self._others = np.diff(firsts, append=len(rows))[block] - 1

    def shake(self, point: Point) -> Point | None:
        """Draws a transition that has other changes for the trains that arrive there, and then one of those."""
        state, random = point.state, self._random
        in_use = np.unique(state.junction[ON])
        in_use = in_use[in_use != NONE]
        junctions = in_use[self._others[state.row[in_use]] > 0]
        for _ in range(DRAWS if len(junctions) else 0):
            junction = int(random.choice(junctions))
            old = state.row[junction]
            row = self._first[old] + random.integers(self._others[old])
            if moved := self.move(point, junction, int(row + (row >= old))):
                return moved
        return None

    def move(self, point: Point, junction: int, row: int) -> Point | None:
        """Algorithm 3 for one change. All duties are freed before any is completed, to make room in the trains."""
        state = point.state.copy()
        templates = [*self._in_trains(state, junction, row), *self._in_yard(state, junction, row)]
        state.row[junction] = NONE
        if all(self._graphs.reroute(state, *each) for each in sorted(templates, key=lambda each: each.way)):
            moved = assess(self._layout, state)
            return moved if moved.cost < np.inf else None
        return None

    def _in_trains(self, state: State, junction: int, row: int) -> Iterator[_Template]:
        """Each departing train is cut back, unit by unit, to what it shares with the new one, and built up again."""
        table, network = self._layout.table, self._layout.network
        for leg, wanted in zip(state.ends[junction, 2:].tolist(), network.rows["composition"][row, 2:], strict=True):
            old, new = table.trains[state.composition[leg]], table.trains[wanted]
            in_old, in_new, size = SequenceMatcher(None, old, new).find_longest_match()
            trains = [*reversed(_growth(old, in_old, size)), *_growth(new, in_new, size)[1:]]
            for before, after in pairwise(table.catalogue.number[train] for train in trains):
                difference = table.counts[after] - table.counts[before]
                kind, way = int(np.flatnonzero(difference)[0]), ADD if difference.sum() > 0 else REMOVE
                node = self._graphs.node(kind, way, leg, before, after)
                yield _Template(kind, way, int(network.legs["arrival_event"][leg]), node)

    def _in_yard(self, state: State, junction: int, row: int) -> Iterator[_Template]:
        network = self._layout.network
        for end, leg in enumerate(state.ends[junction].tolist()):
            side = end // 2
            more = network.counts[network.rows["shunted"][row, end]] - network.counts[state.shunted[side, leg]]
            event = int(network.legs["yard_event"][leg, side])
            for kind, gained in enumerate((more if side == OFF else -more).tolist()):
                yield from [_Template(kind, ADD if gained > 0 else REMOVE, event, event)] * abs(gained)


def _growth(train: tuple[int, ...], first: int, size: int) -> list[tuple[int, ...]]:
    """From a part of the train to the whole, one unit at a time."""
    to_rear = [train[first:stop] for stop in range(first + size, len(train) + 1)]
    return to_rear + [train[start:] for start in reversed(range(first))]
