"""Reads a checked solution's duties as drivers' shifts, and its breaches as sentences."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from reblock.messages.plans import Breach
from reblock.model.recovery import Deadhead, Recovery, Rest, RevisedRun
from reblock.model.runs import RunKey, Stint, join_stints
from reblock.model.track import Place
from reblock.outlook.drivers.deadheads import rides_to_tell
from reblock.outlook.drivers.progress import Crew, DriverDay
from reblock.outlook.drivers.work import Roster, Stints
from reblock.outlook.situation import Situation
from reblock.solvers.crew import checker

_BREACHES = {
    **{name: rule.in_a_plan for name, rule in checker.LABOUR_RULES.items()},
    "tram_idle": "Vehicle {who} stands at {place} until {at:%H:%M}, {minutes} min beyond the limit.",
    "late_to_depot": "Vehicle {who} ends its day at {at:%H:%M}, {minutes} min beyond the limit.",
    "end_place": "Vehicle {who} ends its day at {place} at {at:%H:%M}, and has to be fetched from there.",
}


def with_shifts(
    recovery: Recovery,
    crew: Crew,
    drivers: Sequence[DriverDay],
    ahead: Mapping[RunKey, Sequence[Sequence[Stint]]],
    verdict: checker.Verdict,
    deadheads: Mapping[RunKey, Sequence[Deadhead]],
) -> Recovery:
    """`ahead` has the new stints of each driver, for each of their spells in the problem."""
    situation = crew.situation
    roster, timetabled = Roster(recovery, situation.schedule), Roster(Recovery(), situation.schedule)
    revised_runs = dict(recovery.revised_runs)
    for driver in drivers:
        run = driver.run
        new = dict(zip(driver.spells, ahead.get(run.key, ()), strict=False))
        stints = tuple(join_stints([*done, *new.get(index, ())]) for index, done in enumerate(driver.done))
        work, absence, before = (
            roster.work(run, stints),
            situation.absences.get(run.key),
            revised_runs.pop(run.key, None),
        )
        is_as_planned = work == timetabled.work(run)
        new_rides = [*filter(None, [driver.ride_under_way]), *deadheads.get(run.key, ())]
        own_rides = rides_to_tell(run.key, new_rides, work, is_as_planned, situation)
        if absence is None and is_as_planned and not own_rides:
            continue
        kept = before if before is not None and before.stints == stints else None
        if kept is not None and run.key not in verdict.spells:
            shift = replace(kept, absent=False)
        else:
            shift = _shift(driver, stints, verdict, crew)
        if absence is not None:
            leaves = max([absence.start, *(situation.schedule.arrival(each.job) for each in work[-1:])])
            shift = _until(max(leaves, run.spells[0].starts), shift)
        revised_runs[run.key] = replace(shift, deadheads=own_rides)
    return replace(recovery, revised_runs=revised_runs)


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
