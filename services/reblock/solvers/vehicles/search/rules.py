"""What a part of the search space asks of a plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Flags, Ints
from reblock.solvers.vehicles.search.twins import Twins

NOBODY = -2


class Decision(NamedTuple):
    vehicle: int
    """`NONE` for any vehicle."""
    trip: int
    runs: bool


@dataclass(frozen=True, slots=True)
class Rules:
    holders: Ints
    """The vehicle that must run each trip, or `NOBODY` if none may, or `NONE` if any may."""
    bans: Ints
    """Pairs of a vehicle and a trip that it may not run."""
    must_run: Flags
    copies: Ints
    """How many identical vehicles each stands for; 0 if another stands for it."""

    def breaches(self, vehicles: Ints, trips: Ints) -> Ints:
        """1 where the vehicle may not run the trip, -1 where it must, and otherwise 0."""
        holders, size = self.holders[trips], len(self.holders)
        forbidden = holders != NONE
        if len(self.bans):
            forbidden |= np.isin(vehicles * size + trips, self.bans[:, 0] * size + self.bans[:, 1])
        return np.where(holders == vehicles, -1, forbidden)

    def breaches_by_vehicle(self, plan: Ints) -> Ints:
        """How many trips each vehicle runs that it may not, or doesn't that it must."""
        ruled = np.union1d(np.flatnonzero(self.holders != NONE), self.bans[:, 1])
        run = ruled[plan[ruled] != NONE]
        vehicles = len(self.copies)
        counts = np.bincount(plan[run], self.breaches(plan[run], run), vehicles).astype(np.int64)
        return counts + np.bincount(self.holders[self.holders >= 0], minlength=vehicles)


def rules_after(network: ArcGraph, twins: Twins, decisions: Iterable[Decision]) -> Rules:
    holders, must_run, copies = network.locks.copy(), network.locks != NONE, twins.copies.copy()
    bans: list[tuple[int, int]] = []
    for vehicle, trip, runs in decisions:
        must_run[trip] |= runs
        if vehicle == NONE:
            holders[trip] = holders[trip] if runs else NOBODY
        elif runs:
            holders[trip] = member = twins.next_of(vehicle, copies)
            copies[member] = 1
            bans += [(member, banned) for owner, banned in bans if owner == vehicle != member]
        else:
            bans.append((vehicle, trip))
    return Rules(holders, np.array(bans, np.int64).reshape(-1, 2), must_run, copies)
