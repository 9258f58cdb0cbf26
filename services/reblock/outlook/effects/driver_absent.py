"""A driver does no work for a while, or no more today."""

from collections.abc import Iterator
from dataclasses import replace

from reblock.messages.disruptions import DriverAbsent
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.model.runs import RunKey
from reblock.outlook.situation import FOREVER, Absence, Situation
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Subject

_CLOCK_SKEW_SECONDS = 60


def settle(report: DriverAbsent, situation: Situation, facts: Facts) -> Subject:
    network, at = situation.network, posix(report.occurred_at)
    if network.runs is None:
        raise InputError("no runs are loaded, so there are no drivers; give them with --runs")
    dates = [report.start_date] if report.start_date else [day.service_date for day in network.timetable.days_at(at)]
    runs = [
        run
        for service_date in dates
        for run in network.runs.day(service_date).runs.values()
        if run.run_id == report.run_id
        or (report.run_id is None and facts.drivers.get(run.key, run.driver_id) == report.driver_id)
    ]
    if not runs:
        named = f"run {report.run_id!r}" if report.run_id else f"run for driver {report.driver_id!r}"
        raise InputError(f"there is no {named} on {dates[-1]}")
    run = min(runs, key=lambda each: (each.spells[-1].ends < at - 3600, each.spells[0].starts))
    return Subject(run.service_date, at, posix(report.ends_at) if report.ends_at else None, run_key=run.key)


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    """Two absences of one driver count as one, from the first start to the last end."""
    for key in (
        _runs_of_the_driver(disruption, situation) if disruption.is_open(situation.now + _CLOCK_SKEW_SECONDS) else ()
    ):
        if (cover := situation.covers.get(key)) is None or disruption.name not in cover.absences:
            first = situation.absences.get(key, Absence(disruption.subject.starts, disruption, 0))
            situation.absences[key] = replace(first, end=max(first.end, disruption.ends or FOREVER))


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    """It names only the run, since a driver's id is not for everyone who reads plans."""
    assert disruption.subject.run_key is not None
    return f"the driver of run {disruption.subject.run_key.partition('/')[2]} {'was' if is_over else 'is'} absent"


def _runs_of_the_driver(disruption: ReportedDisruption, situation: Situation) -> Iterator[RunKey]:
    """One who is named by `driver_id` may have further runs that day."""
    report, subject, runs = disruption.report, disruption.subject, situation.network.runs
    assert isinstance(report, DriverAbsent) and subject.run_key is not None
    yield subject.run_key
    if report.run_id is None and runs is not None:
        for key, run in runs.day(subject.service_date).runs.items():
            if situation.drivers.get(key, run.driver_id) == report.driver_id and run.spells[-1].ends > subject.starts:
                yield key
