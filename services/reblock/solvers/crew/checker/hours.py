"""Measures a driver's whole day, as it turns out, for the rules on hours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from reblock.model.settings.labour import LabourSettings
from reblock.solvers.crew.checker.verdict import WorkedSpell
from reblock.solvers.crew.problem import Driver


class Period(NamedTuple):
    start: int
    end: int
    kind: Literal["driving", "pause", "work"]


@dataclass(frozen=True, slots=True)
class WorkedDay:
    """From the first sign-on to the last sign-off. Time that is in no period is work."""

    start: int
    end: int
    periods: tuple[Period, ...]

    def seconds(self, kind: str, at_least: int = 0, until: float = float("inf")) -> int:
        lengths = (each.end - each.start for each in self.periods if each.kind == kind and each.end <= until)
        return sum(length for length in lengths if length >= at_least)

    def work_until(self, end: int, rules: LabourSettings) -> int:
        return end - self.start - self.seconds("pause", rules.break_seconds, end)

    @property
    def last_drive_ends(self) -> int:
        return max((each.end for each in self.periods if each.kind == "driving"), default=self.start)


def worked_day(driver: Driver, spells: Sequence[WorkedSpell]) -> WorkedDay:
    """Where two periods overlap, the earlier one counts."""
    start = reached = driver.worked[0].start if driver.worked else spells[0].signs_on
    periods = []
    for period in _listed(driver, spells):
        if period.end > max(period.start, reached):
            periods.append(period._replace(start=max(period.start, reached)))
        reached = max(reached, period.end)
    return WorkedDay(start, reached, tuple(periods))


def _listed(driver: Driver, spells: Sequence[WorkedSpell]) -> Iterator[Period]:
    for before, past in zip((None, *driver.worked), driver.worked, strict=False):
        if before is not None:
            yield Period(before.end, past.start, "pause")
        yield Period(past.start, past.end, "driving" if past.driving else "work")
    if driver.free_since is not None:
        yield Period(driver.free_since, driver.free_since, "work")
    for spell in spells:
        for number, driving in enumerate((*spell.driving, None)):
            if (resting := spell.resting[number]) is not None:
                yield Period(*resting, "pause")
            yield Period(*driving, "driving") if driving else Period(spell.sign_off, spell.sign_off, "work")


def longest_driving_stretch(day: WorkedDay, rules: LabourSettings) -> tuple[int, int]:
    """The most driving between two driving breaks that short pauses don't excuse, and when it ends."""
    found = [(0, day.end)]
    for stretch in _stretches(day, rules):
        drives = [each for each in stretch if each.kind == "driving"]
        own = WorkedDay(drives[0].start, drives[-1].end, tuple(stretch))
        paused = own.seconds("pause", rules.shortest_pause_seconds, own.end)
        if not (0 < rules.short_pauses_seconds <= paused and own.end - own.start <= rules.short_pauses_within_seconds):
            found.append((own.seconds("driving"), own.end))
    return max(found)


def _stretches(day: WorkedDay, rules: LabourSettings) -> Iterator[list[Period]]:
    stretch: list[Period] = []
    for period in day.periods:
        if stretch or period.kind == "driving":
            stretch.append(period)
        if stretch and period.kind == "pause" and _holds_a_driving_break(stretch, rules):
            yield stretch
            stretch = []
    if stretch:
        yield stretch


def _holds_a_driving_break(stretch: Sequence[Period], rules: LabourSettings) -> bool:
    for parts in rules.driving_breaks:
        # Each part uses up the pauses as far as the one that it takes, so the parts come in their order.
        pauses = (each.end - each.start for each in stretch if each.kind == "pause")
        if all(any(pause >= part for pause in pauses) for part in parts):
            return True
    own = WorkedDay(0, 0, tuple(stretch))
    paused = own.seconds("pause", rules.shortest_pause_seconds)
    return rules.pauses_per_stretch and paused * rules.driving_per_pause >= own.seconds("driving") > 0
