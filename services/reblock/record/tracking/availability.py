"""Each block's pseudo-depot: when and where its vehicle is next free."""

from collections.abc import Set
from dataclasses import dataclass
from itertools import chain

from reblock.model.positions import Availability
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import BlockKey, Trip, dated_key
from reblock.record.tracking.assumption import Prospect, as_planned, call_due, carried_on, overdue
from reblock.record.tracking.feed_state import is_stale
from reblock.record.tracking.fleet import Fleet, Phase, Progress, VehicleState
from reblock.record.tracking.line import line_of
from reblock.record.tracking.next_job import next_job
from reblock.record.tracking.places import distance, nearest_stop
from reblock.record.tracking.running_times import expected_loss
from reblock.record.tracking.suspicions import standing_since
from reblock.record.tracking.work import NO_WORK, Work, find_trip, work_of


def availabilities(
    fleet: Fleet, schedule: Schedule, settings: TrackingSettings, now: int, among: Set[BlockKey] | None = None
) -> dict[BlockKey, Availability]:
    """For every block and duty of the service days around `now`, whether or not its work is over; or `among` those.

    A spare whose duty is empty, and that has never given its location, is nowhere and is left out.
    """
    outlook = FleetView(fleet, schedule, settings, now, is_stale(fleet, schedule, settings, now))
    days = schedule.timetable.days_at(now)
    starts = tuple(dated_key(day.service_date, "") for day in days)
    every = dict.fromkeys(chain(*(day.blocks for day in days), schedule.duties)) if among is None else sorted(among)
    keys = (key for key in every if key.startswith(starts))
    return {key: found for key in keys if (found := outlook.of_block(work_of(schedule, key)))}


@dataclass(frozen=True, slots=True)
class FleetView:
    """The fleet, as seen from one instant."""

    fleet: Fleet
    schedule: Schedule
    settings: TrackingSettings
    now: int
    stale: bool

    def of_block(self, work: Work) -> Availability | None:
        vehicle_id = self.fleet.vehicle_of(work.key)
        state = None if vehicle_id is None else self.fleet.vehicle_states.get(vehicle_id)
        if state is None:
            assumed = self._assumed(work.as_listed)
            return Availability(work.key, vehicle_id, *assumed) if assumed else None
        placed_at = _placed_at(state)
        known = placed_at is not None and self.now - placed_at <= self.settings.lost_after_seconds
        # One that was stood down on its way somewhere is not where its last job ended.
        known |= placed_at is not None and work.jobs is not None and work.index(state.served) == len(work) - 1
        prospect = (self.of_vehicle(state, work) if known else None) or self._assumed(work.as_listed)
        observed = placed_at is not None and self.now - placed_at <= self.settings.silent_after_seconds
        if prospect is None:
            return None
        on_other_trip = prospect.trip_key is not None and work.index(prospect.trip_key) is None
        return Availability(
            work.key,
            vehicle_id,
            *prospect,
            observed=observed,
            off_plan=on_other_trip or (observed and work.is_left_by(state)),
            state_of_charge=state.state_of_charge,
            occupancy=state.occupancy if observed else None,
            standing=observed and standing_since(state, work, self.schedule, self.settings) is not None,
        )

    def of_vehicle(self, state: VehicleState, work: Work) -> Prospect | None:
        progress = state.progress
        if progress and progress.phase is Phase.RUNNING and (not progress.astray or work.is_on_detour(progress)):
            index, trip = work.index_at(progress), find_trip(self.schedule, progress.trip_key)
            if trip and progress.call < len(trip.arrival_offsets):
                if index is not None and not work.is_done(index, progress):
                    return self._under_way(state, progress, trip, work, work.last_call(index), index + 1)
                if index is None and (state.off_plan or work is NO_WORK):
                    ahead = _first_ahead(work, self.now)
                    return self._under_way(state, progress, trip, work, len(trip.arrival_offsets) - 1, ahead)
        return self._between_jobs(state, work)

    def _assumed(self, work: Work) -> Prospect | None:
        block = self.schedule.block(work.key) if work.jobs is not None else None
        if block and (not work or self.now <= work.departure(0)):
            # The plan took its first trips, so it is where the timetable has it pull out.
            first = block.trips[0]
            pulls_out = min(first.departure, work.departure(0)) if work else first.departure
            return Prospect(max(pulls_out, self.now), first.origin, 0)
        return as_planned(work, self.now) if work else None

    def _under_way(
        self, state: VehicleState, progress: Progress, trip: Trip, work: Work, last_call: int, following: int
    ) -> Prospect:
        settings, now, delay = self.settings, self.now, progress.delay
        if (since := standing_since(state, work, self.schedule, settings)) is not None:
            # From here on it is a matter for the controller, and its lateness stops growing.
            delay -= max(progress.at - since - settings.standing_after_seconds, 0)
        arrival = trip.departure + trip.arrival_offsets[last_call] + delay
        if settings.learn_running_times and since is None:
            line = line_of(self.schedule.timetable.course(trip.pattern))
            arrival += expected_loss(self.fleet, trip, line, progress, last_call)
        stop_id, call = trip.pattern.stop_ids[last_call], progress.call
        if now - progress.at > settings.stale_after_seconds and (since is None or self.stale):
            if arrival <= now:
                return carried_on(work.as_listed, work.number(following), arrival, stop_id, now)
            # One that is silent on a live feed may have died where it was last seen, with its passengers.
            if self.stale:
                call = min(max(call_due(trip, now - delay), call), last_call - 1)
        return Prospect(max(arrival, now), stop_id, work.number(following), trip.key, call, delay)

    def _between_jobs(self, state: VehicleState, work: Work) -> Prospect | None:
        """None where there is nothing to add to what the plan assumes."""
        seen_at, progress = _placed_at(state) or state.seen_at, state.progress
        index = _first_ahead(work, seen_at) if state.off_plan else next_job(work, state.served, progress, seen_at)
        stop_id = self._whereabouts(state, work, index)
        parked = seen_at - state.moved_at > self.settings.stale_after_seconds and not (progress and progress.on_route)
        in_depot = parked and work.jobs is None and index == 0 < len(work) and self.now < work.departure(0)
        if stop_id is None or in_depot:
            return None
        ready = index < len(work) and stop_id == work.origin(index) and seen_at < work.departure(index)
        if ready or self.now - seen_at > self.settings.stale_after_seconds:
            return carried_on(work.as_listed, work.number(index), seen_at, stop_id, self.now)
        return Prospect(self.now, stop_id, work.number(index), delay=overdue(work, index, seen_at))

    def _whereabouts(self, state: VehicleState, work: Work, index: int) -> str | None:
        """A terminal of its own if it is near one, so that no empty run is invented between two stands."""
        timetable, progress, location = self.schedule.timetable, state.progress, state.location
        if progress and (location is None or location.at < progress.at):
            trip = find_trip(self.schedule, progress.trip_key)
            return trip.pattern.stop_ids[min(progress.call, len(trip.arrival_offsets) - 1)] if trip else None
        if location is None:
            return None
        terminals = [work.origin(index)] if index < len(work) else []
        terminals += [work.destination(index - 1)] if index else []
        for stop_id in terminals:
            if distance(location, timetable.stops[stop_id]) <= self.settings.terminal_meters:
                return stop_id
        mode = work.trips[0].route.mode if work else None
        return nearest_stop(timetable, timetable.days_at(self.now)[-1], mode, location)


def _placed_at(state: VehicleState) -> int | None:
    """When it last said where it is. A report without a location or a stop is only a sign of life."""
    return max((seen.at for seen in (state.progress, state.location) if seen), default=None)


def _first_ahead(work: Work, instant: int) -> int:
    return next((index for index in range(len(work)) if work.departure(index) >= instant), len(work))
