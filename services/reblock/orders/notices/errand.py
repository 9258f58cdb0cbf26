"""An order that concerns no trip."""

from collections.abc import Sequence
from typing import NamedTuple

from reblock.model.timetable import TripKey


class Errand(NamedTuple):
    name: str
    """It is the same in each notice that has this order."""
    begins: int
    ends: int
    text: str
    withdrawn: bool = False
    beside: Sequence[TripKey] = ()
    """It is a part of the order about one of these trips, the first that has one."""
