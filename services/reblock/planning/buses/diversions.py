"""Buses go round a blockage: they leave out the stops within it, and take longer."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from reblock.domain.duties import Diversion, Job
from reblock.domain.timetable import Mode, Trip
from reblock.planning.buses.readiness import carried_delays
from reblock.planning.situation import Closure, Situation, VehicleDay

_ON_THE_ROAD = (Mode.BUS, Mode.TROLLEYBUS, Mode.FERRY, Mode.OTHER)


def divert(situation: Situation) -> None:
    """Sets the diversion of every job that has still to reach its blockage, and lifts those that are not needed."""
    closed = {closure.mode for closure in situation.closures}
    for vehicle in situation.vehicles.values():
        if vehicle.mode in _ON_THE_ROAD and (vehicle.mode in closed or vehicle.key in situation.schedule.duties):
            _divert_current(vehicle, situation)
            vehicle.pending = [replace(job, diversion=None) if job.diversion else job for job in vehicle.pending]
            for index, _ in enumerate(vehicle.pending if vehicle.mode in closed else ()):
                # Each diversion may make the later trips later.
                job = vehicle.pending[index]
                if any(_blocked_hops(situation.schedule.trip(job.trip_key), situation)):
                    carried = list(carried_delays(vehicle, situation))[index].delay
                    vehicle.pending[index] = diverted(job, situation, latest=max(carried, job.delay))


def diverted(job: Job, situation: Situation, earliest: int = 0, latest: int = 0) -> Job:
    """With the diversion that it needs if it runs at any delay between these two."""
    trip = situation.schedule.trip(job.trip_key)
    last = len(trip.arrival_offsets) - 1 if job.last_call is None else job.last_call
    calls = [
        call
        for call, closure, enters, leaves in _blocked_hops(trip, situation)
        if job.first_call <= call < last and enters + earliest < closure.end and leaves + latest > closure.start
    ]
    if not calls or trip.route.mode not in _ON_THE_ROAD:
        return job
    return replace(
        job, diversion=Diversion(min(calls), max(calls) + 1, situation.network.settings.rules.detour_seconds)
    )


def longest_delay(job: Job, situation: Situation) -> int | None:
    """What still gets a trip through before an announced blockage begins."""
    hops = () if job.diversion else _blocked_hops(situation.schedule.trip(job.trip_key), situation)
    return min((each.start - leaves - job.delay for _, each, _, leaves in hops if leaves <= each.start), default=None)


def cause_of(job: Job, situation: Situation) -> str:
    assert job.diversion is not None
    hops = _blocked_hops(situation.schedule.trip(job.trip_key), situation)
    cause = next((each.cause for call, each, _, _ in hops if call == job.diversion.from_call), "its way was blocked")
    return f"{cause}, so it takes a detour"


def _divert_current(vehicle: VehicleDay, situation: Situation) -> None:
    if not vehicle.begun or vehicle.out_of_service:
        return
    job, call = vehicle.begun[-1], vehicle.last_call
    if call is not None and (job.diversion is None or call < job.diversion.from_call):
        # A bus that has only just left a stop can still turn off before the next.
        ahead = diverted(replace(job, first_call=call, diversion=None), situation, vehicle.delay, vehicle.delay)
        job = vehicle.begun[-1] = replace(job, diversion=ahead.diversion)
    if job.diversion is not None and not vehicle.observed:
        vehicle.free_at = max(vehicle.free_at, situation.schedule.arrival(job))
    elif job.diversion is not None and call is not None and call <= job.diversion.from_call:
        vehicle.free_at += job.diversion.seconds


def _blocked_hops(trip: Trip, situation: Situation) -> Iterator[tuple[int, Closure, int, int]]:
    """Each with its call and its timetabled times, whenever the closure is."""
    for closure in situation.closures:
        if closure.mode is trip.route.mode and closure.end > situation.now:
            for call, segment in enumerate(pairwise(trip.pattern.stop_ids)):
                if segment in closure.segments:
                    enters, leaves = trip.departure_offsets[call], trip.arrival_offsets[call + 1]
                    yield call, closure, trip.departure + enters, trip.departure + leaves
