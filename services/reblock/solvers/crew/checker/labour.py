"""The labour rules, on a driver's day as it turns out. A rule is a function, and its entry in `LABOUR_RULES`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from reblock.model.settings.labour import NO_LIMIT, Agreement, LabourSettings
from reblock.solvers.crew.checker.hours import WorkedDay, longest_driving_stretch, worked_day
from reblock.solvers.crew.checker.verdict import Breach, WorkedSpell, minutes_over
from reblock.solvers.crew.problem import Driver

_Excesses = Iterator[tuple[int, int, str]]
"""Minutes beyond the rule, which may be none, with the time and the place."""


@dataclass(frozen=True)
class _Duty:
    driver: Driver
    spells: Sequence[WorkedSpell]
    """There is at least one."""
    rules: LabourSettings

    @cached_property
    def day(self) -> WorkedDay:
        return worked_day(self.driver, self.spells)

    def at_sign_off(self, seconds: int, limit: int) -> tuple[int, int, str]:
        return minutes_over(seconds, limit), self.spells[-1].sign_off, self.spells[-1].end_place


@dataclass(frozen=True, slots=True)
class LabourRule:
    name: str
    excesses: Callable[[_Duty, int], _Excesses]
    """It is given the value of the setting: the law's, or the agreement's."""
    setting: str
    in_a_plan: str
    """A sentence, with `who`, `minutes`, `at` and `place`."""
    as_planned: str
    """A clause about the run, with `minutes` and `at`."""
    is_on_hours: bool = True

    def eased(self, limits: LabourSettings | Agreement, minutes: int) -> object:
        """A value of the setting that allows for a breach of these minutes."""
        value = getattr(limits, self.setting)
        if self.setting.startswith("max_"):
            return min(value + 60 * minutes, NO_LIMIT)
        return max(value - 60 * minutes, 0) if self.setting.startswith("min_") else type(value)()


def labour_breaches(driver: Driver, spells: Sequence[WorkedSpell], rules: LabourSettings) -> Iterator[Breach]:
    """`spells` are those in which they work."""
    duty, counts_hours = _Duty(driver, spells, rules), rules.counts_hours
    agreed_price = None if rules.agreement is None else rules.agreement.cost_per_minute
    for limits, price in ((rules, None), (rules.agreement, agreed_price)):
        for rule in LABOUR_RULES.values() if spells else ():
            if hasattr(limits, rule.setting) and (counts_hours or not rule.is_on_hours):
                for minutes, at, place in rule.excesses(duty, getattr(limits, rule.setting)):
                    if minutes:
                        yield Breach(rule.name, driver.id, minutes, at, place, price)


def _breaks(duty: _Duty, wanted: int) -> _Excesses:
    for spell in duty.spells:
        if spell.sign_off - spell.start >= duty.rules.long_duty_seconds:
            yield minutes_over((wanted - spell.breaks) * duty.rules.break_seconds, 0), spell.sign_off, spell.end_place


def _stretch(duty: _Duty, limit: int) -> _Excesses:
    for spell in duty.spells:
        for start, end in spell.stretches:
            place = next((pause.place for pause in spell.pauses if pause.start == end), spell.end_place)
            yield minutes_over(end - start, limit), end, place


def _overtime(duty: _Duty, limit: int) -> _Excesses:
    yield duty.at_sign_off(duty.driver.overtime_worked + sum(spell.overtime for spell in duty.spells), limit)


def _idle(duty: _Duty, limit: int) -> _Excesses:
    for pause in (pause for spell in duty.spells for pause in spell.pauses if not duty.driver.stand_by):
        yield minutes_over(pause.end - pause.start, limit), pause.end, pause.place


def _break_time(duty: _Duty, _: object) -> _Excesses:
    work = duty.day.work_until(duty.day.end, duty.rules)
    needed = max((total for after, total in duty.rules.break_time if work > after), default=0)
    yield duty.at_sign_off(needed, duty.day.seconds("pause", duty.rules.break_seconds))


def _driving_stretch(duty: _Duty, limit: int) -> _Excesses:
    rules, day = duty.rules, duty.day
    seconds, ends = longest_driving_stretch(day, rules)
    minutes = minutes_over(seconds, limit)
    if rules.driving_per_pause and not rules.pauses_per_stretch:
        lacking = day.seconds("driving") - rules.driving_per_pause * day.seconds("pause", rules.shortest_pause_seconds)
        minutes = min(minutes, max(-(-lacking // (60 * rules.driving_per_pause)), 0))
    yield minutes, ends, duty.spells[-1].end_place


def _driving(duty: _Duty, limit: int) -> _Excesses:
    yield duty.at_sign_off(duty.day.seconds("driving"), limit)


def _work(duty: _Duty, limit: int) -> _Excesses:
    yield duty.at_sign_off(duty.day.work_until(duty.day.end, duty.rules), limit)


def _late_driving(duty: _Duty, limit: int) -> _Excesses:
    ends = duty.day.last_drive_ends
    yield minutes_over(duty.day.work_until(ends, duty.rules), limit), ends, duty.spells[-1].end_place


def _spread(duty: _Duty, limit: int) -> _Excesses:
    yield duty.at_sign_off(duty.day.end - duty.day.start, limit)


def _rest(duty: _Duty, least: int) -> _Excesses:
    if duty.driver.next_duty_at is not None and least:
        yield duty.at_sign_off(least, duty.driver.next_duty_at - duty.day.end)


LABOUR_RULES = {
    rule.name: rule
    for rule in (
        LabourRule(
            "breaks",
            _breaks,
            setting="breaks",
            in_a_plan="Run {who} is {minutes} min short of its breaks.",
            as_planned="it lacks {minutes} min of breaks",
            is_on_hours=False,
        ),
        LabourRule(
            "stretch",
            _stretch,
            setting="max_stretch_seconds",
            in_a_plan="Run {who} works {minutes} min too long without a break, until {at:%H:%M} at {place}.",
            as_planned="its work until {at:%H:%M} goes on {minutes} min too long without a break",
            is_on_hours=False,
        ),
        LabourRule(
            "overtime",
            _overtime,
            setting="max_overtime_seconds",
            in_a_plan="Run {who} signs off at {at:%H:%M}, {minutes} min beyond the limit on overtime.",
            as_planned="it signs off {minutes} min too late",
            is_on_hours=False,
        ),
        LabourRule(
            "driver_idle",
            _idle,
            setting="max_driver_idle_seconds",
            in_a_plan="Run {who} waits at {place} until {at:%H:%M}, {minutes} min beyond the limit.",
            as_planned="its wait until {at:%H:%M} is {minutes} min too long",
            is_on_hours=False,
        ),
        LabourRule(
            "break_time",
            _break_time,
            setting="break_time",
            in_a_plan="Run {who} has {minutes} min too little in breaks for its day's work.",
            as_planned="it has {minutes} min too little in breaks for its day's work",
        ),
        LabourRule(
            "driving_stretch",
            _driving_stretch,
            setting="max_driving_stretch_seconds",
            in_a_plan="Run {who} drives until {at:%H:%M} and misses the rule on driving breaks by {minutes} min.",
            as_planned="it drives until {at:%H:%M} and misses the rule on driving breaks by {minutes} min",
        ),
        LabourRule(
            "driving",
            _driving,
            setting="max_driving_seconds",
            in_a_plan="Run {who} drives {minutes} min too much in its day.",
            as_planned="it drives {minutes} min too much",
        ),
        LabourRule(
            "work",
            _work,
            setting="max_work_seconds",
            in_a_plan="Run {who} works {minutes} min too much in its day.",
            as_planned="it works {minutes} min too much",
        ),
        LabourRule(
            "late_driving",
            _late_driving,
            setting="max_work_until_last_drive_seconds",
            in_a_plan="Run {who} still drives at {at:%H:%M}, after {minutes} min too much work.",
            as_planned="it still drives at {at:%H:%M}, after {minutes} min too much work",
        ),
        LabourRule(
            "spread",
            _spread,
            setting="max_spread_seconds",
            in_a_plan="Run {who} signs off at {at:%H:%M}, {minutes} min too long after it first signed on.",
            as_planned="it signs off {minutes} min too long after it first signs on",
        ),
        LabourRule(
            "rest",
            _rest,
            setting="min_rest_seconds",
            in_a_plan="Run {who} signs off at {at:%H:%M}, and lacks {minutes} min of rest before the next duty.",
            as_planned="it leaves {minutes} min too little rest before its driver's next duty",
        ),
    )
}
