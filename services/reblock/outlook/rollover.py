"""Forgets the service days that are over."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import TypeVar

from reblock.feeds.network import Network
from reblock.model.recovery import Recovery
from reblock.model.timetable import date_of_key
from reblock.record.endings import is_ending, reported_disruptions
from reblock.record.facts import Facts, Incident

Value = TypeVar("Value")

# A vehicle may be signed on to a block on the day before it runs.
_SIGN_ON_LEAD_SECONDS = 86_400
# An older report is refused.
_REPEAT_SECONDS = 86_400


def forget_days_before(first_date: date, facts: Facts, network: Network) -> None:
    def is_current(key: str) -> bool:
        return date_of_key(key) >= first_date

    def current(by_key: Mapping[str, Value]) -> dict[str, Value]:
        return {key: value for key, value in by_key.items() if is_current(key)}

    def without_past_days(recovery: Recovery) -> Recovery:
        # At night, one day's vehicles may have run the other day's trips.
        duties = current(recovery.duties)
        overnight = [job.trip_key for key, jobs in recovery.duties.items() if key not in duties for job in jobs]
        return Recovery(
            {key: tuple(job for job in jobs if is_current(job.trip_key)) for key, jobs in duties.items()},
            current(recovery.pickups),
            current(recovery.reasons),
            current(recovery.vehicles),
            tuple(filter(is_current, [*recovery.run_overnight, *overnight])),
            revised_runs=current(recovery.revised_runs),
            trains={day: changes for day, changes in recovery.trains.items() if day >= first_date},
            open_trips=tuple(filter(is_current, recovery.open_trips)),
        )

    facts.outlook, facts.orders = without_past_days(facts.outlook), without_past_days(facts.orders)
    facts.notified, facts.covers = current(facts.notified), current(facts.covers)
    facts.extra_trips, facts.locked_trips = current(facts.extra_trips), current(facts.locked_trips)
    facts.locked_blocks = tuple(filter(is_current, facts.locked_blocks))
    facts.incidents = _current_incidents(first_date, facts)
    facts.fleet.forget_before(network.midnight(first_date) - _SIGN_ON_LEAD_SECONDS)


def _current_incidents(first_date: date, facts: Facts) -> dict[str, Incident]:
    """A disruption may outlast its service day. Whatever ends one is kept as long as that is."""
    kept = {name for name, each in facts.incidents.items() if each.subject.service_date >= first_date}
    standing = reported_disruptions(facts.incidents)
    kept |= {each.name for each in standing if each.is_open(facts.now) and each.subject.reaches(first_date)}
    # If these were forgotten, a repeat of one would take its vehicle out again. They no longer reach today.
    repaired = {
        each.name: Incident(each.report, replace(each.subject, until_restored=False))
        for each in standing
        if each.name not in kept and each.subject.until_restored and each.subject.starts >= facts.now - _REPEAT_SECONDS
    }
    kept |= repaired.keys()
    endings = {each.ended_by for each in standing if each.name in kept}
    return {
        name: repaired.get(name, each)
        for name, each in facts.incidents.items()
        if name in kept or (is_ending(each.report) and (each.subject in endings or each.subject.starts > facts.now))
    }
