"""Buses go round a blockage: they leave out the stops within it, and take longer."""

from collections.abc import Sequence
from dataclasses import replace

from reblock.model.duties import Diversion, Job
from reblock.model.track import can_leave_its_way
from reblock.outlook.closures import Crossing, crossings
from reblock.outlook.situation import Situation, VehicleDay


def divert(situation: Situation) -> None:
    """Sets the diversion of every job that has still to reach its blockage, and lifts those that are not needed."""
    closed = {closure.mode for closure in situation.closures}
    for vehicle in situation.vehicles.values():
        if vehicle.mode in closed or vehicle.key in situation.schedule.duties:
            if can_leave_its_way(vehicle.mode):
                _divert_current(vehicle, situation)
            vehicle.pending = [diverted(job, situation, latest=job.delay) for job in vehicle.pending]


def diverted(job: Job, situation: Situation, earliest: int = 0, latest: int = 0) -> Job:
    """With the diversions that it needs if it runs at any delay between these two, and no others."""
    diversion = chained(_ways_round(job, situation, earliest, latest))
    return job if diversion == job.diversion else replace(job, diversion=diversion)


def longest_delay(job: Job, situation: Situation) -> int | None:
    """What still gets a trip through before an announced blockage begins."""
    margins = (each.closure.start - each.leaves - leg.delay for leg in job.legs for each in _crossings(leg, situation))
    return min((margin for margin in margins if margin >= 0), default=None)


def _divert_current(vehicle: VehicleDay, situation: Situation) -> None:
    if not vehicle.begun or vehicle.out_of_service:
        return
    job, call = vehicle.begun[-1], vehicle.last_call
    if call is not None:
        if job.diversion is not None and not vehicle.observed:
            call = vehicle.last_call = min(call, _call_reached(job, situation))
        # A bus that has only just left a stop can still turn off before the next, but it keeps a detour that it is on.
        taken = [each for each in job.diversion or () if each.from_call <= call]
        rest = replace(job, first_call=max([call, *(each.to_call for each in taken)]))
        latest = situation.expected_delay(vehicle, job)
        latest += sum(each.seconds for each in taken if each.to_call > call or not vehicle.observed)
        job = replace(job, diversion=chained([*taken, *_ways_round(rest, situation, vehicle.delay, latest)]))
        if not vehicle.observed:
            # It was taken to be free only after the detours that it had been given.
            saved = situation.schedule.arrival(vehicle.begun[-1]) - situation.schedule.arrival(job)
            vehicle.free_at = max(vehicle.free_at - max(saved, 0), situation.now)
        vehicle.begun[-1] = job
    if job.diversion is not None and not vehicle.observed:
        vehicle.free_at = max(vehicle.free_at, situation.schedule.arrival(job))
    elif job.diversion is not None and call is not None:
        vehicle.free_at += sum(each.seconds for each in job.diversion if call <= each.from_call)


def _call_reached(job: Job, situation: Situation) -> int:
    """Where the plan has a bus by now. Its detours have made it later than the job's own delay says."""
    first, *others = job.legs
    leg = next((each for each in reversed(others) if situation.schedule.departure(each) <= situation.now), first)
    call = situation.call_due(leg, situation.now)
    return call if leg.last_call is None else min(call, leg.last_call)


def _ways_round(job: Job, situation: Situation, earliest: int, latest: int) -> list[Diversion]:
    """One for each unbroken run of closed hops. Each makes the bus later at the blockages that follow."""
    found: list[Diversion] = []
    seconds = situation.network.settings.rules.detour_seconds
    for call, closure, enters, leaves in _crossings(job, situation):
        # A trip is ordered before it sets out, so it can't count on an estimate that runs out while it is on its way.
        soonest = situation.schedule.trip(job.trip_key).departure if closure.until_further_notice else enters + earliest
        if closure.holds_during(soonest, leaves + latest + seconds * len(found)):
            from_call = found.pop().from_call if found and found[-1].to_call >= call else call
            found.append(Diversion(from_call, call + 1, seconds))
    return found


def chained(diversions: Sequence[Diversion]) -> Diversion | None:
    return replace(diversions[0], then=chained(diversions[1:])) if diversions else None


def _crossings(job: Job, situation: Situation) -> list[Crossing]:
    """Those of a bus's job, with closures that have yet to end."""
    if not situation.closures or not can_leave_its_way((trip := situation.schedule.trip(job.trip_key)).route.mode):
        return []
    calls = range(job.first_call, len(trip.arrival_offsets) if job.last_call is None else job.last_call)
    return [
        each for each in crossings(trip, situation.closures) if each.call in calls and each.closure.end > situation.now
    ]
