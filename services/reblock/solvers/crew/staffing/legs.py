"""What a vehicle's day is made of."""

from typing import NamedTuple

APPROACH, HOMEWARD, OTHER_WORK = -1, -2, -3
"""In place of a part's number: the empty runs before and after a trip, and a driver's work outside the problem."""


class Leg(NamedTuple):
    """One driver's time at the controls: a part of a trip, or an empty run."""

    order: float
    """A driver does their legs in this order. It is near the time at which the leg is due."""
    vehicle: str
    trip: str | None
    part: int
    origin: str
    destination: str
    start_place: int
    end_place: int
    driver: str | None
    """None for one whom we don't know."""
    seconds: int
    not_before: int
    not_until: int
    just_in_time: bool = False


class Stage(NamedTuple):
    """A trip with the empty runs that come before it. A vehicle's last stage has no trip, and takes it home."""

    trip: str | None
    link: tuple[Leg, ...]
    parts: tuple[Leg, ...]
    follows: tuple[str | None, str | None]
    """The trip before it, and the driver who has the vehicle then."""


Seating = tuple[str, tuple[str | None, ...]]
"""A trip's vehicle, and the driver of each part."""
