"""A vehicle stops where it is. Its passengers are stranded, and its later trips have no vehicle."""

from dataclasses import replace

from reblock.messages.disruptions import Breakdown
from reblock.messages.instants import posix
from reblock.model.duties import Job
from reblock.outlook.effects.naming import vehicle_name
from reblock.outlook.effects.vehicles import about, affected, pause
from reblock.outlook.lookup import find_stop, find_vehicle
from reblock.outlook.platforms import calls_at, platform_for
from reblock.outlook.situation import Situation, Stranding, VehicleDay
from reblock.record.endings import ReportedDisruption, reported_disruptions
from reblock.record.estimates import planned_end
from reblock.record.facts import Facts, Subject
from reblock.record.tracking import health
from reblock.record.tracking.faults.early_trip_change import call_short_of_end
from reblock.record.tracking.fleet import Phase

# Clocks differ a little, so a breakdown that lies less far ahead than this has happened.
_CLOCK_SKEW_SECONDS = 60

Whereabouts = tuple[list[Job], int | None, str]
"""The jobs that a vehicle had begun, the call that it had reached if one was under way, and its place otherwise."""


def settle(report: Breakdown, situation: Situation, facts: Facts) -> Subject:
    at = posix(report.occurred_at)
    vehicle = find_vehicle(report, situation, at)
    stop_id = report.stop_id and find_stop(report.stop_id, situation.network)
    told_its_id = vehicle.vehicle_id is None and report.vehicle_id != vehicle.block_id
    subject = replace(about(vehicle, at), vehicle_id=report.vehicle_id if told_its_id else vehicle.vehicle_id)
    if at > situation.now + _CLOCK_SKEW_SECONDS:
        return replace(subject, provisional=True)
    if vehicle.out_of_service and (first_report := _open_breakdown(vehicle, facts)) is not None:
        return first_report
    at = min(at, situation.now)
    seen = _last_seen(vehicle, report, situation, facts) or _with_passengers(vehicle, report, situation, facts, at)
    begun, call, place = seen or _whereabouts(vehicle, situation, at)
    subject = replace(
        subject,
        starts=at,
        jobs_begun=tuple(begun),
        stop_id=platform_for(stop_id, vehicle, at, situation) if stop_id else place,
    )
    if call is None:
        return subject
    job = begun[-1]
    trip = situation.schedule.trip(job.trip_key)
    stops, named = trip.pattern.stop_ids, calls_at(stop_id, trip, situation.network) if stop_id else []
    call, last = max(call, job.first_call), len(stops) - 1
    if calls := [index for index in named if index >= job.first_call]:
        cut = min(calls, key=lambda index: abs(index - call))
    else:
        # A vehicle that has only just left counts as at its second stop, so that its leg is not empty.
        cut = call + 1 if call == job.first_call and call + 1 < last else call
        # A bus on a detour is at none of the stops that it leaves out, and those may be closed off.
        for detour in (each for each in job.diversion or () if each.from_call < cut < each.to_call):
            cut = detour.from_call if detour.from_call > job.first_call else detour.to_call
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


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    subject = disruption.subject
    for vehicle in affected(subject, situation):
        vehicle.is_hindered = True
        if subject.provisional or vehicle.key != subject.block_key:
            pause(vehicle, disruption, situation)
        else:
            _stop(vehicle, disruption, situation)
    if subject.block_key in situation.vehicles and subject.trip_key is not None and subject.call is not None:
        situation.cut(situation.vehicles[subject.block_key], subject.trip_key, subject.call)
        where = subject.trip_key, subject.call
        if subject.passengers != 0 and all((each.trip_key, each.call) != where for each in situation.strandings):
            stranding = Stranding(*where, subject.starts, subject.passengers, subject.block_key, subject.vehicle_id)
            situation.strandings.append(stranding)


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    verb = "had broken down" if is_over else "has broken down"
    is_ahead = disruption.subject.provisional and not is_over
    return f"{vehicle_name(disruption.subject, situation)} {'goes out of service' if is_ahead else verb}"


def _stop(vehicle: VehicleDay, disruption: ReportedDisruption, situation: Situation) -> None:
    """Takes back whatever the vehicle was assumed to do after it broke down, until it was restored."""
    subject, back_at = disruption.subject, disruption.ends
    before = {job.identity for job in subject.jobs_begun}
    later = [job for job in vehicle.begun if job.identity not in before and not _has_gone_on(job, vehicle, situation)]
    resumed = [job for job in later if back_at is not None and back_at <= situation.boarding_time(job)]
    not_run = [job for job in later if job not in resumed]
    vehicle.begun = [*subject.jobs_begun, *resumed]
    vehicle.pending = not_run + [job for job in vehicle.pending if job.identity not in before]
    for job in (each for each in subject.jobs_begun if not each.rescue):
        # It may have broken down on a trip that it had taken unasked.
        for other in (each for each in situation.holders(job.trip_key) if each is not vehicle):
            situation.give_up(other, job)
    if resumed:
        return
    seen_at_stop = vehicle.place if vehicle.observed and vehicle.last_call is None else None
    restored_at_stop = seen_at_stop if disruption.ended_by else None
    if disruption.ended_by and disruption.ended_by.stop_id:
        restored_at_stop = platform_for(disruption.ended_by.stop_id, vehicle, disruption.ended_by.starts, situation)
    vehicle.place = restored_at_stop or subject.stop_id or vehicle.place
    vehicle.last_call, vehicle.delay, vehicle.off_plan, vehicle.observed = None, 0, False, False
    vehicle.free_at = max(situation.now, back_at or 0, *map(situation.schedule.arrival, subject.jobs_begun[-1:]))
    vehicle.stopped = back_at is None or back_at + situation.network.settings.rules.notice_seconds > situation.now
    vehicle.may_run_late = not vehicle.stopped
    vehicle.back_at, vehicle.broke_down, vehicle.stopped_at = back_at, True, subject.starts
    if back_at is None:
        expected = planned_end(disruption, situation.now, situation.network.settings)
        if situation.has_units(vehicle.mode) or (situation.network.runs and situation.keeps_to_track(vehicle.mode)):
            expected = None
        vehicle.is_expected_back = expected is not None and (vehicle.is_expected_back or not vehicle.out_of_service)
        vehicle.out_of_service, vehicle.free_at = True, max(vehicle.free_at, expected or 0)
        situation.unassign(
            vehicle, lambda job: not vehicle.is_expected_back or situation.boarding_time(job) < vehicle.free_at
        )


def _has_gone_on(job: Job, vehicle: VehicleDay, situation: Situation) -> bool:
    """An earlier breakdown may have left the vehicle with a job that has since been given to another."""
    others = (each for each in situation.holders(job.trip_key) if each is not vehicle)
    return any(own.identity == job.identity for other in others for own in (*other.begun, *other.pending))


def _open_breakdown(vehicle: VehicleDay, facts: Facts) -> Subject | None:
    """A second report of it says the same, so that either can be withdrawn."""
    open_ones = (each for each in reported_disruptions(facts.incidents) if each.ends is None)
    return next(
        (e.subject for e in open_ones if e.report.type == "breakdown" and e.subject.block_key == vehicle.key), None
    )


def _last_seen(vehicle: VehicleDay, report: Breakdown, situation: Situation, facts: Facts) -> Whereabouts | None:
    """A vehicle that fell silent in mid-trip, while the others go on reporting, has died where it was last seen."""
    state, settings = facts.fleet.vehicle_states.get(vehicle.vehicle_id or ""), situation.network.settings
    if state is None or (progress := state.progress) is None or progress.phase is not Phase.RUNNING:
        return None
    silent_for = situation.now - state.seen_at
    index = next((index for index, job in enumerate(vehicle.begun) if job.trip_key == progress.trip_key), None)
    if index is None or not settings.tracking.stale_after_seconds < silent_for <= settings.rules.rescue_within_seconds:
        return None
    other_trip_named = report.trip_id not in (None, situation.schedule.trip(progress.trip_key).trip_id)
    feed = health(facts.fleet, situation.schedule, settings.tracking, situation.now).feed
    if other_trip_named or feed != "live" or vehicle.begun[index].last_call is not None:
        return None
    return vehicle.begun[: index + 1], progress.call, vehicle.place


def _with_passengers(
    vehicle: VehicleDay, report: Breakdown, situation: Situation, facts: Facts, at: int
) -> Whereabouts | None:
    """A vehicle that has passengers on board may still be on the trip that its equipment has left."""
    job, network = vehicle.begun[-1] if vehicle.begun else None, situation.network
    if not (report.passengers and vehicle.observed) or vehicle.under_way or job is None or job.last_call is not None:
        return None
    trip = situation.schedule.trip(job.trip_key)
    call = call_short_of_end(facts.fleet, vehicle.name, trip, at, network.timetable, network.settings.tracking)
    return None if call is None else (vehicle.begun, call, vehicle.place)


def _whereabouts(vehicle: VehicleDay, situation: Situation, at: int) -> Whereabouts:
    just_now = situation.now - at <= _CLOCK_SKEW_SECONDS and vehicle.vehicle_id is not None and vehicle.delay
    if vehicle.observed or vehicle.out_of_service or ((at == situation.now or just_now) and not vehicle.pauses):
        return vehicle.begun, vehicle.last_call if vehicle.under_way else None, vehicle.place
    schedule = situation.schedule
    begun = [job for job in vehicle.begun if schedule.departure(job) < at]
    if not begun:
        return begun, None, schedule.origin(vehicle.begun[0]) if vehicle.begun else vehicle.place
    job = begun[-1]
    late = max((each.end - each.start for each in vehicle.pauses if each.start == schedule.arrival(job)), default=0)
    if job.last_call is not None or schedule.arrival(job) + late <= at:
        return begun, None, schedule.destination(job)
    return begun, situation.call_due(job, at - late), vehicle.place


def _on_board(vehicle: VehicleDay, situation: Situation) -> int | None:
    if vehicle.occupancy is None:
        return None
    # A sensor that reads empty may be wrong, and then somebody is left at the roadside.
    return max(1, round(vehicle.occupancy * situation.places(vehicle)))
