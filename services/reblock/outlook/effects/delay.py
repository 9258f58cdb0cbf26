"""A vehicle is behind the timetable, so it is free later than it would be."""

from collections.abc import Sequence
from dataclasses import replace

from reblock.messages.disruptions import Delay
from reblock.messages.instants import posix
from reblock.model.duties import Job
from reblock.model.errors import InputError
from reblock.outlook.effects.naming import vehicle_name
from reblock.outlook.effects.vehicles import about, affected
from reblock.outlook.lookup import find_trip, find_vehicle
from reblock.outlook.situation import LEAST_DELAY_SECONDS, Pause, Situation, VehicleDay, whole_minutes
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Subject


def settle(report: Delay, situation: Situation, facts: Facts) -> Subject:
    at, schedule = posix(report.occurred_at), situation.schedule
    vehicle = find_vehicle(report, situation, at)
    jobs = [*vehicle.begun, *vehicle.pending]
    if report.trip_id is not None:
        named = find_trip(report, situation, at).key
        job = next((job for job in jobs if job.trip_key == named), None)
    elif vehicle.observed and at <= situation.now:
        job = vehicle.under_way or next(iter(vehicle.pending), None)
    else:
        job = next((job for job in jobs if schedule.arrival(job) > at), None)
    if job is None:
        raise InputError(f"vehicle {vehicle.name} has no such trip, or none left, to be late on")
    on_time = replace(job, delay=0)
    has_left = job in vehicle.begun and (vehicle.observed or schedule.departure(job) < at)
    due = schedule.arrival(on_time) if has_left else schedule.departure(on_time)
    # A vehicle that will be late for its next trip is held up already, and can't do other work first.
    held_up_now = not has_left and at <= situation.now and vehicle.pending[:1] == [job]
    starts = min(due, situation.now) if held_up_now else due
    subject = about(vehicle, starts, due + report.delay_seconds)
    return replace(subject, trip_key=job.trip_key, stop_id=None if has_left else schedule.origin(job))


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    assert isinstance(disruption.report, Delay) and disruption.ends is not None
    if disruption.report.delay_seconds < LEAST_DELAY_SECONDS:
        return
    subject = disruption.subject
    pause = Pause(subject.starts, disruption.ends, True, None if disruption.ended_by else subject.stop_id)
    if subject.stop_id is None:
        moves_at = posix(disruption.report.occurred_at) + disruption.report.delay_seconds
        pause = replace(pause, stands_until=min(moves_at, pause.end))
    # A plan may have divided the trip that was under way. Its later legs don't show that the delay is over.
    was_on = subject.trip_key if subject.stop_id is None else None
    for vehicle in affected(subject, situation):
        others = (job for job in vehicle.begun if job.trip_key != was_on)
        since = [job for job in others if situation.schedule.departure(job) >= pause.start]
        if vehicle.key != subject.block_key or (since and vehicle.observed) or pause.end <= pause.start:
            continue
        run_late = bool(since) and _run_late(vehicle, since, pause, situation)
        if pause.end > situation.now:
            vehicle.pauses.append(pause)
            vehicle.held_up = pause if pause.start <= max(situation.now, vehicle.free_at) else vehicle.held_up
        vehicle.is_hindered |= run_late or pause.end > situation.now


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    assert isinstance(disruption.report, Delay)
    minutes = round(disruption.report.delay_seconds / 60)
    return f"{vehicle_name(disruption.subject, situation)} {'was' if is_over else 'is'} delayed by {minutes} min"


def _run_late(vehicle: VehicleDay, jobs: Sequence[Job], pause: Pause, situation: Situation) -> bool:
    """Jobs that were assumed to have left on time have left late, or not yet. False if none is affected."""
    schedule, now = situation.schedule, situation.now
    clock, place = pause.end, pause.place or _place_before(vehicle, jobs, situation)
    for index, job in enumerate(jobs, len(vehicle.begun) - len(jobs)):
        lost = clock + situation.empty_seconds(vehicle, place, schedule.origin(job)) - situation.boarding_time(job)
        if lost <= 0 or job.last_call is not None or vehicle.out_of_service:
            return job is not jobs[0]
        late = replace(job, delay=job.delay + whole_minutes(lost))
        if schedule.departure(late) >= now:
            vehicle.begun, vehicle.pending = vehicle.begun[:index], vehicle.begun[index:] + vehicle.pending
            break
        vehicle.begun[index], vehicle.delay = late, late.delay
        clock, place = schedule.arrival(late), schedule.destination(late)
    is_running = clock > max(now, pause.end)
    vehicle.free_at, vehicle.place = max(clock, now), place
    vehicle.last_call = situation.call_due(vehicle.begun[-1], now) if is_running else None
    return True


def _place_before(vehicle: VehicleDay, jobs: Sequence[Job], situation: Situation) -> str:
    earlier = vehicle.begun[: -len(jobs)]
    return situation.schedule.destination(earlier[-1]) if earlier else situation.schedule.origin(jobs[0])
