"""The labour rules, on a driver's day as it was worked or as it was ordered."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from reblock.model.runs import DriverRun, Spell
from reblock.simulation.world.ground import Ground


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


@dataclass(frozen=True, slots=True)
class DutyRecord:
    overtime: float
    excess: dict[str, float]
    """By how many seconds each rule is broken."""


def review(
    run: DriverRun, shifts: Sequence[DrivingPeriod], way: Callable[[str, str], float], ground: Ground
) -> DutyRecord:
    """`way` is how long this driver needs from one stop to another."""
    rules, excess, overtime = ground.settings.labour, {"breaks": 0.0, "stretch": 0.0, "driver_idle": 0.0}, 0.0
    for spell, own in _by_spell(run, shifts):
        start = own[0].starts - own[0].travel if run.stand_by else spell.starts
        sign_off = own[-1].ends + way(own[-1].to_stop, spell.end_stop_id)
        overtime += max(sign_off - spell.ends, 0)
        pauses = [
            (one.ends, other.starts - other.travel, (one.to_stop, other.from_stop)) for one, other in pairwise(own)
        ]
        breaks = [
            (since, until)
            for since, until, ends in pauses
            if until - since >= rules.break_seconds and any(ground.place(end, run.mode).relief for end in ends)
        ]
        if sign_off - start >= rules.long_duty_seconds:
            excess["breaks"] += max(rules.breaks - len(breaks), 0) * rules.break_seconds
        first_move = own[0].starts - own[0].travel
        working_from = [first_move if first_move - start >= rules.break_seconds else start, *(b[1] for b in breaks)]
        for since, until in zip(working_from, [*(b[0] for b in breaks), sign_off], strict=True):
            excess["stretch"] = max(excess["stretch"], until - since - rules.max_stretch_seconds)
        for since, until, _ in () if run.stand_by else pauses:
            excess["driver_idle"] = max(excess["driver_idle"], until - since - rules.max_driver_idle_seconds)
    excess["overtime"] = overtime - rules.max_overtime_seconds
    return DutyRecord(overtime, {rule: seconds for rule, seconds in excess.items() if seconds > 0})


def _by_spell(run: DriverRun, shifts: Sequence[DrivingPeriod]) -> Iterator[tuple[Spell, list[DrivingPeriod]]]:
    starts = [-float("inf"), *(spell.starts for spell in run.spells[1:]), float("inf")]
    for spell, (since, until) in zip(run.spells, pairwise(starts), strict=True):
        if own := [shift for shift in shifts if since <= shift.starts < until]:
            yield spell, own
