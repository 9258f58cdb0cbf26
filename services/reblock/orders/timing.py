"""When somebody has to act on a change, and so when its order is due."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reblock.model.duties import Job
from reblock.model.schedule import Schedule
from reblock.model.timetable import TripKey
from reblock.orders.on_track import can_follow_on_track
from reblock.outlook.changes import TripAssignment
from reblock.outlook.situation import Situation, VehicleDay

# A change goes out with one that it depends on, if it begins within this many horizons.
_HORIZONS_FOR_DEPENDENT_CHANGES = 2


@dataclass(frozen=True, slots=True)
class OrderTimes:
    ordered: Schedule
    outlook: Schedule
    situation: Situation
    horizon: int

    def must_act_at(self, key: TripKey, before: Sequence[TripAssignment], after: Sequence[TripAssignment]) -> int:
        """The first moment at which a vehicle sets out for the trip, under the orders or under the outlook."""
        moments = [
            self.outlook.trip(key).departure,
            *(moment for each in before for moment in self._sets_out(each, self.ordered)),
            *(moment for each in after for moment in self._sets_out(each, self.outlook)),
        ]
        return min(moments) - self.situation.network.settings.rules.notice_seconds

    def is_due(self, must_act_at: int) -> bool:
        return must_act_at <= self.situation.now + self.horizon

    def is_near(self, must_act_at: int) -> bool:
        return must_act_at <= self.situation.now + _HORIZONS_FOR_DEPENDENT_CHANGES * self.horizon

    def wake_at(self, must_act_at: int) -> int:
        """A third of the horizon is let pass, so that orders go out in batches and not one by one."""
        return must_act_at - self.horizon * 2 // 3

    def _sets_out(self, assignment: TripAssignment, schedule: Schedule) -> Iterator[int]:
        situation, job, jobs = self.situation, assignment.job, schedule.jobs(assignment.block_key)
        if (vehicle := situation.vehicles.get(assignment.block_key)) is None or vehicle.out_of_service:
            return
        previous = jobs[index - 1] if (index := jobs.index(job)) else None
        place = schedule.destination(previous) if previous else vehicle.place
        call_out = vehicle.free_at - situation.now if vehicle.in_depot and previous is None else 0
        yield situation.boarding_time(job) - situation.empty_seconds(vehicle, place, schedule.origin(job)) - call_out
        if vehicle.block is not None:
            # Its driver must hear of it before going home.
            ends = map(self.ordered.arrival, self.ordered.jobs(vehicle.key)[-1:])
            yield max([vehicle.block.trips[-1].arrival, *ends])


def can_follow(job: Job | None, following: Job | None, vehicle: VehicleDay, situation: Situation) -> bool:
    """Whether the vehicle can do the two in a row, with no further order. None is the start or the end of its day."""
    if situation.keeps_to_track(vehicle.mode):
        return can_follow_on_track(job, following, vehicle, situation)
    if job is None or following is None:
        return True
    schedule = situation.schedule
    here, free_at = schedule.destination(job), schedule.arrival(job)
    if [job.identity] == [each.identity for each in vehicle.begun[-1:]]:
        # The lateness of the trip under way is in no job's times.
        here, free_at = vehicle.place, vehicle.free_at
    way = situation.empty_seconds(vehicle, here, schedule.origin(following))
    return free_at + way <= situation.boarding_time(following)
