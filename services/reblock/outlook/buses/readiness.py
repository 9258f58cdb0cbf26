"""From when and where each vehicle can act on a new plan, and how late its own trips must then leave."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from reblock.model.duties import Job
from reblock.model.geometry import distance_meters
from reblock.model.reasons import Aspect, Reason
from reblock.outlook.buses.diversions import diverted
from reblock.outlook.closures import crossings
from reblock.outlook.drivers.deadheads import BetweenJobs
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.readiness import driver_ready_at
from reblock.outlook.situation import Pause, Situation, VehicleDay, whole_minutes


def make_ready(situation: Situation, notice: int) -> None:
    """Moves each vehicle on to the first moment at which a driver who is told now can do something else."""
    told_at = situation.now + notice
    drivers = DriverIndex(situation.outlook, situation) if situation.network.runs else None
    for vehicle in (each for each in situation.vehicles.values() if situation.runs_freely(each.mode)):
        if not vehicle.out_of_service:
            _sit_out_pauses(vehicle)
        vehicle.job_ends = (
            vehicle.free_at if vehicle.under_way or (vehicle.held_up and vehicle.held_up.stands_until) else None
        )
        between = BetweenJobs(vehicle, drivers, situation, told_at) if drivers else None
        if not vehicle.out_of_service:
            while _commit_to_next_job(vehicle, drivers, situation, told_at):
                between = None
            if not vehicle.in_depot:
                vehicle.free_at = max(vehicle.free_at, told_at)
            if situation.closures:
                _divert_late_jobs(vehicle, situation)
        if between is not None:
            between.catch_up()


def carried_delays(vehicle: VehicleDay, situation: Situation) -> Iterator[Job]:
    """Its pending jobs, each with the least delay that its lateness allows."""
    clock, place = vehicle.free_at, vehicle.place
    for job in vehicle.pending:
        there = clock + situation.empty_seconds(vehicle, place, situation.schedule.origin(job))
        due = situation.boarding_time(job) - job.delay
        for pause in vehicle.pauses:
            if pause.carried and pause.start <= max(there, due) < pause.end:
                there = pause.end
        delay = whole_minutes(max(there - due, 0))
        delayed = job if delay == job.delay else replace(job, delay=delay)
        yield delayed
        clock = situation.schedule.arrival(delayed) + layover(job, situation)
        place = situation.schedule.destination(job)


def layover(job: Job, situation: Situation) -> int:
    """The rest after a job: the minimum, unless the timetable itself gives less."""
    minimum = situation.network.settings.rules.min_layover_seconds
    if minimum == 0:
        return 0
    trip = situation.schedule.trip(job.trip_key)
    owner = situation.vehicles.get(trip.block_key)
    if owner is None or owner.block is None or trip is owner.block.trips[-1]:
        return minimum
    following = owner.block.trips[owner.block.trips.index(trip) + 1]
    slack = following.departure - trip.arrival - situation.empty_seconds(owner, trip.destination, following.origin)
    return max(0, min(minimum, slack))


def _divert_late_jobs(vehicle: VehicleDay, situation: Situation) -> None:
    """Lateness may take a trip into a blockage, and each diversion may make the later trips later."""
    for index, job in enumerate(vehicle.pending):
        if crossings(situation.schedule.trip(job.trip_key), situation.closures):
            carried = next(islice(carried_delays(vehicle, situation), index, None)).delay
            vehicle.pending[index] = diverted(job, situation, latest=max(carried, job.delay))


def _sit_out_pauses(vehicle: VehicleDay) -> None:
    vehicle.pauses.sort(key=lambda pause: pause.start)
    for pause in vehicle.pauses:
        if pause.carried and pause.start <= vehicle.free_at < pause.end:
            vehicle.free_at, vehicle.place = pause.end, pause.place or vehicle.place
    vehicle.pauses = [pause for pause in vehicle.pauses if pause.end > vehicle.free_at]


def _may_have_left_before(pause: Pause, due: int, vehicle: VehicleDay, situation: Situation) -> bool:
    """Positions show a departure only a while later. If it is there still by then, the watch asks for a new plan."""
    shows_by = pause.start + situation.network.settings.tracking.stale_after_seconds
    is_ready = vehicle.observed and vehicle.free_at <= situation.now and not vehicle.under_way
    return is_ready and not pause.carried and due <= pause.start <= situation.now <= shows_by


def _rest_of_connection(vehicle: VehicleDay, start: str, end: str, situation: Situation) -> int:
    """At the connection's own pace, which on a motorway is far above that of an estimate from the nearest stop."""
    whole = situation.empty_seconds(vehicle, start, end)
    if not whole or vehicle.place in (start, end):
        return whole
    where = situation.network.empty_running.coordinates
    left, length = (float(distance_meters(*where(place), *where(end))) for place in (vehicle.place, start))
    return round(whole * left / length) if left < length else whole


def _is_late_for_nothing(vehicle: VehicleDay, job: Job, situation: Situation) -> bool:
    """Whether the job's delay came of a report that was withdrawn. A deadhead that has begun may still cause it."""
    if not job.delay or not (vehicle.under_way or vehicle.place == situation.schedule.origin(job)):
        return False
    names = {
        each.disruption_name for each in situation.outlook.reasons.get(job.trip_key, Reason()).causes_of(Aspect.TIMING)
    }
    return bool(names) and names.isdisjoint([None, *(each.name for each in situation.disruptions)])


def _commit_to_next_job(vehicle: VehicleDay, drivers: DriverIndex | None, situation: Situation, told_at: int) -> bool:
    """True if its next job leaves too soon to be changed. A vehicle that must set out for it by then is moved there."""
    schedule = situation.schedule
    last = vehicle.begun[-1] if vehicle.begun else None
    rest = layover(last, situation) if last else 0
    if last is not None and rest:
        vehicle.free_at = max(vehicle.free_at + (rest if vehicle.under_way else 0), schedule.arrival(last) + rest)
    if not vehicle.pending or vehicle.free_at > told_at or vehicle.stopped:
        return False
    job = vehicle.pending[0]
    if (vehicle.observed or _is_late_for_nothing(vehicle, job, situation)) and not job.rescue:
        # A late time is only an estimate, and its driver leaves when ready.
        job = replace(job, delay=0) if job.delay else job
    origin, due = schedule.origin(job), situation.boarding_time(job)
    travel = situation.empty_seconds(vehicle, vehicle.place, origin)
    if told_at + travel <= due or situation.locked_trips.get(job.trip_key, vehicle.key) != vehicle.key:
        return False
    there = vehicle.free_at + travel
    on_its_way = not vehicle.under_way and not vehicle.off_plan
    if on_its_way and vehicle.observed and last is not None:
        there = min(
            there, vehicle.free_at + _rest_of_connection(vehicle, schedule.destination(last), origin, situation)
        )
    elif on_its_way and not vehicle.observed:
        there = max(vehicle.free_at, min(there, due))
    if on_its_way and due <= situation.now < schedule.departure(job) and not (vehicle.observed and travel):
        there = due  # The stranded passengers are boarding.
    driver_there, has_break = driver_ready_at(job, vehicle, drivers, situation) if drivers else (0, False)
    if driver_there > max(told_at, there):
        return False
    delayed = replace(job, delay=job.delay + whole_minutes(max(there - due, driver_there - due, 0)))
    # A driver may leave before a break is over, so the job can't be changed in the meantime either.
    is_resting = has_break and situation.boarding_time(delayed) < told_at
    delayed = replace(delayed, delay=max(delayed.delay, vehicle.pending[0].delay)) if has_break else delayed
    delayed = diverted(delayed, situation, latest=delayed.delay)
    limit = situation.network.settings.rules.max_carried_delay_seconds
    pauses = [pause for pause in vehicle.pauses if travel or not _may_have_left_before(pause, due, vehicle, situation)]
    if delayed.delay > limit or any(pause.start < schedule.arrival(delayed) for pause in pauses):
        return False
    if situation.boarding_time(delayed) >= told_at and len(pauses) == len(vehicle.pauses) and not is_resting:
        vehicle.place, vehicle.free_at = origin, max(there, due)
        return False
    vehicle.begun.append(delayed)
    situation.committed.append(delayed)
    del vehicle.pending[0]
    vehicle.place, vehicle.free_at, vehicle.last_call = schedule.destination(job), schedule.arrival(delayed), None
    vehicle.job_ends, vehicle.in_garage = vehicle.free_at, False
    return True
