"""A tram can't be sent round to stranded passengers, so the next one along takes them."""

from collections.abc import Iterator
from dataclasses import replace

from reblock.model.recovery import Pickup, Recovery
from reblock.model.schedule import Schedule
from reblock.model.timetable import Mode, TripKey
from reblock.outlook.drivers.work import end_of
from reblock.outlook.situation import Situation, Stranding


def next_trams(mode: Mode, recovery: Recovery, situation: Situation) -> dict[TripKey, tuple[Pickup, ...]]:
    schedule = replace(situation.schedule, duties=recovery.duties)
    found: dict[TripKey, tuple[Pickup, ...]] = {}
    for stranding in situation.strandings:
        if schedule.trip(stranding.trip_key).route.mode is mode and stranding.trip_key not in recovery.pickups:
            first = min(_passing(stranding, schedule, situation), key=lambda pickup: pickup.at, default=None)
            if first is not None:
                found[stranding.trip_key] = (first,)
    return found


def _passing(stranding: Stranding, schedule: Schedule, situation: Situation) -> Iterator[Pickup]:
    cut = schedule.trip(stranding.trip_key)
    segment = cut.pattern.stop_ids[stranding.call : stranding.call + 2]
    latest = stranding.since + situation.network.settings.rules.rescue_within_seconds
    for key in (key for key, vehicle in situation.vehicles.items() if vehicle.mode is cut.route.mode):
        for job in schedule.jobs(key):
            trip = schedule.trip(job.trip_key)
            for call in range(job.first_call, end_of(job, schedule)) if trip.route is cut.route else ():
                at = trip.departure + trip.departure_offsets[call] + job.delay
                takes_them = trip.pattern.stop_ids[call : call + 2] == segment and call not in trip.no_pickup
                sets_down = call + 1 not in trip.no_drop_off or stranding.call + 1 in cut.no_drop_off
                if takes_them and sets_down and situation.now < at <= latest:
                    yield Pickup(trip.key, call, at, stranding.passengers or 0)
