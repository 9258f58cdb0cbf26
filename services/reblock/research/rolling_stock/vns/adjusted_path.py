"""The adjusted path neighbourhood (section 4.2): frees the rest of one unit's duty, and finds the unit a new one."""

import numpy as np

from reblock.research.rolling_stock.vns.graphs import Graphs
from reblock.research.rolling_stock.vns.layout import Layout
from reblock.research.rolling_stock.vns.neighbourhood import DRAWS, Point, assess
from reblock.research.rolling_stock.vns.network import ADD, OFF, PARKS, REMOVE, TOLERANCE, State
from reblock.solvers.rolling_stock.compositions import EMPTY, Indexes
from reblock.solvers.rolling_stock.table import NONE, Prices
from reblock.solvers.run import SearchRun

_REMEMBERED = 20_000

_Move = tuple[float, int, int]
"""The change in cost, the type and the start."""


class AdjustedPath:
    def __init__(self, layout: Layout, graphs: Graphs, run: SearchRun, random: np.random.Generator) -> None:
        self._layout, self._graphs, self._run, self._random = layout, graphs, run, random
        table = layout.table
        families = [kind.family for kind in table.problem.unit_types]
        self._starts = [self._starting_points(kind) for kind in range(len(families))]
        self._every_start = [(kind, start) for kind, each in enumerate(self._starts) for start in range(len(each))]
        self._legs = [np.flatnonzero(runs) for runs in graphs.may_run.T]
        self._seen_as = np.array(
            [
                [at if at == EMPTY or families[train[0]] == family else NONE for at, train in enumerate(table.trains)]
                for family in families
            ],
            np.int32,
        )
        """By type and composition. To a type, all trains of other families look the same."""
        self._gains: dict[tuple[int, int, int], list[_Move]] = {}

    def improve(self, point: Point) -> Point | None:
        """The best move. A path that passes one junction twice is priced wrongly, so it may prove to be no gain."""
        moves = [move for kind in range(len(self._starts)) for move in self._gainful(point.state, kind)]
        for _, kind, start in sorted(moves):
            moved = self._move(point, kind, start)
            if moved and moved.cost < point.cost - TOLERANCE:
                return moved
        return None

    def shake(self, point: Point) -> Point | None:
        """The move from a random start, with noise on the cost of every trip, of a random order of size."""
        random, legs = self._random, len(point.state.composition)
        largest = max(self._layout.table.weights.cancellation, 1)
        for _ in range(DRAWS if self._every_start else 0):
            kind, start = self._every_start[random.integers(len(self._every_start))]
            noise = random.uniform(-1, 1, (2, legs)) * largest ** random.uniform(0.25, 1, (2, 1))
            moved = self._move(point, kind, start, noise[0], noise[1])
            if moved and not np.array_equal(moved.state.composition, point.state.composition):
                return moved
        return None

    def _gainful(self, state: State, kind: int) -> list[_Move]:
        """A type's moves are remembered, since those of another family seldom alter what it sees."""
        legs = self._legs[kind]
        seen = self._seen_as[kind][state.composition[legs]]
        key = (kind, hash(seen.tobytes()), hash(state.junction[OFF][legs].tobytes()))
        if key not in self._gains:
            if self._run.over:
                return []
            if len(self._gains) >= _REMEMBERED:
                self._gains.clear()
            changes = self._graphs.price_cycles(state, kind, self._starts[kind]).tolist()
            self._gains[key] = [(change, kind, start) for start, change in enumerate(changes) if change < -TOLERANCE]
        return self._gains[key]

    def _move(
        self, point: Point, kind: int, start: int, backward: Prices | None = None, forward: Prices | None = None
    ) -> Point | None:
        state, reroute = point.state.copy(), self._graphs.reroute
        since, freed, found = self._starts[kind][start].tolist()
        if reroute(state, kind, REMOVE, since, freed, backward) and reroute(state, kind, ADD, since, found, forward):
            moved = assess(self._layout, state)
            return moved if moved.cost < np.inf else None
        return None

    def _starting_points(self, kind: int) -> Indexes:
        """Where the type's units are once their frozen trips are done: in a yard, or in a group of a train."""
        layout, table, node = self._layout, self._layout.table, self._graphs.node
        events = layout.network.events
        starts = {(at, at, at) for at in np.flatnonzero((events["what"] == PARKS) & (events["type"] == kind)).tolist()}
        for trip in layout.trips[table.frozen[layout.trips]].tolist():
            leg, whole = layout.leg_of[trip], table.planned[trip]
            train, since = table.trains[whole], int(layout.network.legs["arrival_event"][leg])
            for at in (at for at, each in enumerate(train) if each == kind):
                rest = table.catalogue.number[train[:at] + train[at + 1 :]]
                starts.add((since, node(kind, REMOVE, leg, whole, rest), node(kind, ADD, leg, rest, whole)))
        return np.array(sorted(starts), np.int64).reshape(-1, 3)
