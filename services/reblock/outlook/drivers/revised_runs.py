"""Reads a checked solution's duties as drivers' shifts, and its breaches as sentences."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reblock.messages.plans import Breach
from reblock.model.recovery import LateRelief, Recovery, Rest, RevisedRun
from reblock.model.runs import Deadhead, DriverRun, Stint, join_stints
from reblock.model.track import Place
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.progress import Crew, DriverDay
from reblock.outlook.drivers.tasks import planned_rests, tasks_of
from reblock.outlook.drivers.work import Roster, Stints
from reblock.outlook.situation import Situation
from reblock.solvers.crew import checker

# A bus driver who is merely late keeps their run, unless they sign off this much later.
_NOTABLE_OVERTIME_SECONDS = 600
_SAME_BREAK_SECONDS = 1800
_BREACHES = {
    **{name: rule.in_a_plan for name, rule in checker.LABOUR_RULES.items()},
    "tram_idle": "Vehicle {who} stands at {place} until {at:%H:%M}, {minutes} min beyond the limit.",
    "late_to_depot": "Vehicle {who} ends its day at {at:%H:%M}, {minutes} min beyond the limit.",
    "end_place": "Vehicle {who} ends its day at {place} at {at:%H:%M}, and has to be fetched from there.",
}


class Duty(NamedTuple):
    """What a solution gives a driver."""

    stints: Sequence[Sequence[Stint]] = ()
    """For each of their spells in the problem."""
    deadheads: Sequence[Deadhead] | None = None
    """Those of the whole day. If there is no list, each stays with its trip."""
    held_until: Sequence[int] = ()
    """The departures that wait for them to have had a break."""
    late_relief: LateRelief | None = None


def with_shifts(
    recovery: Recovery, crew: Crew, duties: Iterable[tuple[DriverDay, Duty]], verdict: checker.Verdict
) -> Recovery:
    situation = crew.situation
    roster, timetabled = Roster(recovery, situation.schedule), Roster(Recovery(), situation.schedule)
    revised_runs = dict(recovery.revised_runs)
    for driver, duty in duties:
        run, new = driver.run, dict(zip(driver.spells, duty.stints, strict=False))
        stints = tuple(join_stints([*done, *new.get(index, ())]) for index, done in enumerate(driver.done))
        work, absence = roster.work(run, stints), situation.absences.get(run.key)
        before, deadheads = revised_runs.pop(run.key, None), duty.deadheads
        if deadheads is None:
            trips = {(each.block_key, each.job.trip_key) for each in work}
            deadheads = [each for each in run.deadheads if (each.block_key, each.trip_key) in trips]
        if before is not None and before.stints == stints and run.key not in verdict.spells:
            shift = replace(before, absent=False)
        else:
            shift = _shift(driver, stints, verdict, crew)
        if duty.held_until:
            shift = replace(shift, rests=tuple(_marked(shift.rests, duty.held_until, run, timetabled, situation)))
        if before is not None and duty.deadheads is not None:
            # A solution knows nothing of the breaks before the driver's last move.
            had = (each for each in before.rests if each.ends <= (driver.free_since or 0) and each not in shift.rests)
            shift = replace(shift, rests=(*had, *shift.rests))
        is_as_planned = (work if duty.deadheads is None else _untimed(work)) == timetabled.work(run)
        is_as_planned &= [each.identity for each in deadheads] == [each.identity for each in run.deadheads]
        is_notable = duty.late_relief or any(each.is_ordered for each in shift.rests)
        if absence is None and is_as_planned and not is_notable and shift.overtime < _NOTABLE_OVERTIME_SECONDS:
            continue
        if absence is not None and absence.end >= run.spells[-1].ends:
            leaves = max([absence.start, *(situation.schedule.arrival(each.job) for each in work[-1:])])
            shift = _until(max(leaves, run.spells[0].starts), shift)
        revised_runs[run.key] = replace(shift, deadheads=tuple(deadheads), late_relief=duty.late_relief)
    return replace(recovery, revised_runs=revised_runs)


def _marked(
    rests: Sequence[Rest], held_until: Sequence[int], run: DriverRun, timetabled: Roster, situation: Situation
) -> Iterator[Rest]:
    """A driver takes the breaks of their own run in full without being told, however late they begin."""
    planned = list(planned_rests(run, tasks_of(run, timetabled), situation))
    waited_for = {
        max((each for each in rests if each.ends <= at), key=lambda e: e.ends, default=None) for at in held_until
    }
    place = situation.network.track(run.service_date, run.mode).place
    for rest in rests:
        own = (each for each in planned if place(each.stop_id).id == place(rest.stop_id).id)
        is_planned = any(0 <= rest.starts - each.starts + 60 <= _SAME_BREAK_SECONDS for each in own)
        yield replace(rest, is_ordered=rest in waited_for and not is_planned)


def _untimed(work: Sequence[TripAssignment]) -> list[TripAssignment]:
    return [replace(each, job=replace(each.job, delay=0)) if each.job.delay else each for each in work]


def _shift(driver: DriverDay, stints: Stints, verdict: checker.Verdict, crew: Crew) -> RevisedRun:
    run, origin = driver.run, crew.day.origin
    spells = verdict.spells.get(run.key, ())
    worked = [spell for spell in spells if spell is not None]
    stops = {place.id: place.stop_ids[0] for place in crew.track.places.values()}
    rests = tuple(
        Rest(stops[pause.place], origin + pause.start, origin + pause.end)
        for spell in worked
        for pause in spell.pauses
        if pause.is_break and pause.place in stops
    )
    last = spells[-1] if spells and driver.spells.stop == len(run.spells) else None
    sign_off = max(run.spells[-1].ends, 0 if last is None else origin + last.sign_off)
    overtime = driver.overtime_worked + sum(spell.overtime for spell in worked)
    return RevisedRun(stints, rests, sign_off, overtime, False)


def _until(leaves: int, shift: RevisedRun) -> RevisedRun:
    """An absence ends it."""
    rests = tuple(rest for rest in shift.rests if rest.ends < leaves)
    return replace(shift, rests=rests, sign_off=min(shift.sign_off, leaves), absent=True)


def named_breaches(
    breaches: Iterable[checker.Breach], places: Iterable[Place], origin: int, situation: Situation
) -> Iterator[Breach]:
    names = {place.id: place.name for place in places}
    for breach in sorted(breaches, key=lambda each: (each.at, each.who, each.rule)):
        is_vehicle = breach.rule not in checker.LABOUR_RULES
        vehicle = situation.vehicles[breach.who] if is_vehicle else None
        who = vehicle.name if vehicle else breach.who.partition("/")[2]
        at, place = situation.network.local(origin + breach.at), names.get(breach.place, breach.place)
        text = _BREACHES[breach.rule].format(who=who, minutes=breach.minutes, at=at, place=place)
        yield Breach(
            rule=breach.rule,
            run_id=None if vehicle else who,
            block_id=vehicle.block_id if vehicle else None,
            minutes=breach.minutes,
            of_agreement=breach.agreed_price is not None,
            text=text if breach.agreed_price is None else f"{text} That limit is the agreement's.",
        )
