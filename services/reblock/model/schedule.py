"""The timetable as the plan in force has changed it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from reblock.model.duties import Job, RevisedBlocks
from reblock.model.timetable import Block, BlockKey, ServiceDay, Timetable, Trip, TripKey, date_of_key


@dataclass(frozen=True, slots=True)
class Schedule:
    """Answers who is meant to run what. A spare has a duty, but no block in the timetable."""

    timetable: Timetable
    duties: RevisedBlocks = field(default_factory=dict)
    extra_trips: Mapping[TripKey, Trip] = field(default_factory=dict)
    _days: dict[str, ServiceDay] = field(default_factory=dict, init=False, repr=False, compare=False)

    def trip(self, key: TripKey) -> Trip:
        return self.extra_trips.get(key) or (self._days.get(key[:8]) or self._day(key)).trips[key]

    def block(self, key: BlockKey) -> Block | None:
        return (self._days.get(key[:8]) or self._day(key)).blocks.get(key)

    def blocks_at(self, instant: int) -> Iterator[Block]:
        for day in self.timetable.days_at(instant):
            yield from day.blocks.values()

    def timetabled_jobs(self, key: BlockKey) -> tuple[Job, ...]:
        block = self.block(key)
        return _jobs_of(block) if block else ()

    def jobs(self, key: BlockKey) -> tuple[Job, ...]:
        return self.duties[key] if key in self.duties else self.timetabled_jobs(key)

    def departure(self, job: Job) -> int:
        trip = self.trip(job.trip_key)
        return trip.departure + trip.departure_offsets[job.first_call] + job.delay

    def arrival(self, job: Job) -> int:
        trip = self.trip(job.trip_key)
        delay = job.delay if job.diversion is None else job.legs[-1].delay
        return trip.departure + trip.arrival_offsets[-1 if job.last_call is None else job.last_call] + delay

    def origin(self, job: Job) -> str:
        return self.trip(job.trip_key).pattern.stop_ids[job.first_call]

    def destination(self, job: Job) -> str:
        return self.trip(job.trip_key).pattern.stop_ids[-1 if job.last_call is None else job.last_call]

    def _day(self, key: str) -> ServiceDay:
        day = self._days[key[:8]] = self.timetable.day(date_of_key(key))
        return day


@lru_cache(maxsize=16_384)
def _jobs_of(block: Block) -> tuple[Job, ...]:
    return tuple(Job(trip.key) for trip in block.trips)
