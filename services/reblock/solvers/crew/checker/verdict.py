"""What the checker finds."""

from collections.abc import Mapping
from dataclasses import dataclass

from reblock.solvers import verdict


@dataclass(frozen=True, slots=True)
class Breach:
    """A rule that may be broken, at a price."""

    rule: str
    """One of `LABOUR_RULES`, or for a vehicle `tram_idle`, `late_to_depot` or `end_place`."""
    who: str
    """The driver's id, or the vehicle's."""
    minutes: int
    at: int
    place: str


@dataclass(frozen=True, slots=True)
class Pause:
    """Time between two pieces of work, less any travel, which comes last."""

    start: int
    end: int
    place: str
    is_break: bool


@dataclass(frozen=True, slots=True)
class WorkedSpell:
    """A spell as it turns out."""

    start: int
    sign_off: int
    end_place: str
    overtime: int
    pauses: tuple[Pause, ...]
    breaks: int
    """Those before the problem's start included."""
    stretches: tuple[tuple[int, int], ...]


@dataclass(frozen=True, slots=True)
class Verdict(verdict.Verdict):
    breaches: tuple[Breach, ...]
    not_run: tuple[str, ...]
    """Of the tasks that are part of a trip."""
    spells: Mapping[str, tuple[WorkedSpell | None, ...]]
    """By driver. None for a spell in which they do no work at all."""


def minutes_over(seconds: int, limit: int) -> int:
    """Every minute that is begun counts."""
    return max(-((limit - seconds) // 60), 0)
