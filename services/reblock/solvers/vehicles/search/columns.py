"""What the master problem's columns stand for."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from reblock.solvers.vehicles.search.network import Flags, Floats, Ints, sums

TINY = 1e-6


class Kind(IntEnum):
    ROUTE = 0
    """A vehicle leaves its base route for another."""
    SHORTAGE = 1
    """A trip is cancelled."""
    SURPLUS = 2
    """A trip is run twice."""
    PAIR = 3
    """Both trips of a cancel pair are cancelled."""
    ARTIFICIAL = 4
    """A depot or a vehicle breaks its rule, at a prohibitive cost, so that there is always a solution."""


class Change(NamedTuple):
    share: float
    vehicle: int
    taken: Ints
    dropped: Ints


class Columns:
    """Each has a kind, a subject (its vehicle, trip or pair) and a cost. A route also has its changes to the base."""

    def __init__(self) -> None:
        self.kinds, self.subjects, self.costs = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        self.change_columns: Ints = np.zeros(0, np.int64)
        self.change_trips: Ints = np.zeros(0, np.int64)
        self.change_signs: Floats = np.zeros(0)

    def __len__(self) -> int:
        return len(self.kinds)

    def append(self, kind: Kind, subjects: Ints, costs: Floats | float) -> Ints:
        """Returns the new columns' numbers."""
        self.kinds = np.concatenate([self.kinds, np.full(len(subjects), kind.value)])
        self.subjects = np.concatenate([self.subjects, subjects])
        self.costs = np.concatenate([self.costs, np.full(len(subjects), costs)])
        return np.arange(len(self) - len(subjects), len(self))

    def append_changes(self, columns: Ints, trips: Ints, signs: Ints) -> None:
        """In order of column."""
        self.change_columns = np.concatenate([self.change_columns, columns])
        self.change_trips = np.concatenate([self.change_trips, trips])
        self.change_signs = np.concatenate([self.change_signs, signs])

    def of_kind(self, kind: Kind) -> tuple[Ints, Ints]:
        """Their numbers and subjects."""
        columns = np.flatnonzero(self.kinds == kind.value)
        return columns, self.subjects[columns]

    def totals(self, amounts: Floats | Ints) -> Floats:
        """From an amount for each change: by column, those of the trips taken less those of the trips dropped."""
        return sums(self.change_columns, self.change_signs * amounts, len(self))

    def in_use(self, shares: Floats) -> list[Change]:
        """The routes that have a share, the largest first."""
        columns = np.flatnonzero((shares > TINY) & (self.kinds == Kind.ROUTE.value))
        columns = columns[np.argsort(-shares[columns], kind="stable")]
        starts, ends = np.searchsorted(self.change_columns, [columns, columns + 1])
        changes = []
        for column, start, end in zip(columns, starts, ends, strict=True):
            trips, taken = self.change_trips[start:end], self.change_signs[start:end] > 0
            changes.append(Change(shares[column], int(self.subjects[column]), trips[taken], trips[~taken]))
        return changes

    def keep(self, kept: Flags) -> None:
        self.kinds, self.subjects, self.costs = self.kinds[kept], self.subjects[kept], self.costs[kept]
        stays = kept[self.change_columns]
        self.change_columns = (np.cumsum(kept) - 1)[self.change_columns[stays]]
        self.change_trips, self.change_signs = self.change_trips[stays], self.change_signs[stays]
