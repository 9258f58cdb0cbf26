"""Watches every duty for a break, a relief or a sign-off that lateness is about to cost it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from reblock.messages.status import DutyAtRisk
from reblock.model.runs import Deadhead, DriverRun
from reblock.model.settings.margins import with_margin
from reblock.model.timetable import BlockKey
from reblock.outlook.buses.readiness import carried_delays
from reblock.outlook.drivers.aboard import can_be_made, locate
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.progress import POSITION_ERROR_SECONDS, Crew, DriverDay
from reblock.outlook.drivers.revised_runs import named_breaches
from reblock.outlook.drivers.tasks import Task, in_order
from reblock.outlook.drivers.work import deadheads_of, stints_of
from reblock.outlook.runs.as_planned import check_duty, check_run
from reblock.outlook.situation import LEAST_DELAY_SECONDS, Situation
from reblock.record.facts import Facts
from reblock.solvers.crew import problem as crew

# A run that keeps the rules with one of these margins is in no danger from less lateness than that.
_MARGINS = 240, 420, 600
_LATE_FOR_A_RELIEF_SECONDS = 300


class Risk(NamedTuple):
    run: DriverRun
    shown: DutyAtRisk


def worth_a_look(drivers: DriverIndex, situation: Situation, facts: Facts) -> list[DriverRun]:
    """The drivers of late vehicles, but for those whose runs have slack enough. It needs no vehicle's whole day."""
    found: dict[str, DriverRun] = {}
    for trip_key, call, late in _late_trips(situation, facts):
        for key, stint in drivers.stints(trip_key):
            run = drivers.runs[key]
            margin = next((each for each in _MARGINS if late <= each), None)
            is_safe = margin and key not in situation.outlook.revised_runs and _has_slack(run, margin, situation)
            if stint.last_call >= call and not is_safe and key not in situation.absences:
                found[key] = run
    return [found[key] for key in sorted(found)]


def vehicles_of(runs: Iterable[DriverRun], situation: Situation) -> set[BlockKey]:
    """All that they have driven today, or are to."""
    outlook = situation.outlook
    trips = {stint.trip_key for run in runs for spell in stints_of(run, outlook) for stint in spell}
    return {
        *(situation.schedule.trip(key).block_key for key in trips),
        *(key for key, jobs in outlook.duties.items() if any(job.trip_key in trips for job in jobs)),
        *(each.block_key for run in runs for each in deadheads_of(run, outlook)),
    } - {""}


def risks(runs: Sequence[DriverRun], drivers: DriverIndex, situation: Situation, facts: Facts) -> Iterator[Risk]:
    """If everybody goes on with the outlook as soon as they can. The vehicles must have been made ready."""
    crews: dict[object, Crew] = {}
    for run in runs:
        if (key := (run.service_date, run.mode)) not in crews:
            crews[key] = Crew(situation.network.timetable.day(run.service_date), [run], situation, facts)
        own = locate(run, drivers, crews[key], situation.now)
        to_make = [each for each in own.deadheads if not each.is_made and can_be_made(each, situation)]
        if own.driver.spells:
            tasks = in_order(own.ahead, to_make, situation.schedule)
            yield from (Risk(run, each) for each in _forecast(own.driver, tasks, crews[key]))


def _late_trips(situation: Situation, facts: Facts) -> Iterator[tuple[str, int, int]]:
    """Each with the call that its vehicle has reached, and its seconds behind the timetable."""
    silent_after = situation.network.settings.tracking.silent_after_seconds
    for state in facts.fleet.vehicle_states.values():
        if (seen := state.progress) and seen.delay >= LEAST_DELAY_SECONDS and situation.now - seen.at <= silent_after:
            yield seen.trip_key, seen.call, seen.delay
    for each in situation.disruptions:
        if each.report.type == "delay" and each.is_open(situation.now) and each.subject.trip_key:
            yield each.subject.trip_key, 0, each.report.delay_seconds


def _has_slack(run: DriverRun, margin: int, situation: Situation) -> bool:
    known = _slack_found(run)
    if margin not in known:
        network = situation.network
        assert network.runs is not None
        rules = network.runs.day(run.service_date).own_rules.get(run.key, network.settings.labour)
        known[margin] = not check_run(
            network, run, with_margin(rules, margin, margin - POSITION_ERROR_SECONDS)
        ).breaches
    return known[margin]


@lru_cache(maxsize=16_384)
def _slack_found(run: DriverRun) -> dict[int, bool]:
    return {}


def _forecast(driver: DriverDay, tasks: Sequence[Task], day: Crew) -> Iterator[DutyAtRisk]:
    situation, run, origin = day.situation, driver.run, day.day.origin
    work: list[list[crew.Task]] = [[] for _ in driver.spells]
    place, ready, block_key, spell = driver.place, driver.available_at, driver.last_block, driver.spells.start
    names = {"run_id": run.run_id, "start_date": run.service_date}
    for task in tasks:
        if (own := max(run.spell_at(task.starts), spell)) > spell:
            place, ready, spell = day.place(run.spells[own].start_stop_id), run.spells[own].starts, own
        due, seconds = _as_expected(task, situation)
        stays = task.block_key == block_key and not situation.runs_freely(run.mode)
        starts = max(due, ready + (0 if stays else day.journey(place, day.place(task.origin))))
        if (
            task.block_key != block_key
            and starts - due >= _LATE_FOR_A_RELIEF_SECONDS
            and not isinstance(task.work, Deadhead)
        ):
            at, minutes = situation.network.local(due), (starts - due) // 60
            relief = f"vehicle {situation.vehicles[task.block_key].name} at {day.place(task.origin).name}"
            text = f"Run {run.run_id} will be {minutes} min late for {relief} at {at:%H:%M}."
            yield DutyAtRisk(**names, rule="relief", minutes=minutes, at=at, text=text)
        place, ready, block_key = day.place(task.destination), max(starts + seconds, task.ends), task.block_key
        times = {"departures": (starts - origin,), "arrivals": (ready - origin,)}
        stops = task.origin, task.destination
        work[spell - driver.spells.start].append(crew.Task(id=str(sum(map(len, work))), stops=stops, **times))
    fields = day.as_driver(driver)
    rules = with_margin(fields.rules or situation.network.settings.labour, 0, -POSITION_ERROR_SECONDS)
    verdict = check_duty(situation.network, run, fields.model_copy(update={"rules": rules}), driver.place, work)
    breaches = sorted((replace(each, who=run.key) for each in verdict.breaches), key=lambda e: (e.at, e.who, e.rule))
    places = {day.place(task.destination) for task in tasks} | {driver.place, day.place(run.spells[-1].end_stop_id)}
    for breach, named in zip(breaches, named_breaches(breaches, places, origin, situation), strict=True):
        if origin + breach.at >= situation.now:
            at = situation.network.local(origin + breach.at)
            yield DutyAtRisk(**names, rule=named.rule, minutes=named.minutes, at=at, text=named.text)


def _as_expected(task: Task, situation: Situation) -> tuple[int, int]:
    """When its vehicle can start it, and the least that it takes."""
    vehicle, seconds = situation.vehicles[task.block_key], task.ends - task.starts
    if isinstance(task.work, Deadhead):
        quickest = min(seconds, situation.empty_seconds(vehicle, task.origin, task.destination))
        return task.starts, seconds if task.work.is_homeward else quickest
    job = task.work.job
    late = takewhile(lambda each: each.delay, carried_delays(vehicle, situation))
    carried = (each.delay for each in late if each.trip_key == job.trip_key)
    return task.starts + max(next(carried, 0) - job.delay, 0), seconds
