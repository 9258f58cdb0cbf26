"""What the checker finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from reblock.solvers import verdict

Rule = Literal["breaks", "stretch", "overtime", "driver_idle", "tram_idle", "late_to_depot", "end_place"]


@dataclass(frozen=True, slots=True)
class Breach:
    """A rule that may be broken, at a price."""

    rule: Rule
    who: str
    """A driver's id, or for the last three rules a vehicle's."""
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
