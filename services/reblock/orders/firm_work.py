"""Finds how much of each vehicle's work in the outlook relies on no estimate, and so may be ordered."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from reblock.model.duties import Job
from reblock.model.timetable import BlockKey
from reblock.orders.timing import OrderTimes
from reblock.outlook.closures import Closure, crossings
from reblock.outlook.drivers.work import end_of
from reblock.outlook.situation import VehicleDay

# An estimate moves on 15 minutes before it comes within the horizon. That leaves five for the new order to be read.
_HELD_BACK_SECONDS = 600
# Where the whole day is ordered at once, a tram may still be sent to wait for the end of the day.
_LONGEST_HORIZON_SECONDS = 1800


def firm_work(times: OrderTimes) -> dict[BlockKey, tuple[Job, ...]]:
    """The first jobs of each vehicle that is only expected back, or that needs track which is.

    The last of a tram's may be cut short at the stop where it has to wait.
    """
    situation, found = times.situation, {}
    closures = [each for each in situation.closures if each.until_further_notice]
    for key, vehicle in situation.vehicles.items():
        if vehicle.out_of_service:
            begun = {job.identity for job in vehicle.begun}
            firm = tuple(job for job in times.outlook.jobs(key) if job.identity in begun)
        elif closures and situation.keeps_to_track(vehicle.mode):
            firm = _short_of_closures(vehicle, [each for each in closures if each.mode is vehicle.mode], times)
        else:
            continue
        if firm != times.outlook.jobs(key):
            found[key] = firm
    return found


def _short_of_closures(tram: VehicleDay, closures: list[Closure], times: OrderTimes) -> tuple[Job, ...]:
    jobs = times.outlook.jobs(tram.key)
    for index, job in enumerate(jobs):
        if (found := _first_call_on_estimate(job, closures, times)) is not None:
            call, closure = found
            count = _count_firm(jobs[: index + 1], closure, tram, times)
            # A trip that runs as timetabled is no order, and the estimate moves on long before it gets there.
            if count <= index or job in times.outlook.timetabled_jobs(tram.key):
                return jobs[:count]
            return (*jobs[:index], replace(job, last_call=call, leg=True)) if call > job.first_call else jobs[:index]
    return jobs


def _first_call_on_estimate(job: Job, closures: list[Closure], times: OrderTimes) -> tuple[int, Closure] | None:
    """The call from which the job needs a way that is closed until further notice."""
    schedule = times.outlook
    for closure in closures if job.way else ():
        if schedule.departure(job) >= closure.end and not closure.segments.keys().isdisjoint(pairwise(job.way)):
            return job.first_call, closure
    for call, closure, enters, _ in crossings(schedule.trip(job.trip_key), closures):
        if job.first_call <= call < end_of(job, schedule) and enters + job.delay >= closure.end:
            return call, closure
    return None


def _count_firm(jobs: Sequence[Job], closure: Closure, tram: VehicleDay, times: OrderTimes) -> int:
    """The last job crosses the closure. Those before it are arranged around the estimate, so they are ordered late.

    They go out from one terminus to the next, each time when they are due. The last such journey leaves the tram on
    the line, so it is held back as long as the estimate is sure to move on first.
    """
    schedule, notice = times.outlook, times.situation.network.settings.rules.notice_seconds
    starts = [index for index, job in enumerate(jobs) if not (index and (job.first_call or job.way))]
    standing, count = times.ordered.jobs(tram.key), 0
    for first, end in pairwise((*starts, len(jobs))):
        leaves = schedule.departure(jobs[first])
        if end < len(jobs):
            is_firm = times.is_due(leaves - notice) or jobs[end - 1] in standing
        else:
            latest = closure.end - min(times.horizon, _LONGEST_HORIZON_SECONDS) - _HELD_BACK_SECONDS
            is_firm = times.is_due(leaves - notice) and (leaves < latest or leaves <= times.situation.now)
        count = end if is_firm else count
    return count
