"""Who can still take stranded passengers on: a back-up vehicle, or buses in service that pass them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reblock.model.duties import Job
from reblock.model.recovery import Pickup
from reblock.model.timetable import Trip, TripKey
from reblock.outlook.buses.on_demand import on_demand_periods
from reblock.outlook.buses.problem_vehicles import can_work, due_home, home_of
from reblock.outlook.buses.readiness import carried_delays
from reblock.outlook.situation import Situation, Stranding, VehicleDay, whole_minutes


@dataclass(frozen=True, slots=True)
class OpenRescue:
    stranding: Stranding
    backup: Job
    """At its earliest."""
    latest_boarding: int
    waiting: int | None
    """How many are still there."""
    passing: tuple[Pickup, ...]
    """Just enough passing trips to take them all, each with the room that it has."""


def open_rescues(situation: Situation) -> list[OpenRescue]:
    rules = situation.network.settings.rules
    rescuers = {
        job.identity: job in vehicle.begun
        for vehicle, job in situation.jobs()
        if job.rescue and job.last_call != job.first_call
    }
    room_taken: Counter[TripKey] = Counter()
    rescues = []
    for stranding in situation.strandings:
        backup = Job(stranding.trip_key, first_call=stranding.call, rescue=True)
        latest = stranding.since + rules.rescue_within_seconds
        waiting = stranding.passengers
        if waiting is not None:
            waiting -= sum(pickup.passengers for pickup in past_pickups(stranding.trip_key, situation))
        begun, too_late = rescuers.get(backup.identity), latest < situation.now
        if begun or (begun is None and too_late) or (waiting is not None and waiting <= 0):
            continue
        backup = replace(backup, delay=whole_minutes(max(stranding.since - situation.boarding_time(backup), 0)))
        latest = _latest_boarding(backup, latest, situation)
        passing, left = [], waiting or 0
        for pickup in sorted(_passing(stranding, latest, situation), key=lambda each: each.at) if left else ():
            room = min(pickup.passengers - room_taken[pickup.trip_key], left)
            if room > 0:
                passing.append(replace(pickup, passengers=room))
                room_taken[pickup.trip_key] += room
                left -= room
        rescues.append(OpenRescue(stranding, backup, latest, waiting, tuple(passing)))
    return rescues


def _latest_boarding(backup: Job, limit: int, situation: Situation) -> int:
    """The limit; or, rather than leave them, the time at which the first vehicle can be there."""
    schedule, due = situation.schedule, situation.boarding_time(backup)
    mode, arrivals = schedule.trip(backup.trip_key).route.mode, []
    for vehicle in situation.vehicles.values():
        if vehicle.mode is mode and not (vehicle.pauses or vehicle.out_of_service) and can_work(vehicle, situation):
            signs_on = vehicle.block.trips[0].departure if vehicle.block and not vehicle.begun else 0
            free_at = vehicle.free_at if vehicle.observed else max(vehicle.free_at, signs_on)
            there = free_at + situation.empty_seconds(vehicle, vehicle.place, schedule.origin(backup))
            late = whole_minutes(max(there - due, 0))
            way_home = situation.empty_seconds(vehicle, schedule.destination(backup), home_of(vehicle))
            ends = schedule.arrival(backup) + late
            is_booked = any(period.start < ends for period in on_demand_periods(vehicle, situation))
            if not is_booked and ends + way_home <= due_home(vehicle, situation):
                if due + late <= limit:
                    return limit
                arrivals.append(due + late)
    first = min(arrivals, default=limit)
    return first if first <= limit + situation.network.settings.rules.late_rescue_seconds else limit


def past_pickups(trip_key: TripKey, situation: Situation) -> tuple[Pickup, ...]:
    pickups = situation.outlook.pickups.get(trip_key, ())
    return tuple(each for each in pickups if each.at <= situation.now and yet_to_pass(each, situation) is None)


def yet_to_pass(pickup: Pickup, situation: Situation) -> VehicleDay | None:
    """The vehicle that is to make the pick-up, if positions show that it hasn't got there."""
    for vehicle in situation.holders(pickup.trip_key):
        on_it = vehicle.under_way is not None and vehicle.under_way.trip_key == pickup.trip_key
        ahead = (
            (vehicle.last_call or 0) < pickup.call
            if on_it
            else pickup.trip_key in (j.trip_key for j in vehicle.pending)
        )
        if vehicle.observed and ahead:
            return vehicle
    return None


def _passing(stranding: Stranding, latest: int, situation: Situation) -> Iterator[Pickup]:
    """Trips that pick up there, and set down wherever the cut trip had still to (Li et al., 2007)."""
    schedule, rules = situation.schedule, situation.network.settings.rules
    cut_trip = schedule.trip(stranding.trip_key)
    stop_ids = cut_trip.pattern.stop_ids
    ahead = [stop_ids[call] for call in range(stranding.call + 1, len(stop_ids)) if call not in cut_trip.no_drop_off]
    used = {pickup.trip_key for pickup in past_pickups(stranding.trip_key, situation)} | {stranding.trip_key}
    for vehicle in situation.vehicles.values():
        if vehicle.mode != cut_trip.route.mode or vehicle.is_hindered or vehicle.off_plan:
            continue
        jobs = [replace(job, delay=vehicle.delay) if job is vehicle.under_way else job for job in vehicle.begun[-2:]]
        for job in carried_delays(vehicle, situation):
            if schedule.departure(job) > latest:
                break
            jobs.append(job)
        for job in jobs:
            trip = schedule.trip(job.trip_key)
            call = _joins_at(trip, stop_ids[stranding.call], ahead or stop_ids[-1:])
            if call is None or call < job.first_call or job.last_call is not None or job.trip_key in used:
                continue
            if any(each.from_call < call < each.to_call for each in job.diversion or ()):
                continue
            detours = sum(each.seconds for each in job.diversion or () if each.to_call <= call)
            at = trip.departure + trip.departure_offsets[call] + job.delay + detours
            load = vehicle.occupancy if vehicle.occupancy is not None else rules.assumed_occupancy
            if situation.now < at <= latest:
                yield Pickup(job.trip_key, call, at, int(situation.places(vehicle) * (1 - load)))


def _joins_at(trip: Trip, stranded_at: str, ahead: Sequence[str]) -> int | None:
    """The last call at which the trip picks up at that stop, and then sets down at all those ahead, in order."""
    stops = trip.pattern.stop_ids
    if stranded_at not in stops:
        return None
    calls = reversed(range(len(stops)))
    for stop in reversed(ahead):
        if not any(stops[call] == stop and call not in trip.no_drop_off for call in calls):
            return None
    return next((call for call in calls if stops[call] == stranded_at and call not in trip.no_pickup), None)
