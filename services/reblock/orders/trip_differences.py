"""How each trip goes under the orders, and how under the outlook."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reblock.model.duties import Job
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey, TripKey
from reblock.outlook.changes import TripAssignment, changed_trips


class TripDifferences:
    def __init__(self, ordered: Schedule, outlook: Schedule) -> None:
        self._outlook = outlook
        self.in_orders, self.in_outlook = changed_trips(ordered), changed_trips(outlook)
        """The trips that each has otherwise than the timetable."""

    def before(self, key: TripKey) -> Sequence[TripAssignment]:
        return self.in_orders[key] if key in self.in_orders else self._as_timetabled(key)

    def after(self, key: TripKey) -> Sequence[TripAssignment]:
        return self.in_outlook[key] if key in self.in_outlook else self._as_timetabled(key)

    def blocks_of(self, keys: Iterable[TripKey]) -> Iterator[BlockKey]:
        return (each.block_key for key in keys for each in (*self.before(key), *self.after(key)))

    def keeps_its_vehicles(self, key: TripKey) -> bool:
        return [each.block_key for each in self.before(key)] == [each.block_key for each in self.after(key)]

    def was_only_late(self, key: TripKey) -> bool:
        on_time = [TripAssignment(each.block_key, replace(each.job, delay=0)) for each in self.before(key)]
        return bool(on_time) and on_time == self._as_timetabled(key)

    def next_in_series(self, key: TripKey) -> TripKey | None:
        """The next trip of its block, if the outlook has another block's vehicle run the two in a row."""
        outlook, home = self._outlook, self._outlook.trip(key).block_key
        for each in self.after(key)[-1:] if key not in outlook.extra_trips else ():
            jobs = outlook.jobs(each.block_key) if each.block_key != home else ()
            following = next((after.trip_key for job, after in pairwise(jobs) if job == each.job), None)
            own = [job.trip_key for job in outlook.timetabled_jobs(home)]
            if following is not None and (key, following) in pairwise(own):
                return following
        return None

    def _as_timetabled(self, key: TripKey) -> list[TripAssignment]:
        outlook = self._outlook
        return [] if key in outlook.extra_trips else [TripAssignment(outlook.trip(key).block_key, Job(key))]
