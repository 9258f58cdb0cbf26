"""The labour rules, on a driver's day as it turns out. A rule is a function, and its entry in `LABOUR_RULES`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from reblock.model.settings.crew import LabourSettings
from reblock.solvers.crew.checker.verdict import Breach, WorkedSpell, minutes_over
from reblock.solvers.crew.problem import Driver

_Excesses = Iterator[tuple[int, int, str]]
"""Minutes beyond the rule, which may be none, with the time and the place."""


@dataclass(frozen=True, slots=True)
class LabourRule:
    name: str
    excesses: Callable[[Driver, Sequence[WorkedSpell], LabourSettings], _Excesses]
    setting: str
    """The field of `LabourSettings` that is eased for a run which breaks the rule as planned."""
    in_a_plan: str
    """A sentence, with `who`, `minutes`, `at` and `place`."""
    as_planned: str
    """A clause about the run, with `minutes` and `at`."""
    is_minimum: bool = False
    """The setting is then eased to zero. Otherwise it is a limit in seconds, and rises by the breach."""

    def breaches(self, driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> Iterator[Breach]:
        for minutes, at, place in self.excesses(driver, spells, rules):
            if minutes:
                yield Breach(self.name, driver.id, minutes, at, place)


def _breaks(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> _Excesses:
    for spell in spells:
        if spell.sign_off - spell.start >= rules.long_duty_seconds:
            yield minutes_over((rules.breaks - spell.breaks) * rules.break_seconds, 0), spell.sign_off, spell.end_place


def _stretch(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> _Excesses:
    for spell in spells:
        for start, end in spell.stretches:
            place = next((pause.place for pause in spell.pauses if pause.start == end), spell.end_place)
            yield minutes_over(end - start, rules.max_stretch_seconds), end, place


def _overtime(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> _Excesses:
    if spells:
        overtime = driver.overtime_worked + sum(spell.overtime for spell in spells)
        yield minutes_over(overtime, rules.max_overtime_seconds), spells[-1].sign_off, spells[-1].end_place


def _idle(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> _Excesses:
    for pause in (pause for spell in spells for pause in spell.pauses if not driver.stand_by):
        yield minutes_over(pause.end - pause.start, rules.max_driver_idle_seconds), pause.end, pause.place


LABOUR_RULES = {
    rule.name: rule
    for rule in (
        LabourRule(
            "breaks",
            _breaks,
            setting="breaks",
            is_minimum=True,
            in_a_plan="Run {who} is {minutes} min short of its breaks.",
            as_planned="it lacks {minutes} min of breaks",
        ),
        LabourRule(
            "stretch",
            _stretch,
            setting="max_stretch_seconds",
            in_a_plan="Run {who} works {minutes} min too long without a break, until {at:%H:%M} at {place}.",
            as_planned="its work until {at:%H:%M} goes on {minutes} min too long without a break",
        ),
        LabourRule(
            "overtime",
            _overtime,
            setting="max_overtime_seconds",
            in_a_plan="Run {who} signs off at {at:%H:%M}, {minutes} min beyond the limit on overtime.",
            as_planned="it signs off {minutes} min too late",
        ),
        LabourRule(
            "driver_idle",
            _idle,
            setting="max_driver_idle_seconds",
            in_a_plan="Run {who} waits at {place} until {at:%H:%M}, {minutes} min beyond the limit.",
            as_planned="its wait until {at:%H:%M} is {minutes} min too long",
        ),
    )
}
