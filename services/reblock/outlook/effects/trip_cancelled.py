"""The operator cancels a trip, which frees its vehicle."""

from dataclasses import replace

from reblock.messages.disruptions import TripCancelled
from reblock.messages.instants import posix
from reblock.model.duties import Job
from reblock.model.errors import InputError
from reblock.model.timetable import Trip
from reblock.model.track import can_leave_its_way
from reblock.outlook.closures import crossings
from reblock.outlook.effects.naming import trip_name
from reblock.outlook.lookup import find_trip
from reblock.outlook.situation import Situation, VehicleDay
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Subject


def settle(report: TripCancelled, situation: Situation, facts: Facts) -> Subject:
    at = posix(report.occurred_at)
    trip = find_trip(report, situation, at)
    subject = Subject(trip.service_date, at, trip_key=trip.key)
    for vehicle, job in situation.jobs():
        if job.trip_key != trip.key or job not in vehicle.begun:
            continue
        if not vehicle.observed and at <= situation.schedule.departure(job):
            break
        if job.last_call is not None:
            subject = replace(subject, block_key=vehicle.key, call=job.last_call)
        elif job is vehicle.under_way and (call := _next_stop(vehicle, job, situation)) + 1 < len(
            trip.pattern.stop_ids
        ):
            free_at = trip.departure + trip.arrival_offsets[call] + vehicle.delay
            return replace(subject, block_key=vehicle.key, call=call, starts=free_at)
        else:
            raise InputError(f"trip {trip.trip_id!r} has been run, or is nearing its last stop")
    return subject


def _next_stop(vehicle: VehicleDay, job: Job, situation: Situation) -> int:
    """The next call that it can reach. At a closed way that is the one where it stands, or the end of its detour."""
    call, trip = vehicle.last_call or 0, situation.schedule.trip(job.trip_key)
    if _is_held_at(call, trip, situation.expected_delay(vehicle, job), situation.now, situation):
        return call
    return next((each.to_call for each in job.diversion or () if each.from_call <= call < each.to_call), call + 1)


def _is_held_at(call: int, trip: Trip, delay: int, at: int, situation: Situation) -> bool:
    """Whether a closure keeps it from the next call. A bus that was due in the stretch before `at` has gone round."""
    since = at if can_leave_its_way(trip.route.mode) else 0
    onward = (each for each in crossings(trip, situation.closures) if each.call == call)
    return any(max(each.closure.start, since) <= each.enters + delay < each.closure.end for each in onward)


def _was_closed_off_since(subject: Subject, at: int, situation: Situation) -> bool:
    """Whether a blockage that was reported after the cancellation bars the way to the stop where it was to end."""
    assert subject.trip_key is not None and subject.call is not None
    trip = situation.schedule.trip(subject.trip_key)
    delay = subject.starts - trip.departure - trip.arrival_offsets[subject.call]
    is_on_detour = can_leave_its_way(trip.route.mode) and _is_held_at(subject.call - 2, trip, delay, 0, situation)
    return subject.starts > at and not is_on_detour and _is_held_at(subject.call - 1, trip, delay, at, situation)


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    subject, trip_key = disruption.subject, disruption.subject.trip_key
    assert trip_key is not None
    if disruption.ends is not None and disruption.ends <= situation.schedule.trip(trip_key).departure:
        return
    situation.called_off[trip_key] = disruption
    if subject.call is None or subject.block_key not in situation.vehicles:
        for vehicle in situation.holders(trip_key):
            if not vehicle.observed:
                situation.take_back(vehicle, lambda job: job.trip_key == trip_key)
            situation.unassign(vehicle, lambda job: job.trip_key == trip_key)
        return
    vehicle = situation.vehicles[subject.block_key]
    call, ends_at, at = subject.call, subject.starts, posix(disruption.report.occurred_at)
    if _was_closed_off_since(subject, at, situation):
        vehicle.begun = [
            replace(job, last_call=None) if (job.trip_key, job.last_call) == (trip_key, call) else job
            for job in vehicle.begun
        ]
        call, ends_at = call - 1, at
    situation.cut(vehicle, trip_key, call)
    for holder in situation.holders(trip_key) if not situation.has_units(vehicle.mode) else ():
        # A plan may have divided the trip, to hold it on its way or to hand it over.
        situation.unassign(holder, lambda job: job.trip_key == trip_key and job.leg)
    if vehicle.begun and vehicle.begun[-1].trip_key == trip_key and not vehicle.out_of_service:
        vehicle.place = situation.schedule.destination(vehicle.begun[-1])
        vehicle.free_at, vehicle.last_call = max(situation.now, ends_at), None


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    assert disruption.subject.trip_key is not None
    return f"the operator cancelled {trip_name(situation.schedule.trip(disruption.subject.trip_key), situation)}"
