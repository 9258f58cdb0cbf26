"""Spares that are alike in every way, so that one can stand for them all."""

import numpy as np

from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Ints

_TRAITS = [
    "place",
    "available_at",
    "home",
    "return_by",
    "range",
    "kind",
    "depot",
    "fixed_cost",
    "disturbance_cost",
    "ordered_trips",
]


class Twins:
    """The last of each group stands for it. Branching singles out the others one by one, from the first."""

    def __init__(self, network: ArcGraph) -> None:
        vehicles = network.vehicles
        plain = (vehicles["first_offer"] == vehicles["end_offer"]) & (
            vehicles["first_period"] == vehicles["end_period"]
        )
        # A vehicle that has a linked trip planned may run the other half alone, even if it may not run its own.
        linked = (network.trips["previous"] != NONE) | (network.trips["onward"] != NONE)
        plain[network.planned[linked & (network.planned != NONE)]] = False
        groups: dict[tuple[float, ...], list[int]] = {}
        for number, traits in zip(np.flatnonzero(plain).tolist(), vehicles[plain][_TRAITS].tolist(), strict=True):
            groups.setdefault(traits, []).append(number)
        self._groups = {group[-1]: group for group in groups.values()}
        self.copies: Ints = np.ones(len(vehicles), np.int64)
        for last, group in self._groups.items():
            self.copies[group] = 0
            self.copies[last] = len(group)

    def next_of(self, vehicle: int, copies: Ints) -> int:
        """Takes one of the vehicles that this one stands for out of `copies`."""
        member = self._groups[vehicle][-copies[vehicle]] if copies[vehicle] > 1 else vehicle
        copies[vehicle] -= 1
        return member
