"""The last resort, where no plan keeps the rules of the track: each tram waits at a blockage until it is over."""

from dataclasses import replace

from reblock.model.duties import Job
from reblock.outlook.closures import crossings
from reblock.outlook.drivers.work import end_of
from reblock.outlook.situation import Situation, VehicleDay, whole_minutes


def waiting_at_closures(tram: VehicleDay, situation: Situation) -> tuple[Job, ...]:
    """Its whole day, with the work that it has. A wait is carried into the jobs that follow."""
    schedule, jobs, free_at = situation.schedule, [], 0
    for job in (*tram.begun, *tram.pending):
        rest = replace(job, delay=job.delay + whole_minutes(max(free_at - schedule.departure(job), 0)))
        while wait := _next_wait(rest, situation):
            call, delay = wait
            if call > rest.first_call:
                jobs.append(replace(rest, last_call=call, leg=True))
                rest = replace(rest, first_call=call, leg=True, rescue=False, way=())
            rest = replace(rest, delay=delay)
        jobs.append(rest)
        free_at = schedule.arrival(rest) if rest != job else 0
    return tuple(jobs)


def _next_wait(job: Job, situation: Situation) -> tuple[int, int] | None:
    """The call at which the job must wait, and the delay with which it leaves there."""
    if job.last_call is not None and not job.leg:
        return None
    for call, closure, enters, leaves in crossings(situation.schedule.trip(job.trip_key), situation.closures):
        is_ahead = job.first_call <= call < end_of(job, situation.schedule) and enters + job.delay >= situation.now
        if is_ahead and closure.holds_during(enters + job.delay, leaves + job.delay):
            return call, whole_minutes(closure.end - enters)
    return None
