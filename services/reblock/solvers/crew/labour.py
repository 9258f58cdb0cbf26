"""The labour rules, as every method applies them: plain functions, which the search also compiles.

A duty is a `DutyState` that is carried from task to task. Each step returns the minutes by which it breaks a rule.
A new rule is a term in `drive`, `sign_off` or `end_day`; if it needs to remember something, that is a field of
`DutyState` and a line in `no_worse`. The checker has its own statement of each rule.
"""

from typing import NamedTuple

from reblock.model.settings.crew import LabourSettings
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


def terms_of(driver: Driver, common: LabourSettings) -> Terms:
    rules = driver.rules or common
    return Terms(
        rules.breaks,
        rules.break_seconds,
        rules.long_duty_seconds,
        rules.max_stretch_seconds,
        rules.max_overtime_seconds,
        rules.max_driver_idle_seconds,
        rules.travel_seconds,
        int(driver.stand_by),
    )


def first_shift(driver: Driver, place: int) -> DutyState:
    start = driver.spells[0].start
    working_since = start if driver.working_since is None else driver.working_since
    free_since = NEVER if driver.free_since is None else driver.free_since
    ready = max(start, driver.available_at)
    return DutyState(
        0, place, ready, start, working_since, free_since, driver.breaks_taken, driver.overtime_worked, 0, 0
    )


def minutes_beyond(seconds: int, limit: int) -> int:
    return max((seconds - limit + 59) // 60, 0)


def is_break(terms: Terms, at_relief: bool, pause: int) -> bool:
    return at_relief and pause > 0 and pause >= terms.shortest_break


def drive(
    terms: Terms, shift: DutyState, at_relief: bool, sets_out: int, arrival: int, place: int
) -> tuple[DutyState, int]:
    """Pauses until `sets_out`, then works until `arrival` at `place`. Travel to the task is part of that work."""
    start, working_since, breaks, breach = shift.start, shift.working_since, shift.breaks, 0
    if shift.free_since != NEVER:
        pause = sets_out - shift.free_since
        if not terms.stands_by:
            breach += minutes_beyond(pause, terms.max_idle)
        if is_break(terms, at_relief, pause):
            breach += minutes_beyond(shift.free_since - working_since, terms.max_stretch)
            working_since, breaks = sets_out, breaks + 1
    elif terms.stands_by:
        start = working_since = sets_out
    elif sets_out - start >= terms.shortest_break:
        working_since = sets_out
    after = DutyState(
        shift.spell, place, arrival, start, working_since, arrival, breaks, shift.overtime, shift.spells_worked, 1
    )
    return after, breach


def sign_off(terms: Terms, shift: DutyState, at_relief: bool, travel: int, planned_end: int) -> tuple[DutyState, int]:
    """Ends a spell in which they have worked. `travel` is negative if they are at its end place already.

    In the result, `ready` is the time of signing off.
    """
    end, working_since, breaks, breach = shift.free_since, shift.working_since, shift.breaks, 0
    if travel >= 0:
        if is_break(terms, at_relief, shift.ready - shift.free_since):
            breach += minutes_beyond(shift.free_since - working_since, terms.max_stretch)
            working_since, breaks = shift.ready, breaks + 1
        end = shift.ready + travel
    breach += minutes_beyond(end - working_since, terms.max_stretch)
    if end - shift.start >= terms.long_duty:
        breach += minutes_beyond((terms.breaks - breaks) * terms.shortest_break, 0)
    overtime = shift.overtime + max(end - planned_end, 0)
    worked = shift.spells_worked + 1
    return DutyState(shift.spell, shift.place, end, end, end, end, breaks, overtime, worked, shift.has_driven), breach


def sign_on(
    terms: Terms, shift: DutyState, last_planned_end: int, start: int, available_at: int, place: int
) -> DutyState:
    """Begins the next spell, after signing off from this one if it was worked."""
    ready = max(start, available_at)
    if shift.free_since != NEVER:
        ready = max(ready, shift.ready + min(terms.shortest_break, start - last_planned_end))
    return DutyState(
        shift.spell + 1, place, ready, start, start, NEVER, 0, shift.overtime, shift.spells_worked, shift.has_driven
    )


def end_day(terms: Terms, shift: DutyState) -> int:
    return minutes_beyond(shift.overtime, terms.max_overtime) if shift.spells_worked else 0


def certain_breach(terms: Terms, shift: DutyState) -> int:
    """Minutes that later steps are sure to return, whatever the driver does. Only the search's speed rests on it."""
    if shift.free_since == NEVER:
        return 0
    return minutes_beyond(shift.free_since - shift.working_since, terms.max_stretch)


def no_worse(terms: Terms, one: DutyState, other: DutyState, latest: int) -> bool:
    """Whether all that can follow `other` can follow `one`, with no more breach, in a spell that ends by `latest`."""
    return (
        one.spell == other.spell
        and one.place == other.place
        and one.ready == other.ready
        and one.free_since == other.free_since
        and one.start >= other.start
        and one.working_since >= min(other.working_since, latest - terms.max_stretch)
        and (one.breaks >= min(other.breaks, terms.breaks) or latest - one.start < terms.long_duty)
        and one.overtime <= other.overtime
        and one.spells_worked <= other.spells_worked
        and one.has_driven >= other.has_driven
    )
