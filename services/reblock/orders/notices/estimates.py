"""Which late times in a notice are orders to wait, and which only say when the vehicle is expected to get away.

A driver who waited for an estimate could never make up time, and each new version would start from the last one's.
"""

from collections.abc import Sequence
from itertools import pairwise

from reblock.messages.notices import WorkItem
from reblock.model.duties import Job
from reblock.outlook.situation import Situation, VehicleDay

Departure = tuple[str, str | None, int]
"""A `trip_id`, its `start_time`, and a `stop_sequence`."""

# Delays are whole minutes, so a wait of less than this may be rounding.
_SHORTEST_WAIT_SECONDS = 90


def ordered_waits(jobs: Sequence[Job], vehicle: VehicleDay, situation: Situation) -> set[Departure]:
    """The departures that it has to wait for. A bus is only kept waiting for passengers who change over."""
    schedule, waits = situation.schedule, set()
    for index, job in enumerate(jobs):
        if not job.delay or schedule.departure(job) < situation.now:
            continue
        before = jobs[index - 1] if index else None
        is_kept = situation.keeps_to_track(vehicle.mode) and _is_kept(before, job, vehicle, situation)
        if is_kept or job.rescue or situation.has_units(vehicle.mode):
            trip = schedule.trip(job.trip_key)
            waits.add((trip.trip_id, trip.start_time, trip.pattern.stop_sequences[job.first_call]))
    return waits


def departure_of(item: WorkItem) -> Departure:
    return item.trip_id, item.start_time, item.from_stop_sequence


def _is_kept(before: Job | None, job: Job, tram: VehicleDay, situation: Situation) -> bool:
    """It could leave sooner than the plan has it."""
    schedule, ready = situation.schedule, situation.now
    if before is not None:
        trip, here, there = schedule.trip(before.trip_key), schedule.destination(before), schedule.origin(job)
        is_on_it = tram.under_way is not None and tram.under_way.trip_key == before.trip_key
        arrives = schedule.arrival(before) + (max(tram.delay - before.delay, 0) if is_on_it else 0)
        turn = situation.network.track(trip.service_date, tram.mode).turns.get((here, there))
        if before.trip_key == job.trip_key or turn is None:
            turn = situation.empty_seconds(tram, here, there)
        ready = max(ready, arrives + turn)
    soonest = max(ready, schedule.departure(job) - job.delay)
    first_hop = pairwise(schedule.trip(job.trip_key).pattern.stop_ids[job.first_call : job.first_call + 2])
    is_blocked = any(closure.bars(hop, soonest, soonest) for hop in first_hop for closure in situation.closures)
    return is_blocked or schedule.departure(job) - soonest >= _SHORTEST_WAIT_SECONDS
