"""The paths that the linear programme knows, step by step."""

from collections.abc import Sequence

import numpy as np

from reblock.solvers.crew.search.network import (
    DELAY,
    NOBODY,
    SPELL,
    TASK,
    TRAMS,
    Flags,
    Floats,
    Ints,
    Records,
    record,
    spans,
)
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.traffic import describe

PLANNED = -1
"""In place of a delay: a step that stands for a task of the owner's plan, and counts against the others."""
_STEP_RECORD = record("delay since came_from changed key column")
"""The key is the task for a tram, and the task plus their number for a driver."""


class Columns:
    """A column is an owner's path up to their tail, as a difference from their plan. So most rows don't see it."""

    def __init__(self, part: Part) -> None:
        self._part, self._count = part, len(part.network.tasks)
        self.paths: list[Ints | None] = []
        """None for the stand-in that keeps the programme feasible when an owner has no path left."""
        self.owners, self.costs = np.zeros(0, np.int64), np.zeros(0)
        self._pool, self.starts = np.zeros(2**14, _STEP_RECORD), np.zeros(1, np.int64)
        self._known: set[tuple[int, bytes]] = set()
        planned = np.where(part.free & part.needs, part.incumbent.planners, NOBODY)
        self._own = {owner: np.flatnonzero(planned[part.side_of(owner)] == owner) for owner in part.owners}
        self.planned = np.isin(planned, part.owners).astype(np.float64).ravel()
        """By key: how often it is run if every owner keeps to their plan."""
        self._prices = [offers[["base", "slope", "change"]].copy() for offers in part.offers]

    @property
    def steps(self) -> Records:
        return self._pool[: self.starts[-1]]

    def steps_of(self, columns: Ints) -> Records:
        return self._pool[spans(self.starts[columns], self.starts[columns + 1])[0]]

    def add(self, paths: Sequence[tuple[int, Ints | None]]) -> Records:
        """Returns the steps of those that are new."""
        first, pieces, owners, costs = self.starts[-1], [], [], []
        for owner, path in paths:
            if path is not None:
                if (name := (owner, path[:, : SPELL + 1].tobytes())) in self._known:
                    continue
                self._known.add(name)
            pieces.append(self._steps(owner, path))
            owners.append(owner)
            costs.append(np.inf if path is None else self._cost(owner, path))
            self.paths.append(path)
        self.starts = np.append(self.starts, first + np.cumsum([*map(len, pieces)], dtype=np.int64))
        if self.starts[-1] > len(self._pool):
            self._pool = np.concatenate((self._pool, np.zeros(self.starts[-1], _STEP_RECORD)))
        for piece, start in zip(pieces, self.starts[len(self.owners) :].tolist(), strict=False):
            self._pool[start : start + len(piece)] = piece
        self.owners, self.costs = np.append(self.owners, np.array(owners, np.int64)), np.append(self.costs, costs)
        return self.steps[first:]

    def keep(self, kept: Flags) -> None:
        columns = np.flatnonzero(kept)
        self._pool = self.steps_of(columns)
        self._pool["column"] = (np.cumsum(kept) - 1)[self._pool["column"]]
        self.starts = np.append(0, np.cumsum(np.diff(self.starts)[columns]))
        self.paths, self.owners, self.costs = [self.paths[c] for c in columns], self.owners[kept], self.costs[kept]
        named = zip(self.owners.tolist(), self.paths, strict=True)
        self._known = {(owner, path[:, : SPELL + 1].tobytes()) for owner, path in named if path is not None}

    def forget(self, owners: Sequence[int]) -> None:
        """Lets these owners' paths be added again."""
        self._known = {name for name in self._known if name[0] not in owners}

    def whole_path(self, owner: int, path: Ints) -> Ints:
        return np.concatenate((path, self._part.jobs[owner].tail))

    def _cost(self, owner: int, path: Ints) -> float:
        part, side, tasks = self._part, self._part.side_of(owner), path[:, TASK]
        prices, is_foreign = self._prices[side][tasks], part.incumbent.planners[side, tasks] != owner
        for_tasks: Floats = prices["base"] + prices["slope"] * path[:, DELAY] + prices["change"] * is_foreign
        whole = self.whole_path(owner, path)
        disturbance = part.incumbent.finder.orders.disturbance(owner, whole[:, TASK])
        return part.incumbent.rules_cost(owner, whole) + float(for_tasks.sum()) + disturbance

    def _steps(self, owner: int, path: Ints | None) -> Records:
        """A tram's go on to the first of its tail, since its wait for that can be in the way."""
        part, own, side = self._part, self._own[owner], self._part.side_of(owner)
        tail = part.jobs[owner].tail
        driven = tail[:0] if path is None else np.concatenate((path, tail[:1])) if side == TRAMS else path
        steps = np.zeros(len(driven) + len(own), _STEP_RECORD)
        if side == TRAMS:
            describe(part.network, owner, driven, steps)
        steps["key"] = np.append(driven[:, TASK], own) + side * self._count
        steps["delay"][: len(driven)], steps["delay"][len(driven) :] = driven[:, DELAY], PLANNED
        steps["column"] = len(self.paths)
        return steps
