"""Where vehicles can turn, wait and change drivers, on one service date."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from reblock.model.timetable import Mode

Segment = tuple[str, str]
"""Two neighbouring stops, in the direction of travel."""


def can_leave_its_way(mode: Mode) -> bool:
    """Whether the mode can go round a blockage by any street. The others keep to rails, wires, a cable or a fairway."""
    return mode is Mode.BUS


class ClosedPart(NamedTuple):
    """The part of a hop that is closed, in shares of its length. An express's hop may reach far beyond a blockage."""

    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Place:
    """The platforms of one station, with or without a parent in the feed."""

    id: str
    """The parent station's id, else the least of its stops' ids."""
    name: str
    stop_ids: tuple[str, ...]
    relief: bool = False
    siding: bool = False
    """A vehicle that waits here is out of the way of others."""
    depot: bool = False
    """Vehicles begin and end their day here, and may stand for any length of time."""
    inferred: bool = True


@dataclass(frozen=True, slots=True)
class Detour:
    """A way round, between two stops."""

    stop_ids: tuple[str, ...]
    """From where it leaves the line to where it joins it again."""
    seconds: tuple[int, ...]
    """For each hop."""
    inferred: bool = True


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """Of one mode. A bus network has places too, for its reliefs."""

    mode: Mode
    places: Mapping[str, Place]
    """By each of their stops' ids."""
    segments: Mapping[Segment, int]
    """With their usual running times."""
    turns: Mapping[Segment, int]
    """The least time from arriving at one platform of a place to leaving another, or the same one, the other way."""
    detours: tuple[Detour, ...] = ()
    warnings: tuple[str, ...] = ()
    given_turns: frozenset[Segment] = frozenset()
    """Those that the operator states. The others are inferred."""

    def place(self, stop_id: str) -> Place:
        """An extra trip may call where the timetable doesn't. Such a stop is a place of its own, and hinders nobody."""
        return self.places.get(stop_id) or Place(stop_id, stop_id, (stop_id,), relief=True, siding=True)
