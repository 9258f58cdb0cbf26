"""Which job a vehicle is really on. Its equipment is believed first, and the ground where the two disagree."""

from dataclasses import dataclass

from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Trip, TripKey
from reblock.record.tracking.fleet import Phase, Progress, VehicleState
from reblock.record.tracking.next_job import next_job
from reblock.record.tracking.places import displacement, distance
from reblock.record.tracking.placing import place
from reblock.record.tracking.sighting import Sighting, named_calls
from reblock.record.tracking.work import Work

# How long before its departure, and after its arrival, a job is looked for on the ground.
_EARLY_SECONDS = 300
_LATE_SECONDS = 1800
# A job that the equipment doesn't name yields to a trip that it does, and that fits better by this much.
_BETTER_FIT_SECONDS = 900
_OVERDUE_SECONDS = 600
_FASTEST_METERS_PER_SECOND = 20
# How far along a trip that is not its own a vehicle must be, before it is taken to be running it.
_SURE_METERS = 500
# A vehicle that wins this much on the timetable is not calling at the stops.
_GAIN_SECONDS = 60


@dataclass(slots=True)
class Follower:
    """Weighs one sighting against the vehicle's duty."""

    sighting: Sighting
    state: VehicleState
    work: Work
    schedule: Schedule
    settings: TrackingSettings

    def follow(self) -> tuple[Progress | None, bool]:
        """The vehicle's progress, and whether it is off plan."""
        trip, before = self.sighting.trip, self.state.progress
        if self.sighting.location is None and not (trip and named_calls(self.sighting.position, trip)):
            return before, self.state.off_plan
        named = self.work.index(trip.key) if trip else None
        progress = self._on_duty(named)
        running = progress is not None and progress.phase is Phase.RUNNING
        if trip and named is None and (other := self._instead_of_duty(trip, progress if running else None)):
            return other, not self._may_be_running_empty(trip, other)
        if progress is None:
            return None, False
        if progress.astray and running and self.work.is_on_detour(progress):
            return progress, False
        return progress, progress.astray and (running or self._is_out_of_reach(progress))

    def served(self, progress: Progress | None) -> TripKey | None:
        """The last job left behind, once the vehicle has gone on to `progress`."""
        before = self.state.progress
        if before is None or before.phase is Phase.WAITING or (progress and progress.trip_key == before.trip_key):
            return self.state.served
        return self.state.served if self.work.index(before.trip_key) is None else before.trip_key

    def _on_duty(self, named: int | None) -> Progress | None:
        before, work = self.state.progress, self.work
        current = work.index_at(before) if before else None
        if (
            before
            and current is not None
            and named == work.index(before.trip_key)
            and not work.is_done(current, before)
        ):
            named = current
        if named is not None and self._equipment_lags(named, current):
            if self.sighting.location is None and named != current:
                return before
            named = None if self.sighting.location else named
        continued = None
        if before and current is not None and before.phase is Phase.RUNNING and not work.is_done(current, before):
            continued = self._place(current)
        if named is None:
            if continued and continued.phase is not Phase.WAITING and not self._has_left_it(continued):
                return continued
            found = self._search(len(work)) or (continued if continued and continued.phase is Phase.RUNNING else None)
            return found or self._awaiting()
        if continued and current is not None and current < named and self._still_finishing(continued):
            return continued
        claimed = continued if named == current and continued else self._place(named)
        if claimed and claimed.phase is Phase.WAITING and not claimed.on_route:
            return self._search(named) or claimed
        return claimed

    def _equipment_lags(self, named: int, current: int | None) -> bool:
        """It still names a job that the vehicle has left behind."""
        state = self.state
        if state.reported_trip != self.work.trips[named].key:
            return False
        if state.progress and current == named:
            return self.work.is_done(named, state.progress)
        served = self.work.index(state.served)
        return served is not None and named <= served

    def _still_finishing(self, continued: Progress) -> bool:
        """The equipment has gone on to the next trip before the vehicle has."""
        sighting, before = self.sighting, self.state.progress
        return (
            before is not None
            and sighting.trip is not None
            and continued.phase is Phase.RUNNING
            and continued.on_route
            and (continued.meters > before.meters or not sighting.movement)
            and sighting.at - min(before.at, sighting.moved_at) <= self.settings.stale_after_seconds
            and not any(named_calls(sighting.position, sighting.trip)[:1])
            and not self._is_near(sighting.trip.origin)
        )

    def _has_left_it(self, continued: Progress) -> bool:
        """It is off the line, or moves without getting further along it, as on the next lap of a loop."""
        before = self.state.progress
        return not continued.on_route or (
            self.sighting.moved and before is not None and continued.meters <= before.meters
        )

    def _search(self, end: int) -> Progress | None:
        """The job before `end` that the vehicle is running, going by its location and heading alone."""
        work, at, before = self.work, self.sighting.at, self.state.progress
        if self.sighting.location is None:
            return None
        served = work.index(self.served(None))
        fits = []
        for index in range(0 if served is None else served + 1, end):
            if work.departure(index) - work.delay(index) - _EARLY_SECONDS <= at <= work.arrival(index) + _LATE_SECONDS:
                progress = self._place(index)
                if progress and progress.phase is Phase.RUNNING and progress.on_route:
                    expected = work.delay(index)
                    if before and before.trip_key == progress.trip_key:
                        expected = max(expected, before.delay)
                    fits.append((abs(progress.delay - expected), index, progress))
        return min(fits)[2] if fits else None

    def _awaiting(self) -> Progress | None:
        index = next_job(self.work, self.served(None), self.state.progress, self.sighting.at)
        progress = self._place(index) if index < len(self.work) else None
        if progress is None or progress.phase is Phase.WAITING:
            return progress
        before = self.state.progress
        # Near the line is not enough to start a job that the equipment doesn't name.
        return progress if progress.on_route or (before and before.phase is Phase.RUNNING) else None

    def _instead_of_duty(self, trip: Trip, job: Progress | None) -> Progress | None:
        """The progress on a named trip that is not in the duty, if the vehicle does seem to run it."""
        other = place(self.sighting, trip, self.state.progress, self.schedule.timetable, self.settings)
        if other is None or other.phase is not Phase.RUNNING or other.astray:
            return None
        if job is None or not job.on_route:
            return other if other.on_route or job is None else None
        planned = self.work.delay(self.work.index(job.trip_key) or 0)
        fits_better = abs(other.delay) + (0 if self.state.off_plan else _BETTER_FIT_SECONDS) < abs(job.delay - planned)
        return other if other.on_route and fits_better else None

    def _may_be_running_empty(self, trip: Trip, other: Progress) -> bool:
        """The way to its next job may well lie along the trip that its equipment still names."""
        sighting, work = self.sighting, self.work
        if self._is_near(trip.origin, _SURE_METERS):
            return not self.state.off_plan
        index = next_job(work, self.state.served, None, sighting.at)
        if sighting.location is None or index == len(work) or sighting.at > work.departure(index) + _OVERDUE_SECONDS:
            return False
        if self._is_near(work.origin(index)):
            return True
        if not sighting.movement:
            return other.meters > other.entry_meters and not self.state.off_plan
        toward = displacement(sighting.location, self.schedule.timetable.stops[work.origin(index)])
        gaining = other.delay < other.entry_delay - _GAIN_SECONDS
        leaves_no_time = trip.arrival + other.delay > work.departure(index)
        return (sighting.movement / toward).real > 0 and (gaining or leaves_no_time or not other.on_route)

    def _is_out_of_reach(self, awaited: Progress) -> bool:
        index, location = self.work.index(awaited.trip_key), self.sighting.location
        if index is None or location is None:
            return False
        away = distance(location, self.schedule.timetable.stops[self.work.origin(index)])
        return self.sighting.at + away / _FASTEST_METERS_PER_SECOND > self.work.departure(index) + _OVERDUE_SECONDS

    def _is_near(self, stop_id: str, meters: int = 0) -> bool:
        location, stop = self.sighting.location, self.schedule.timetable.stops[stop_id]
        return location is not None and distance(location, stop) <= max(meters, self.settings.terminal_meters)

    def _place(self, index: int) -> Progress | None:
        work, timetable = self.work, self.schedule.timetable
        trip, first_call, delay = work.trips[index], work.first_call(index), work.delay(index)
        return place(self.sighting, trip, self.state.progress, timetable, self.settings, first_call, delay)
