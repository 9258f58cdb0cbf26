"""Duties, seen trip by trip."""

from dataclasses import dataclass

from reblock.model.duties import Job
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey, TripKey


@dataclass(frozen=True, slots=True)
class TripAssignment:
    """A job, with the block whose vehicle has it."""

    block_key: BlockKey
    job: Job


def changed_trips(schedule: Schedule) -> dict[TripKey, list[TripAssignment]]:
    """Each trip that differs from the timetable, with its runs in order: none where it is cancelled."""
    runs: dict[TripKey, list[TripAssignment]] = {}
    as_timetabled: dict[TripKey, tuple[BlockKey, Job]] = {}
    for key, jobs in schedule.duties.items():
        left_out = {job.trip_key: job for job in schedule.timetabled_jobs(key)}
        for job in jobs:
            # Most jobs are the timetable's own objects, which spares comparing their fields.
            own = left_out.get(job.trip_key)
            if own is job or own == job:
                as_timetabled[job.trip_key] = key, left_out.pop(job.trip_key)
            else:
                runs.setdefault(job.trip_key, []).append(TripAssignment(key, job))
        for trip_key in left_out:
            runs.setdefault(trip_key, [])
    for trip_key, each in runs.items():
        if trip_key in as_timetabled:
            each.append(TripAssignment(*as_timetabled[trip_key]))
        if len(each) > 1:
            each.sort(key=lambda run: (run.job.first_call, run.job.rescue, run.job.last_call is None))
    return runs
