"""Who drives what: the planned runs, as the plan in force has changed them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.model.runs import DayOfRuns, Deadhead, DriverRun, RunKey, Stint, join_stints
from reblock.model.schedule import Schedule
from reblock.model.timetable import TripKey
from reblock.outlook.changes import TripAssignment, changed_trips
from reblock.outlook.situation import Situation

Stints = tuple[tuple[Stint, ...], ...]
"""Those of each spell."""


def days_of_runs(situation: Situation) -> tuple[DayOfRuns, ...]:
    runs = situation.network.runs
    return tuple(runs.day(day.service_date) for day in situation.days) if runs else ()


def runs_in_progress(situation: Situation) -> Mapping[RunKey, DriverRun]:
    return _runs_of(days_of_runs(situation))


@lru_cache(maxsize=8)
def _runs_of(days: tuple[DayOfRuns, ...]) -> Mapping[RunKey, DriverRun]:
    return {key: run for day in days for key, run in day.runs.items()}


def planned_stints(run: DriverRun) -> Stints:
    return tuple(spell.stints for spell in run.spells)


def stints_of(run: DriverRun, recovery: Recovery) -> Stints:
    shift = recovery.revised_runs.get(run.key)
    return shift.stints if shift is not None and len(shift.stints) == len(run.spells) else planned_stints(run)


def deadheads_of(run: DriverRun, recovery: Recovery) -> tuple[Deadhead, ...]:
    revised = recovery.revised_runs.get(run.key)
    return run.deadheads if revised is None else revised.deadheads


def end_of(job: Job, schedule: Schedule) -> int:
    """Its last call."""
    return len(schedule.trip(job.trip_key).arrival_offsets) - 1 if job.last_call is None else job.last_call


def stint_of(job: Job, schedule: Schedule) -> Stint:
    return Stint(job.trip_key, job.first_call, end_of(job, schedule))


def within(stint: Stint, runs: Iterable[TripAssignment], schedule: Schedule) -> Iterator[TripAssignment]:
    """The parts of a trip's jobs that fall in the stint."""
    for run in runs:
        job, end = run.job, end_of(run.job, schedule)
        first, last = max(job.first_call, stint.first_call), min(end, stint.last_call)
        if (first, last) == (job.first_call, end) and first < last:
            yield run
        elif first < last:
            begins_it = first == job.first_call
            part = replace(job, first_call=first, last_call=job.last_call if last == end else last, leg=True)
            yield TripAssignment(run.block_key, part if begins_it else replace(part, way=(), rescue=False))


class Roster:
    """Drivers' work under one plan."""

    def __init__(self, recovery: Recovery, schedule: Schedule) -> None:
        self.recovery, self.schedule = recovery, replace(schedule, duties=recovery.duties)
        self.changes: Mapping[TripKey, Sequence[TripAssignment]] = changed_trips(self.schedule)

    def runs_of(self, key: TripKey) -> Sequence[TripAssignment]:
        if key in self.changes or key in self.schedule.extra_trips:
            return self.changes.get(key, ())
        return [TripAssignment(self.schedule.trip(key).block_key, Job(key))]

    def work(self, run: DriverRun, stints: Stints | None = None) -> list[TripAssignment]:
        """The whole day, in order."""
        spells = stints_of(run, self.recovery) if stints is None else stints
        return [
            part
            for spell in spells
            for stint in join_stints(spell)
            for part in within(stint, self.runs_of(stint.trip_key), self.schedule)
        ]


def handed_over(recovery: Recovery, runs: Mapping[RunKey, DriverRun]) -> dict[TripKey, DriverRun]:
    """The trips of which a driver has a part that is not planned for them, each with that driver's run."""
    found = {}
    for run in (runs[key] for key in recovery.revised_runs if key in runs):
        own = [stint for spell in planned_stints(run) for stint in spell]
        for stint in (stint for spell in recovery.revised_runs[run.key].stints for stint in spell):
            if not any(_covers(each, stint) for each in own):
                found[stint.trip_key] = run
    return found


def _covers(stint: Stint, part: Stint) -> bool:
    return stint.trip_key == part.trip_key and stint.first_call <= part.first_call and part.last_call <= stint.last_call
