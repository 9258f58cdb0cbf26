"""The labour rules, one function each, on a driver's day as it turns out."""

from collections.abc import Iterator, Sequence

from reblock.domain.settings.crew import LabourSettings
from reblock.solvers.crew.checker.verdict import Breach, WorkedSpell, minutes_over
from reblock.solvers.crew.problem import Driver


def _breaks(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> Iterator[Breach]:
    for spell in spells:
        if spell.sign_off - spell.start >= rules.long_duty_seconds and spell.breaks < rules.breaks:
            minutes = minutes_over((rules.breaks - spell.breaks) * rules.break_seconds, 0)
            yield Breach("breaks", driver.id, minutes, spell.sign_off, spell.end_place)


def _stretch(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> Iterator[Breach]:
    for spell in spells:
        for start, end in spell.stretches:
            if minutes := minutes_over(end - start, rules.max_stretch_seconds):
                place = next((pause.place for pause in spell.pauses if pause.start == end), spell.end_place)
                yield Breach("stretch", driver.id, minutes, end, place)


def _overtime(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> Iterator[Breach]:
    overtime = driver.overtime_worked + sum(spell.overtime for spell in spells)
    if spells and (minutes := minutes_over(overtime, rules.max_overtime_seconds)):
        yield Breach("overtime", driver.id, minutes, spells[-1].sign_off, spells[-1].end_place)


def _idle(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> Iterator[Breach]:
    for pause in (pause for spell in spells for pause in spell.pauses if not driver.stand_by):
        if minutes := minutes_over(pause.end - pause.start, rules.max_driver_idle_seconds):
            yield Breach("driver_idle", driver.id, minutes, pause.end, pause.place)


LABOUR_RULES = (_breaks, _stretch, _overtime, _idle)
