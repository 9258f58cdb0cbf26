"""Duties, seen trip by trip."""

from dataclasses import dataclass
from functools import lru_cache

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
    runs: dict[TripKey, list[TripAssignment]] = {
        job.trip_key: [] for key in schedule.duties for job in schedule.timetabled_jobs(key)
    }
    for key, jobs in schedule.duties.items():
        for job in jobs:
            runs.setdefault(job.trip_key, []).append(TripAssignment(key, job))
    return {
        key: sorted(each, key=lambda run: (run.job.first_call, run.job.rescue, run.job.last_call is None))
        for key, each in runs.items()
        if len(each) != 1 or each[0].job != _whole(key) or each[0].block_key != schedule.trip(key).block_key
    }


_whole = lru_cache(maxsize=65_536)(Job)
