"""A vehicle stops where it is. Its passengers are stranded, and its later trips have no vehicle."""

from dataclasses import replace

from reblock.domain.disruptions import Breakdown
from reblock.domain.duties import Job
from reblock.domain.instants import posix
from reblock.planning.effects.vehicles import about, affected, pause, with_reason
from reblock.planning.endings import Standing
from reblock.planning.facts import Facts, Subject
from reblock.planning.lookup import find_stop, find_vehicle
from reblock.planning.situation import Situation, Stranding, VehicleDay

# Clocks differ a little, so a breakdown that lies less far ahead than this has happened.
_CLOCK_SKEW_SECONDS = 60


def settle(report: Breakdown, situation: Situation, facts: Facts) -> Subject:
    at = posix(report.occurred_at)
    vehicle = find_vehicle(report, situation, at)
    stop_id = report.stop_id and find_stop(report.stop_id, situation.network)
    if at > situation.now + _CLOCK_SKEW_SECONDS:
        return replace(about(vehicle, at), provisional=True)
    at = min(at, situation.now)
    begun, call, place = _whereabouts(vehicle, situation, at)
    subject = replace(about(vehicle, at), jobs_begun=tuple(begun), stop_id=stop_id or place)
    if call is None:
        return subject
    job = begun[-1]
    stops = situation.schedule.trip(job.trip_key).pattern.stop_ids
    last = len(stops) - 1
    if stop_id in stops[job.first_call :]:
        calls = (index for index in range(job.first_call, len(stops)) if stops[index] == stop_id)
        cut = min(calls, key=lambda index: abs(index - call))
    else:
        # A vehicle that has only just left counts as at its second stop, so that its leg is not empty.
        cut = call + 1 if call == job.first_call and call + 1 < last else call
    if cut >= last:
        return replace(subject, stop_id=stops[last])
    return replace(
        subject,
        jobs_begun=(*begun[:-1], replace(job, last_call=cut)),
        trip_key=job.trip_key,
        call=cut,
        stop_id=stops[cut],
        passengers=report.passengers if report.passengers is not None else _on_board(vehicle, situation),
    )


def apply(disruption: Standing, situation: Situation) -> None:
    subject = disruption.subject
    for vehicle in affected(subject, situation):
        if disruption.is_open(situation.now):
            verb = "goes out of service" if subject.provisional else "has broken down"
            vehicle.cause = with_reason(f"vehicle {vehicle.name} {verb}", disruption)
        else:
            vehicle.cause = with_reason(f"vehicle {vehicle.name} had broken down", disruption)
        if subject.provisional or vehicle.key != subject.block_key:
            pause(vehicle, disruption, situation)
        else:
            _stop(vehicle, disruption, situation)
    if subject.block_key in situation.vehicles and subject.trip_key is not None and subject.call is not None:
        situation.cut(situation.vehicles[subject.block_key], subject.trip_key, subject.call)
        if subject.passengers != 0:
            where = subject.trip_key, subject.call
            stranding = Stranding(*where, subject.starts, subject.passengers, subject.block_key, subject.vehicle_id)
            situation.strandings.append(stranding)


def _stop(vehicle: VehicleDay, disruption: Standing, situation: Situation) -> None:
    """Takes back whatever the vehicle was assumed to do after it broke down, until it was restored."""
    subject, back_at = disruption.subject, disruption.ends
    before = {job.identity for job in subject.jobs_begun}
    later = [job for job in vehicle.begun if job.identity not in before]
    resumed = [job for job in later if back_at is not None and back_at <= situation.boarding_time(job)]
    not_run = [job for job in later if job not in resumed]
    vehicle.begun = [*subject.jobs_begun, *resumed]
    vehicle.pending = not_run + [job for job in vehicle.pending if job.identity not in before]
    if resumed:
        return
    vehicle.last_call, vehicle.delay, vehicle.off_plan, vehicle.observed = None, 0, False, False
    restored_at_stop = disruption.ended_by and disruption.ended_by.stop_id
    vehicle.place = restored_at_stop or subject.stop_id or vehicle.place
    vehicle.free_at = max(situation.now, back_at or 0, *map(situation.schedule.arrival, subject.jobs_begun[-1:]))
    vehicle.stopped = back_at is None or back_at + situation.network.settings.rules.notice_seconds > situation.now
    vehicle.may_run_late = not vehicle.stopped
    if back_at is None:
        vehicle.out_of_service = True
        situation.release(vehicle, lambda job: True)


def _whereabouts(vehicle: VehicleDay, situation: Situation, at: int) -> tuple[list[Job], int | None, str]:
    """The jobs that it had begun, the call that it had reached if one was under way, and its place otherwise."""
    if vehicle.observed or vehicle.out_of_service or (at == situation.now and not vehicle.pauses):
        return vehicle.begun, vehicle.last_call if vehicle.under_way else None, vehicle.place
    schedule = situation.schedule
    begun = [job for job in vehicle.begun if schedule.departure(job) < at]
    if not begun:
        return begun, None, schedule.origin(vehicle.begun[0]) if vehicle.begun else vehicle.place
    job = begun[-1]
    late = max((each.end - each.start for each in vehicle.pauses if each.start == schedule.arrival(job)), default=0)
    if job.last_call is not None or schedule.arrival(job) + late <= at:
        return begun, None, schedule.destination(job)
    trip = schedule.trip(job.trip_key)
    reached = sum(trip.departure + offset + job.delay + late <= at for offset in trip.arrival_offsets) - 1
    return begun, max(reached, job.first_call), vehicle.place


def _on_board(vehicle: VehicleDay, situation: Situation) -> int | None:
    if vehicle.occupancy is None:
        return None
    # A sensor that reads empty may be wrong, and then somebody is left at the roadside.
    return max(1, round(vehicle.occupancy * situation.places(vehicle)))
