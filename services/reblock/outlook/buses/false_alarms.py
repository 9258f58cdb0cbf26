"""Takes back the detours round a blockage that was withdrawn before any driver could act on it."""

from dataclasses import replace

from reblock.feeds.network import Network
from reblock.model.duties import Job
from reblock.model.schedule import Schedule
from reblock.outlook.buses.diversions import chained
from reblock.outlook.closures import closures_of, crossings
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts


def without_unread_detours(schedule: Schedule, facts: Facts, network: Network) -> Schedule:
    """Otherwise a bus that was already in the stretch would be taken to be on its detour, and would stay late."""
    since = facts.now - network.settings.rules.notice_seconds
    closures = [
        closure
        for name, each in facts.incidents.items()
        if each.report.withdrawn and each.subject.segments and since < each.subject.starts <= facts.now
        for closure in closures_of(ReportedDisruption(each.report, each.subject, None, name, name), network, facts.now)
    ]

    def as_before(job: Job) -> Job:
        if job.diversion is None:
            return job
        closed = [each for each in crossings(schedule.trip(job.trip_key), closures) if each.leaves + job.delay > since]
        kept = [each for each in job.diversion if not any(each.from_call <= x.call < each.to_call for x in closed)]
        return replace(job, diversion=chained(kept))

    if not closures:
        return schedule
    return replace(schedule, duties={key: tuple(map(as_before, jobs)) for key, jobs in schedule.duties.items()})
