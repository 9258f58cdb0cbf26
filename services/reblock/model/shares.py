"""Charge and occupancy come as bare numbers, which are shares in one feed and percentages in another.

All numbers of a feed have one unit. Each votes for the unit that it looks like, so that a stray one decides nothing.
"""

from collections import Counter
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Gauge:
    """Something that vehicles measure as a part of a whole."""

    name: str
    most: float
    """The largest share that is believed. Anything from 1 up to it counts as full."""

    def share(self, number: float, repairs: Counter[str], *, percent: bool) -> float | None:
        """An impossible number is counted, and gives None."""
        share = number / 100 if percent else number
        if 0 <= share <= self.most:
            return min(share, 1.0)
        repairs[f"impossible {self.name}"] += 1
        return None

    def is_possible(self, number: float) -> bool:
        """Whether the number makes sense in either unit."""
        return 0 <= number <= 100 * self.most

    def vote(self, number: float) -> int:
        """A feed is in percent while the sum of its votes is above zero. The numbers 0 and 1 fit both units."""
        if number in (0, 1) or not self.is_possible(number):
            return 0
        # A share overshoots a little more often than a percentage falls between 1 and 2, so those count least.
        return -2 if number < 1 else 1 if number < 2 else 3


CHARGE = Gauge("state of charge", most=1)
OCCUPANCY = Gauge("occupancy", most=3)
