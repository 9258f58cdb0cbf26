"""The labour rules, as every method applies them: plain functions, which the search also compiles.

A duty is a `DutyState` that is carried from task to task. Each step returns the minutes by which it breaks a rule.
The rules on one spell are here, and those on the whole day are in `hours`. A new rule is a term in `drive`, `sign_off`
or `end_day`; if it needs to remember something, that is a field of the state and a line in `no_worse`. The checker has
its own statement of each rule.
"""

from typing import NamedTuple

from reblock.model.settings.labour import Agreement, LabourSettings
from reblock.solvers.crew import hours as day
from reblock.solvers.crew.hours import NOT_BEGUN, NOT_COUNTED, Hours, HourTerms, Limits, minutes_beyond
from reblock.solvers.crew.problem import Driver

NEVER = -(2**40)


class Terms(NamedTuple):
    """One driver's rules. All fields are whole numbers, and durations are seconds."""

    breaks: int
    shortest_break: int
    long_duty: int
    max_stretch: int
    max_overtime: int
    max_idle: int
    travel: int
    stands_by: int
    agreed_stretch: int
    agreed_overtime: int
    pauses: HourTerms
    law: Limits
    agreed: Limits


class DutyState(NamedTuple):
    """Where a driver is in their day. All fields are whole numbers."""

    spell: int
    place: int
    ready: int
    start: int
    working_since: int
    free_since: int
    """`NEVER` until they have worked in this spell."""
    breaks: int
    overtime: int
    spells_worked: int
    has_driven: int
    beyond_agreed_stretch: int
    """In minutes."""
    hours: Hours


def terms_of(driver: Driver, common: LabourSettings) -> Terms:
    rules = driver.rules or common
    agreement = rules.agreement or Agreement()
    return Terms(
        rules.breaks,
        rules.break_seconds,
        rules.long_duty_seconds,
        rules.max_stretch_seconds,
        rules.max_overtime_seconds,
        rules.max_driver_idle_seconds,
        rules.travel_seconds,
        int(driver.stand_by),
        agreement.max_stretch_seconds,
        agreement.max_overtime_seconds,
        day.hour_terms(rules),
        day.limits_of(rules, driver.next_duty_at),
        day.limits_of(agreement, driver.next_duty_at),
    )


def agreement_price(driver: Driver, common: LabourSettings) -> float:
    agreement = (driver.rules or common).agreement
    return 0.0 if agreement is None else agreement.cost_per_minute


def first_shift(terms: Terms, driver: Driver, place: int) -> DutyState:
    start = driver.spells[0].start
    working_since = start if driver.working_since is None else driver.working_since
    free_since = NEVER if driver.free_since is None else driver.free_since
    ready, hours = max(start, driver.available_at), day.hours_so_far(terms.pauses, driver)
    return DutyState(
        0, place, ready, start, working_since, free_since, driver.breaks_taken, driver.overtime_worked, 0, 0, 0, hours
    )


def is_break(terms: Terms, at_relief: bool, pause: int) -> bool:
    return at_relief and pause > 0 and pause >= terms.shortest_break


def drive(
    terms: Terms, shift: DutyState, at_relief: bool, sets_out: int, departure: int, arrival: int, place: int
) -> tuple[DutyState, int]:
    """Pauses until `sets_out`, travels to the task, and drives it from `departure` until `arrival` at `place`."""
    start, working_since, breaks, breach = shift.start, shift.working_since, shift.breaks, 0
    beyond_agreed, hours = shift.beyond_agreed_stretch, shift.hours
    if shift.free_since != NEVER:
        pause = sets_out - shift.free_since
        if not terms.stands_by:
            breach += minutes_beyond(pause, terms.max_idle)
        if is_break(terms, at_relief, pause):
            breach += minutes_beyond(shift.free_since - working_since, terms.max_stretch)
            beyond_agreed += minutes_beyond(shift.free_since - working_since, terms.agreed_stretch)
            working_since, breaks = sets_out, breaks + 1
    elif terms.stands_by:
        start = working_since = sets_out
    elif sets_out - start >= terms.shortest_break:
        working_since = sets_out
    if hours.day_start != NOT_COUNTED:
        if hours.day_start == NOT_BEGUN:
            hours = day.no_hours(shift.start)
        if shift.free_since == NEVER:
            hours = day.after_pause(terms.pauses, hours, working_since)
        elif at_relief:
            hours = day.after_pause(terms.pauses, hours, sets_out)
        hours = day.after_driving(terms.pauses, hours, departure, arrival)
    spell, overtime, worked = shift.spell, shift.overtime, shift.spells_worked
    after = DutyState(
        spell, place, arrival, start, working_since, arrival, breaks, overtime, worked, 1, beyond_agreed, hours
    )
    return after, breach


def sign_off(terms: Terms, shift: DutyState, at_relief: bool, travel: int, planned_end: int) -> tuple[DutyState, int]:
    """Ends a spell in which they have worked. `travel` is negative if they are at its end place already.

    In the result, `ready` is the time of signing off.
    """
    end, working_since, breaks, breach = shift.free_since, shift.working_since, shift.breaks, 0
    beyond_agreed, hours = shift.beyond_agreed_stretch, shift.hours
    if travel >= 0:
        if is_break(terms, at_relief, shift.ready - shift.free_since):
            breach += minutes_beyond(shift.free_since - working_since, terms.max_stretch)
            beyond_agreed += minutes_beyond(shift.free_since - working_since, terms.agreed_stretch)
            working_since, breaks = shift.ready, breaks + 1
        end = shift.ready + travel
        if day.is_counting(hours):
            hours = day.after_work(day.after_pause(terms.pauses, hours, shift.ready) if at_relief else hours, end)
    breach += minutes_beyond(end - working_since, terms.max_stretch)
    beyond_agreed += minutes_beyond(end - working_since, terms.agreed_stretch)
    if end - shift.start >= terms.long_duty:
        breach += minutes_beyond((terms.breaks - breaks) * terms.shortest_break, 0)
    overtime, worked = shift.overtime + max(end - planned_end, 0), shift.spells_worked + 1
    after = DutyState(
        shift.spell, shift.place, end, end, end, end, breaks, overtime, worked, shift.has_driven, beyond_agreed, hours
    )
    return after, breach


def sign_on(
    terms: Terms, shift: DutyState, last_planned_end: int, start: int, available_at: int, place: int
) -> DutyState:
    """Begins the next spell, after signing off from this one if it was worked."""
    ready = max(start, available_at)
    if shift.free_since != NEVER:
        ready = max(ready, shift.ready + min(terms.shortest_break, start - last_planned_end))
    return DutyState(
        shift.spell + 1,
        place,
        ready,
        start,
        start,
        NEVER,
        0,
        shift.overtime,
        shift.spells_worked,
        shift.has_driven,
        shift.beyond_agreed_stretch,
        shift.hours,
    )


def end_day(terms: Terms, shift: DutyState) -> tuple[int, int]:
    """The minutes beyond the law that no step has returned yet, and all those beyond the agreement."""
    if not shift.spells_worked:
        return 0, 0
    breach = minutes_beyond(shift.overtime, terms.max_overtime)
    beyond_agreed = shift.beyond_agreed_stretch + minutes_beyond(shift.overtime, terms.agreed_overtime)
    if day.is_counting(shift.hours):
        breach += day.minutes_beyond_limits(terms.pauses, terms.law, shift.hours)
        breach += day.minutes_short_of_breaks(terms.pauses, shift.hours)
        beyond_agreed += day.minutes_beyond_limits(terms.pauses, terms.agreed, shift.hours)
    return breach, beyond_agreed


def certain_breach(terms: Terms, shift: DutyState) -> int:
    """Minutes that later steps are sure to return, whatever the driver does. Only the search's speed rests on it."""
    if shift.free_since == NEVER:
        return 0
    breach = minutes_beyond(shift.free_since - shift.working_since, terms.max_stretch)
    return (
        breach + day.certain_minutes(terms.pauses, terms.law, shift.hours) if day.is_counting(shift.hours) else breach
    )


def no_worse(terms: Terms, one: DutyState, other: DutyState, latest: int) -> bool:
    """Whether all that can follow `other` can follow `one`, with no more breach, in a spell that ends by `latest`."""
    return (
        one.spell == other.spell
        and one.place == other.place
        and one.ready == other.ready
        and one.free_since == other.free_since
        and one.start >= other.start
        and one.working_since >= min(other.working_since, latest - min(terms.max_stretch, terms.agreed_stretch))
        and (one.breaks >= min(other.breaks, terms.breaks) or latest - one.start < terms.long_duty)
        and one.overtime <= other.overtime
        and one.spells_worked <= other.spells_worked
        and one.has_driven >= other.has_driven
        and one.beyond_agreed_stretch <= other.beyond_agreed_stretch
        and (one.hours.day_start == NOT_COUNTED or day.hours_no_worse(terms.pauses, one.hours, other.hours))
    )
