"""Reads a tram's route of pieces back as jobs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from reblock.model.duties import Job
from reblock.model.schedule import Schedule
from reblock.outlook.drivers.work import end_of
from reblock.outlook.trams.pieces import Piece
from reblock.outlook.trams.progress import Tram


def jobs_of(tram: Tram, route: Iterable[tuple[Piece, int]], schedule: Schedule) -> tuple[Job, ...]:
    """Its whole day. `route` has each piece with its delay in the solution."""
    jobs, way = list(tram.past), _way_so_far(tram)
    for piece, delay in route:
        if piece.trip is None:
            way = (*way, *piece.stops[way[-1:] == piece.stops[:1] :]) if piece.on_track else ()
            continue
        job = Job(piece.trip.key, piece.shift + delay, piece.first_call, last_call=piece.last_call, leg=True, way=way)
        if jobs and not way and _continues(jobs[-1], job):
            job = replace(jobs.pop(), last_call=job.last_call)
        jobs.append(job)
        way = ()
    return tuple(_plainly(job, schedule) for job in jobs)


def _way_so_far(tram: Tram) -> tuple[str, ...]:
    """The part of a detour that lies behind it."""
    way: Sequence[str] = tram.ahead[0].way if tram.ahead else ()
    if tram.pieces and tram.pieces[0].trip is not None:
        return tuple(way)
    return tuple(way[: way.index(tram.stop_id) + 1]) if tram.stop_id in way[1:] else ()


def _continues(job: Job, following: Job) -> bool:
    return job.leg and (job.trip_key, job.last_call, job.delay) == (
        following.trip_key,
        following.first_call,
        following.delay,
    )


def _plainly(job: Job, schedule: Schedule) -> Job:
    """A leg that is a whole trip is no leg."""
    if not job.leg or end_of(job, schedule) != end_of(Job(job.trip_key), schedule):
        return job
    return replace(job, last_call=None, leg=job.first_call > 0)
