"""What a notice says of a tram's empty runs over known track."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from reblock.model.duties import Job
from reblock.orders.notices.estimates import Departure, departure_of
from reblock.orders.notices.work_items import work_item
from reblock.outlook.situation import Situation


class ClosedWay(NamedTuple):
    origin: str
    destination: str
    starts_at: datetime
    ends_at: datetime


def reached_empty(jobs: Sequence[Job], situation: Situation) -> set[Departure]:
    """The jobs whose way to their start is an empty run, and not a detour within their trip."""
    after_another = (job for last, job in pairwise(jobs) if job.way and job.trip_key != last.trip_key)
    return {departure_of(work_item(job, situation)) for job in after_another}


def closed_ways(ahead: Sequence[Job], situation: Situation) -> list[ClosedWay]:
    """Where each closure first meets an empty run. Such a run has no times, so no hold can order the wait."""
    network, found = situation.network, []
    for job in (each for each in ahead if each.way):
        mode, due = situation.schedule.trip(job.trip_key).route.mode, situation.schedule.departure(job)
        for closure in situation.closures:
            hop = next((hop for hop in pairwise(job.way) if hop in closure.segments), None)
            if (
                hop
                and closure.mode is mode
                and not closure.until_further_notice
                and closure.holds_during(situation.now, due)
            ):
                origin, destination = (network.timetable.stops[stop].name for stop in hop)
                found.append(ClosedWay(origin, destination, network.local(closure.start), network.local(closure.end)))
    return list(dict.fromkeys(found))
