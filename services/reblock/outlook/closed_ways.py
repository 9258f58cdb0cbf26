"""Checks that no leg of a plan runs over a closed way, in any mode.

It takes from the closures only what is closed, and when. It shares no logic with the code that plans around them.
"""

from collections.abc import Iterator
from typing import NamedTuple

from reblock.model.recovery import Recovery
from reblock.model.timetable import Trip
from reblock.outlook.closures import Closure
from reblock.outlook.situation import Situation, VehicleDay
from reblock.outlook.trains.scene import scenes


class _Leg(NamedTuple):
    vehicle: VehicleDay | None
    trip: Trip
    calls: range
    """The calls that it leaves."""
    delays: tuple[int, ...]
    """It may run with any of these, and is at fault only if each of them would take it over the closed way."""


def closed_way_faults(recovery: Recovery, situation: Situation) -> Iterator[str]:
    """Trips that the plan leaves as timetabled count too. A vehicle that is already in the stretch may clear it."""
    closures = [each for each in situation.closures if each.end > situation.now]
    stops = situation.network.timetable.stops
    for leg in _legs(recovery, situation) if closures else ():
        for closure in (each for each in closures if each.mode is leg.trip.route.mode):
            for call in _closed_calls(_as_seen(leg, situation), closure, situation.now):
                stop = stops[leg.trip.pattern.stop_ids[call]]
                yield f"trip {leg.trip.trip_id} runs over a closed way after {stop.name}"


def _legs(recovery: Recovery, situation: Situation) -> Iterator[_Leg]:
    schedule, modes = situation.schedule, {each.mode for each in situation.closures}
    for key, vehicle in situation.vehicles.items():
        if vehicle.mode not in modes or situation.has_units(vehicle.mode):
            continue
        for job in recovery.duties.get(key, schedule.timetabled_jobs(key)):
            # A trip that a breakdown or the operator has cut short is a report of what happened, and no order.
            if job.last_call is None or job.leg:
                trip = schedule.trip(job.trip_key)
                for leg in job.legs:
                    last = len(trip.pattern.stop_ids) - 1 if leg.last_call is None else leg.last_call
                    yield _Leg(vehicle, trip, range(leg.first_call, last), (leg.delay,))
    for scene in scenes(situation):
        for stage in scene.circulation(recovery):
            if stage.units and (train := scene.trips.get(stage.trip_key)) is not None:
                calls, delays = range(stage.first_call, stage.last_call), (scene.delay(stage), scene.lateness(stage))
                yield _Leg(situation.vehicles.get(train.block_key), train, calls, delays)


def _as_seen(leg: _Leg, situation: Situation) -> _Leg:
    """A vehicle that has set out may be further on, earlier or later than the plan has it."""
    vehicle, key = leg.vehicle, leg.trip.key
    if vehicle is None or all(job.trip_key != key or job in situation.committed for job in vehicle.begun):
        return leg
    is_on_it = vehicle.under_way is not None and vehicle.under_way.trip_key == key
    if is_on_it:
        reached = (vehicle.last_call or 0) + vehicle.observed
    elif vehicle.observed:
        reached = max(job.last_call or leg.calls.stop for job in vehicle.begun if job.trip_key == key)
    else:
        reached = 0
    return leg._replace(calls=range(max(leg.calls.start, reached), leg.calls.stop), delays=(*leg.delays, vehicle.delay))


def _closed_calls(leg: _Leg, closure: Closure, now: int) -> Iterator[int]:
    trip, stops = leg.trip, leg.trip.pattern.stop_ids
    if trip.arrival + min(leg.delays) < max(now, closure.start) or trip.departure + max(leg.delays) >= closure.end:
        return
    for call in leg.calls:
        if (part := closure.segments.get((stops[call], stops[call + 1]))) is None:
            continue
        sets_out = trip.departure + trip.departure_offsets[call]
        seconds = trip.arrival_offsets[call + 1] - trip.departure_offsets[call]
        enters, clears = sets_out + round(part.start * seconds), sets_out + round(part.end * seconds)
        if all(
            now <= enters + late < closure.end and max(clears, enters + 1) + late > closure.start for late in leg.delays
        ):
            yield call
