"""A vehicle is behind the timetable, so it is free later than it would be."""

from dataclasses import replace

from reblock.domain.disruptions import Delay
from reblock.domain.errors import InputError
from reblock.domain.instants import posix
from reblock.planning.effects.vehicles import about, affected, pause, with_reason
from reblock.planning.endings import Standing
from reblock.planning.facts import Facts, Subject
from reblock.planning.lookup import find_trip, find_vehicle
from reblock.planning.situation import Situation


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
    return replace(about(vehicle, starts, due + report.delay_seconds), trip_key=job.trip_key)


def apply(disruption: Standing, situation: Situation) -> None:
    assert isinstance(disruption.report, Delay)
    for vehicle in affected(disruption.subject, situation):
        seen_since = vehicle.observed and any(
            situation.schedule.departure(job) >= disruption.subject.starts for job in vehicle.begun
        )
        if vehicle.key == disruption.subject.block_key and not seen_since:
            pause(vehicle, disruption, situation, carried=True)
            if disruption.is_open(situation.now):
                minutes = round(disruption.report.delay_seconds / 60)
                vehicle.cause = with_reason(f"vehicle {vehicle.name} is delayed by {minutes} min", disruption)
