"""The time that a vehicle spends on bookings (GTFS-Flex), of which the timetable shows only the windows."""

from collections.abc import Iterator

from reblock.model.timetable import Window
from reblock.outlook.buses.readiness import carried_delays
from reblock.outlook.situation import FOREVER, Pause, Situation, VehicleDay


def on_demand_periods(vehicle: VehicleDay, situation: Situation) -> Iterator[Pause]:
    """When it can take no other work. Its own timed trips, and the empty runs to them, cut into the windows."""
    schedule = situation.schedule
    trips = (schedule.trip(job.trip_key) for job in (*vehicle.begun, *vehicle.pending) if job.last_call is None)
    windows = [
        *(vehicle.block.on_demand if vehicle.block else ()),
        *(each.on_demand for each in trips if each.on_demand),
    ]
    for since, until in _gaps(vehicle, situation) if windows else ():
        for start, end in windows:
            if max(since, start) < min(until, end):
                yield Pause(max(since, start), min(until, end))


def on_demand_warnings(situation: Situation) -> Iterator[str]:
    """No plan knows the bookings, so a controller must see to those of a vehicle that drops out."""
    local = situation.network.local
    for vehicle in situation.vehicles.values():
        if vehicle.block is None or not (vehicle.out_of_service or vehicle.pauses):
            continue
        for start, end in sorted(
            {*vehicle.block.on_demand, *(trip.on_demand for trip in vehicle.block.trips if trip.on_demand)}
        ):
            is_off = any(not each.carried and each.start < end and start < each.end for each in vehicle.pauses)
            if end > situation.now and (vehicle.out_of_service or is_off):
                yield (
                    f"Vehicle {vehicle.name} can't do its on-demand work from {local(start):%H:%M} to "
                    f"{local(end):%H:%M}. Its bookings need another vehicle."
                )


def _gaps(vehicle: VehicleDay, situation: Situation) -> Iterator[Window]:
    schedule, since, place = situation.schedule, vehicle.free_at, vehicle.place
    for job in carried_delays(vehicle, situation):
        yield since, situation.boarding_time(job) - situation.empty_seconds(vehicle, place, schedule.origin(job))
        since, place = schedule.arrival(job), schedule.destination(job)
    yield since, FOREVER
