"""When work that is done really began and ended, as far as positions have shown."""

from collections.abc import Mapping, Sequence

from reblock.model.timetable import TripKey
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import end_of
from reblock.outlook.situation import Situation
from reblock.record.tracking.fleet import Fleet, Lateness


class RealTimes:
    """The plan's times, moved by how far each vehicle was seen to be off them. `past` is what the vehicles did."""

    def __init__(self, past: Mapping[TripKey, Sequence[TripAssignment]], fleet: Fleet, situation: Situation) -> None:
        self._past, self._fleet, self._situation = past, fleet, situation

    def departure(self, part: TripAssignment) -> int:
        return self._moved(self._situation.schedule.departure(part.job), part, part.job.first_call)

    def arrival(self, part: TripAssignment) -> int:
        schedule = self._situation.schedule
        return self._moved(schedule.arrival(part.job), part, end_of(part.job, schedule))

    def _moved(self, planned: int, part: TripAssignment, call: int) -> int:
        if (seen := self._seen(part)) is None:
            return planned
        # What has yet to happen is no matter of record.
        return min(planned + self._off_plan(seen, part, call), max(planned, self._situation.now))

    def _seen(self, part: TripAssignment) -> Lateness | None:
        track = self._fleet.vehicle_states.get(self._fleet.vehicle_of(part.block_key) or "")
        return track.lateness_on(part.job.trip_key) if track else None

    def _off_plan(self, seen: Lateness, part: TripAssignment, call: int) -> int:
        """Between the two ends of what was seen, it is taken to have lost time evenly."""
        legs = [leg for run in self._past[seen.trip_key] if run.block_key == part.block_key for leg in run.job.legs]
        first, last = legs[0], next((leg for leg in reversed(legs) if leg.first_call < seen.call), legs[0])
        at_start = max(seen.at_start, 0) - first.delay
        if call <= first.first_call:
            return at_start
        if call > seen.call:
            return max(seen.at_last, 0) - legs[-1].delay
        at_call = max(seen.at_call, 0) - last.delay
        return at_start + (at_call - at_start) * (call - first.first_call) // (seen.call - first.first_call)
