"""What the checker finds."""

from collections.abc import Mapping
from dataclasses import dataclass

from reblock.solvers import verdict

NO_TIME = -(10**9)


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
    agreed_price: float | None = None
    """For each minute, if the limit is only an agreement's."""

    def cost(self, price_of_law: float) -> float:
        return self.minutes * (price_of_law if self.agreed_price is None else self.agreed_price)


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
    signs_on: int
    """A stand-by driver's `start` can be later."""
    driving: tuple[tuple[int, int], ...]
    resting: tuple[tuple[int, int] | None, ...]
    """The pause before each of those, and before signing off. The time off before the spell begins at `NO_TIME`."""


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
