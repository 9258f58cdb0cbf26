"""A block's jobs in force, with their trips looked up."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from reblock.model.duties import Job
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey, Timetable, Trip, TripKey, date_of_key
from reblock.record.tracking.caching import per_timetable
from reblock.record.tracking.fleet import Phase, Progress, VehicleState

_MOST_KEPT = 10_000


@dataclass(slots=True)
class Work:
    """Jobs are named by their index. Most blocks run as timetabled, and for those no `Job` is ever made."""

    key: BlockKey
    trips: Sequence[Trip]
    jobs: Sequence[Job] | None = None
    """None where the plan leaves the block alone."""
    legs: "Work | None" = None
    """The duty job by job, where that differs: a sighting names a trip, so here its legs are joined into one."""
    numbers: Sequence[int] = ()
    """With `legs`: the index there at which each job here begins, and their number last."""
    _indexes: dict[TripKey | None, int] | None = field(default=None, init=False)

    def __len__(self) -> int:
        return len(self.trips)

    @property
    def as_listed(self) -> "Work":
        return self.legs or self

    def number(self, index: int) -> int:
        """The index in the duty as it is listed."""
        return self.numbers[index] if self.legs else index

    def lateness_allowed(self, index: int) -> int:
        """The delay that the job is to end with, after any hold or detour on its way."""
        if not self.jobs:
            return 0
        jobs = self.legs.jobs if self.legs and self.legs.jobs else self.jobs
        job = jobs[self.number(index + 1) - 1]
        return job.legs[-1].delay if job.diversion else job.delay

    def is_on_detour(self, progress: Progress) -> bool:
        """It was last on the line near where it was told to leave it."""
        index = self.index(progress.trip_key)
        if index is None or not self.jobs:
            return False
        if ways_round := self.jobs[index].diversion:
            return any(each.from_call - 1 <= progress.call < each.to_call for each in ways_round)
        legs = self.as_listed.jobs or ()
        return any(leg.way for leg in legs[self.number(index) + 1 : self.number(index + 1)])

    def delay(self, index: int) -> int:
        return self.jobs[index].delay if self.jobs else 0

    def first_call(self, index: int) -> int:
        return self.jobs[index].first_call if self.jobs else 0

    def last_call(self, index: int) -> int:
        cut = self.jobs[index].last_call if self.jobs else None
        return len(self.trips[index].arrival_offsets) - 1 if cut is None else cut

    def departure(self, index: int) -> int:
        trip = self.trips[index]
        return trip.departure + trip.departure_offsets[self.first_call(index)] + self.delay(index)

    def arrival(self, index: int) -> int:
        trip = self.trips[index]
        return trip.departure + trip.arrival_offsets[self.last_call(index)] + self.lateness_allowed(index)

    def origin(self, index: int) -> str:
        return self.trips[index].pattern.stop_ids[self.first_call(index)]

    def destination(self, index: int) -> str:
        return self.trips[index].pattern.stop_ids[self.last_call(index)]

    def index(self, trip_key: TripKey | None) -> int | None:
        """The trip's job. A vehicle that broke down and then resumes its own trip has it twice: the later counts."""
        if self._indexes is None:
            self._indexes = {trip.key: index for index, trip in enumerate(self.trips)}
        return self._indexes.get(trip_key)

    def index_at(self, progress: Progress) -> int | None:
        """As `index`, but a tram that leaves a trip for another and comes back to it may still be on the first part."""
        last = self.index(progress.trip_key)
        if last is None or not self.jobs or not self.jobs[last].leg or progress.call >= self.first_call(last):
            return last
        parts = (index for index in range(last) if self.jobs[index].trip_key == progress.trip_key)
        return next((index for index in parts if progress.call < self.last_call(index)), last)

    def is_done(self, index: int, progress: Progress) -> bool:
        if self.jobs is None:
            return progress.phase is Phase.ARRIVED
        return progress.phase is Phase.ARRIVED or (
            progress.phase is Phase.RUNNING
            and progress.call >= self.last_call(index) < len(self.trips[index].arrival_offsets) - 1
        )

    def is_left_by(self, state: VehicleState) -> bool:
        """Whether the vehicle is off plan. It no longer is once a new plan has given it the trip that it runs."""
        progress = state.progress
        return state.off_plan and (progress is None or progress.astray or self.index(progress.trip_key) is None)

    def is_over(self, instant: int) -> bool:
        return not self.trips or self.arrival(len(self) - 1) <= instant


NO_WORK = Work("", ())
"""That of a vehicle without a block."""


def work_of(schedule: Schedule, key: BlockKey) -> Work:
    if (jobs := schedule.duties.get(key)) is not None:
        known = _planned_work(schedule.timetable)
        if key not in known or known[key].as_listed.jobs is not jobs:
            if len(known) > _MOST_KEPT:
                known.clear()
            known[key] = _with_legs_joined(Work(key, [schedule.trip(job.trip_key) for job in jobs], jobs), jobs)
        return known[key]
    return _timetabled_work(schedule.timetable, key[:8]).get(key) or Work(key, ())


def _with_legs_joined(listed: Work, jobs: Sequence[Job]) -> Work:
    numbers = [
        index
        for index, job in enumerate(jobs)
        if not (index and job.leg and jobs[index - 1].leg and jobs[index - 1].trip_key == job.trip_key)
    ]
    if len(numbers) == len(jobs):
        return listed
    ends = [*numbers[1:], len(jobs)]
    joined = [replace(jobs[first], last_call=jobs[end - 1].last_call) for first, end in zip(numbers, ends, strict=True)]
    return Work(listed.key, [listed.trips[number] for number in numbers], joined, listed, [*numbers, len(jobs)])


@per_timetable
def _planned_work(timetable: Timetable) -> dict[BlockKey, Work]:
    """Each block's latest. A duty is looked up with every position, and changes only with a plan."""
    return {}


@per_timetable
def _timetabled_work(timetable: Timetable, day: str) -> dict[BlockKey, Work]:
    """`day` is the start of a key."""
    return {key: Work(key, block.trips) for key, block in timetable.day(date_of_key(day)).blocks.items()}


def find_trip(schedule: Schedule, key: TripKey | None) -> Trip | None:
    """A stored key can outlive its trip, when the timetable changes or an extra trip is withdrawn."""
    if key is None:
        return None
    return schedule.extra_trips.get(key) or schedule.timetable.day(date_of_key(key)).trips.get(key)
