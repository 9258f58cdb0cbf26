"""The labour rules, on a driver's day as it was worked or as it was ordered."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from reblock.model.runs import DriverRun, Spell
from reblock.model.settings.labour import Agreement, LabourSettings
from reblock.model.timetable import Trip
from reblock.simulation.world.ground import Ground
from reblock.simulation.world.timesheet import Timesheet

RULES_ON_BREAKS = "breaks", "stretch", "break_time", "driving_stretch"


@dataclass(frozen=True, slots=True)
class DrivingPeriod:
    """An unbroken time at the controls."""

    starts: float
    from_stop: str
    ends: float
    to_stop: str
    travel: float
    """How long the driver's way to it took."""
    on_foot: bool = False
    """It leaves them without a vehicle."""
    vehicle_id: str | None = None
    ordered_for: float = 0
    """When it was to start."""
    trip: Trip | None = None


@dataclass(frozen=True, slots=True)
class DutyRecord:
    overtime: float
    excess: dict[str, float]
    """By how many seconds each rule of the law is broken."""
    beyond_agreement: dict[str, float]
    broken_at: dict[str, float]
    """When each of the law's limits was passed. For one on the whole day, that is counted back from signing off."""


def review(
    run: DriverRun, shifts: Sequence[DrivingPeriod], way: Callable[[str, str], float], ground: Ground
) -> DutyRecord:
    """`way` is how long this driver needs from one stop to another."""
    rules, overtime, day = ground.settings.labour, 0.0, Timesheet(ground.settings.labour)
    missing_breaks, sign_off, short_of_breaks_at = 0, 0.0, 0.0
    # Each is the seconds, and when they end.
    longest_stretch = longest_wait = 0.0, 0.0
    for spell, own in _by_spell(run, shifts):
        first_move = own[0].starts - own[0].travel
        start = first_move if run.stand_by else spell.starts
        sign_off = own[-1].ends + way(own[-1].to_stop, spell.end_stop_id)
        overtime += max(sign_off - spell.ends, 0)
        working_since = first_move if first_move - start >= rules.break_seconds else start
        day.sign_on(spell.starts)
        day.pause(working_since)
        day.drive(own[0].starts, own[0].ends)
        breaks = 0
        for one, other in pairwise(own):
            sets_out = other.starts - other.travel
            longest_wait = max(longest_wait, (0 if run.stand_by else sets_out - one.ends, sets_out))
            if any(ground.place(end, run.mode).relief for end in (one.to_stop, other.from_stop)):
                day.pause(sets_out)
                if sets_out - one.ends >= rules.break_seconds:
                    longest_stretch = max(longest_stretch, (one.ends - working_since, one.ends))
                    working_since, breaks = sets_out, breaks + 1
            day.drive(other.starts, other.ends)
        day.work(sign_off)
        longest_stretch = max(longest_stretch, (sign_off - working_since, sign_off))
        if sign_off - start >= rules.long_duty_seconds and breaks < rules.breaks:
            missing_breaks, short_of_breaks_at = missing_breaks + rules.breaks - breaks, sign_off

    def beyond(limits: LabourSettings | Agreement) -> dict[str, float]:
        spells = {
            "stretch": longest_stretch[0] - limits.max_stretch_seconds,
            "overtime": overtime - limits.max_overtime_seconds,
        }
        return spells | day.beyond(limits, run.next_duty)

    law = beyond(rules) | {
        "breaks": missing_breaks * rules.break_seconds,
        "break_time": day.missing_break_time(),
        "driver_idle": longest_wait[0] - rules.max_driver_idle_seconds,
    }
    ends = {"stretch": longest_stretch[1], "driver_idle": longest_wait[1]}
    broken_at = {rule: ends.get(rule, sign_off) - seconds for rule, seconds in law.items()} | {
        "breaks": short_of_breaks_at
    }
    return DutyRecord(overtime, _broken(law), _broken(beyond(rules.agreement)) if rules.agreement else {}, broken_at)


def _broken(excess: dict[str, float]) -> dict[str, float]:
    return {rule: seconds for rule, seconds in excess.items() if seconds > 0}


def _by_spell(run: DriverRun, shifts: Sequence[DrivingPeriod]) -> Iterator[tuple[Spell, list[DrivingPeriod]]]:
    starts = [-float("inf"), *(spell.starts for spell in run.spells[1:]), float("inf")]
    for spell, (since, until) in zip(run.spells, pairwise(starts), strict=True):
        if own := [shift for shift in shifts if since <= shift.starts < until]:
            yield spell, own
