"""The rules on a driver's hours over the whole day: driving, work, breaks and spread. The search compiles them.

A pause is a wait at a relief place, or time off between spells. Work is the spread less the pauses that are long enough
to be breaks. The checker has its own statement of each rule.
"""

from typing import NamedTuple

from reblock.model.settings.labour import NO_LIMIT, Agreement, LabourSettings
from reblock.solvers.crew.problem import Driver

NOT_BEGUN, NOT_COUNTED = -(2**40), 2**40
"""In place of the day's start."""
_PART_BITS = 17
"""A way to split the driving break is one number, with this many bits for the seconds of each part."""
_PART_MASK = 2**_PART_BITS - 1


class Limits(NamedTuple):
    """Those of the law, or of an agreement. Durations are seconds."""

    driving_stretch: int
    driving: int
    work: int
    work_until_last_drive: int
    spread: int
    latest_sign_off: int


class HourTerms(NamedTuple):
    """What counts as a break, and how much of it is needed."""

    is_counted: int
    shortest_break: int
    first_split: int
    second_split: int
    third_split: int
    shortest_pause: int
    driving_per_pause: int
    pauses_per_stretch: int
    short_pauses: int
    short_pauses_within: int
    some_work: int
    some_breaks: int
    more_work: int
    more_breaks: int


class Hours(NamedTuple):
    """How far a driver has come in their day. A stretch is the driving since the last complete driving break."""

    day_start: int
    since: int
    """When the last thing that is counted here ended."""
    driving: int
    breaks: int
    pauses: int
    work_until_last_drive: int
    longest_stretch: int
    """Of those that are over."""
    stretch_start: int
    stretch_driving: int
    stretch_pauses: int
    stretch_counts_as: int
    parts_taken: int
    """Of each split, in two bits."""


def hour_terms(rules: LabourSettings) -> HourTerms:
    splits = [sum(part << _PART_BITS * n for n, part in enumerate(parts)) for parts in (*rules.driving_breaks, (), ())]
    tiers = [*sorted(rules.break_time), (NO_LIMIT, 0), (NO_LIMIT, 0)]
    return HourTerms(
        int(rules.counts_hours),
        rules.break_seconds,
        splits[0],
        splits[1],
        splits[2],
        rules.shortest_pause_seconds,
        rules.driving_per_pause,
        int(rules.pauses_per_stretch and rules.driving_per_pause > 0),
        rules.short_pauses_seconds,
        rules.short_pauses_within_seconds,
        *tiers[0],
        *tiers[1],
    )


def limits_of(rules: LabourSettings | Agreement, next_duty_at: int | None) -> Limits:
    is_free = next_duty_at is None or not rules.min_rest_seconds
    return Limits(
        rules.max_driving_stretch_seconds,
        rules.max_driving_seconds,
        rules.max_work_seconds,
        rules.max_work_until_last_drive_seconds,
        rules.max_spread_seconds,
        NOT_COUNTED if is_free else (next_duty_at or 0) - rules.min_rest_seconds,
    )


def hours_so_far(terms: HourTerms, driver: Driver) -> Hours:
    if not terms.is_counted:
        return no_hours(NOT_COUNTED)
    if not driver.worked and driver.free_since is None:
        return no_hours(NOT_BEGUN)
    hours = no_hours(driver.worked[0].start if driver.worked else driver.spells[0].start)
    for period in driver.worked:
        hours = after_pause(terms, hours, period.start)
        hours = (
            after_driving(terms, hours, period.start, period.end) if period.driving else after_work(hours, period.end)
        )
    return hours if driver.free_since is None else after_work(hours, driver.free_since)


def is_counting(hours: Hours) -> bool:
    return NOT_BEGUN < hours.day_start < NOT_COUNTED


def no_hours(day_start: int) -> Hours:
    return Hours(day_start, day_start, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)


def after_work(hours: Hours, until: int) -> Hours:
    return Hours(
        hours.day_start,
        max(until, hours.since),
        hours.driving,
        hours.breaks,
        hours.pauses,
        hours.work_until_last_drive,
        hours.longest_stretch,
        hours.stretch_start,
        hours.stretch_driving,
        hours.stretch_pauses,
        hours.stretch_counts_as,
        hours.parts_taken,
    )


def after_driving(terms: HourTerms, hours: Hours, start: int, end: int) -> Hours:
    start = max(start, hours.since)
    if end <= start:
        return after_work(hours, end)
    stretch_start = hours.stretch_start if hours.stretch_driving else start
    stretch_pauses = hours.stretch_pauses if hours.stretch_driving else 0
    stretch = hours.stretch_driving + end - start
    is_excused = 0 < terms.short_pauses <= stretch_pauses and end - stretch_start <= terms.short_pauses_within
    return Hours(
        hours.day_start,
        end,
        hours.driving + end - start,
        hours.breaks,
        hours.pauses,
        end - hours.day_start - hours.breaks,
        hours.longest_stretch,
        stretch_start,
        stretch,
        stretch_pauses,
        0 if is_excused else stretch,
        hours.parts_taken if hours.stretch_driving else 0,
    )


def after_pause(terms: HourTerms, hours: Hours, end: int) -> Hours:
    seconds = end - hours.since
    if seconds <= 0:
        return hours
    counted = seconds if seconds >= terms.shortest_pause else 0
    stretch_pauses, parts_taken = hours.stretch_pauses + counted, hours.parts_taken
    is_complete = terms.pauses_per_stretch != 0 and stretch_pauses * terms.driving_per_pause >= hours.stretch_driving
    for number, split in enumerate((terms.first_split, terms.second_split, terms.third_split)):
        parts_left = split >> _PART_BITS * (parts_taken >> 2 * number & 3)
        if split and seconds >= parts_left & _PART_MASK:
            parts_taken += 1 << 2 * number
            is_complete = is_complete or not parts_left >> _PART_BITS
    return Hours(
        hours.day_start,
        end,
        hours.driving,
        hours.breaks + (seconds if seconds >= terms.shortest_break else 0),
        hours.pauses + counted,
        hours.work_until_last_drive,
        max(hours.longest_stretch, hours.stretch_counts_as) if is_complete else hours.longest_stretch,
        0 if is_complete else hours.stretch_start,
        0 if is_complete else hours.stretch_driving,
        0 if is_complete else stretch_pauses,
        0 if is_complete else hours.stretch_counts_as,
        0 if is_complete else parts_taken,
    )


def minutes_beyond(seconds: int, limit: int) -> int:
    return max((seconds - limit + 59) // 60, 0)


def minutes_beyond_limits(terms: HourTerms, limits: Limits, hours: Hours) -> int:
    """For a day that is over."""
    stretch = minutes_beyond(max(hours.longest_stretch, hours.stretch_counts_as), limits.driving_stretch)
    if terms.driving_per_pause and not terms.pauses_per_stretch:
        stretch = min(stretch, minutes_beyond(-(-hours.driving // terms.driving_per_pause), hours.pauses))
    return stretch + _minutes_beyond_totals(limits, hours)


def certain_minutes(terms: HourTerms, limits: Limits, hours: Hours) -> int:
    """For a day that goes on. Where pauses can stand in for a driving break, later ones may excuse a long stretch."""
    if terms.driving_per_pause or terms.short_pauses:
        return _minutes_beyond_totals(limits, hours)
    return minutes_beyond_limits(terms, limits, hours)


def _minutes_beyond_totals(limits: Limits, hours: Hours) -> int:
    spread = hours.since - hours.day_start
    return (
        minutes_beyond(hours.driving, limits.driving)
        + minutes_beyond(spread - hours.breaks, limits.work)
        + minutes_beyond(hours.work_until_last_drive, limits.work_until_last_drive)
        + minutes_beyond(spread, limits.spread)
        + minutes_beyond(hours.since, limits.latest_sign_off)
    )


def minutes_short_of_breaks(terms: HourTerms, hours: Hours) -> int:
    work = hours.since - hours.day_start - hours.breaks
    needed = terms.more_breaks if work > terms.more_work else terms.some_breaks if work > terms.some_work else 0
    return minutes_beyond(needed, hours.breaks)


def hours_no_worse(terms: HourTerms, one: Hours, other: Hours) -> bool:
    """A stretch that ends sooner can leave the next without a part of its break, so the stretches must agree."""
    return (
        one.since == other.since
        and one.day_start == other.day_start
        and one.driving <= other.driving
        and one.breaks >= other.breaks
        and (one.pauses >= other.pauses or not terms.driving_per_pause)
        and one.work_until_last_drive <= other.work_until_last_drive
        and one.longest_stretch <= other.longest_stretch
        and one.stretch_counts_as <= other.stretch_counts_as
        and one.parts_taken == other.parts_taken
        and (
            (one.stretch_start, one.stretch_driving, one.stretch_pauses)
            == (other.stretch_start, other.stretch_driving, other.stretch_pauses)
            if terms.pauses_per_stretch or terms.short_pauses
            else 0 < one.stretch_driving <= other.stretch_driving or one.stretch_driving == other.stretch_driving
        )
    )
