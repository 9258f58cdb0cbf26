"""The work of absent drivers that nobody has, in pieces that can be offered."""

from collections.abc import Iterator
from itertools import groupby

from reblock.messages.plans import OpenWork
from reblock.model.recovery import Recovery
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.tasks import Task, tasks_of
from reblock.outlook.drivers.work import Roster, runs_in_progress
from reblock.outlook.situation import Situation


def open_work(outlook: Recovery, situation: Situation) -> Iterator[OpenWork]:
    """A piece is on one vehicle, and has the pull-out and the pull-in that go with its trips."""
    if not situation.absences:
        return
    runs, planned, expected = (
        runs_in_progress(situation),
        *(Roster(e, situation.schedule) for e in (Recovery(), outlook)),
    )

    def is_open(task: Task) -> bool:
        key = task.trip_key
        if key is None or key in situation.called_off or expected.runs_of(key):
            return False
        return task.starts > situation.now and situation.schedule.trip(key).departure > situation.now

    pieces = []
    for run in (runs[key] for key in situation.absences if key in runs):
        for (block_key, wanted), own in groupby(tasks_of(run, planned), key=lambda e: (e.block_key, is_open(e))):
            tasks = list(own)
            trips = [situation.schedule.trip(e.work.job.trip_key) for e in tasks if isinstance(e.work, TripAssignment)]
            if wanted and trips:
                name, local = situation.network.empty_running.name, situation.network.local
                pieces.append(
                    OpenWork(
                        run_id=run.run_id,
                        start_date=run.service_date,
                        block_id=situation.vehicles[block_key].block_id,
                        from_stop_name=name(tasks[0].origin),
                        to_stop_name=name(tasks[-1].destination),
                        starts_at=local(tasks[0].starts),
                        ends_at=local(tasks[-1].ends),
                        route_names=tuple(dict.fromkeys(trip.route.name for trip in trips)),
                        trip_ids=tuple(trip.trip_id for trip in trips),
                    )
                )
    yield from sorted(pieces, key=lambda each: (each.starts_at, each.run_id))
