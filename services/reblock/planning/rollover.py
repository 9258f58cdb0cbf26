"""Forgets the service days that are over."""

from collections.abc import Mapping
from datetime import date
from typing import TypeVar

from reblock.domain.recovery import Recovery
from reblock.domain.timetable import date_of_key
from reblock.planning.facts import Facts
from reblock.planning.network import Network

Value = TypeVar("Value")

# A vehicle may be signed on to a block on the day before it runs.
_SIGN_ON_LEAD_SECONDS = 86_400


def forget_days_before(first_date: date, facts: Facts, network: Network) -> None:
    def is_current(key: str) -> bool:
        return date_of_key(key) >= first_date

    def current(by_key: Mapping[str, Value]) -> dict[str, Value]:
        return {key: value for key, value in by_key.items() if is_current(key)}

    # At night, one day's vehicles may have run the other day's trips.
    recovery, duties = facts.recovery, current(facts.recovery.duties)
    overnight = [job.trip_key for key, jobs in recovery.duties.items() if key not in duties for job in jobs]
    facts.recovery = Recovery(
        {key: tuple(job for job in jobs if is_current(job.trip_key)) for key, jobs in duties.items()},
        current(recovery.pickups),
        current(recovery.reasons),
        current(recovery.vehicles),
        tuple(filter(is_current, [*recovery.run_overnight, *overnight])),
        shifts=current(recovery.shifts),
        trains={day: changes for day, changes in recovery.trains.items() if day >= first_date},
    )
    facts.extra_trips, facts.locked_trips = current(facts.extra_trips), current(facts.locked_trips)
    facts.locked_blocks = tuple(filter(is_current, facts.locked_blocks))
    facts.incidents = {
        name: incident
        for name, incident in facts.incidents.items()
        if incident.subject.service_date >= first_date or (incident.subject.ends or 0) > facts.now
    }
    facts.fleet.forget_before(network.midnight(first_date) - _SIGN_ON_LEAD_SECONDS)
