"""One TripUpdate for each journey."""

from collections.abc import Sequence
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from reblock.feeds.network import Network
from reblock.messages.instants import gtfs_time
from reblock.model.timetable import Trip
from reblock.orders.riders.journeys import Journey
from reblock.orders.riders.stop_times import NoTimes, Times, stop_times

_TRIP = realtime.TripDescriptor
_STOP = realtime.TripUpdate.StopTimeUpdate


def add_trip_update(message: Any, journey: Journey, network: Network, now: int) -> None:
    trip = journey.trip
    update = message.entity.add(id=trip.key).trip_update
    update.timestamp = message.header.timestamp
    # CANCELED is for trips that have a timetable. Any other is withdrawn by skipping every stop.
    calls = list(stop_times(journey)) if journey.stages or trip.headway_based or journey.is_extra else []
    # Under an UNSCHEDULED trip every stop must be so too, which leaves no way to skip one.
    is_unscheduled = trip.headway_based and not any(isinstance(times, NoTimes) for times in calls)
    _describe(update, journey, is_unscheduled, network)
    _add_stops(update, journey, calls, is_unscheduled)
    if not journey.stages:
        return
    current = next((stage for stage in journey.stages if journey.end_of(stage) > now), journey.stages[-1])
    update.vehicle.id = current.vehicle_id
    last_call = max(stage.last_call for stage in journey.stages)
    if last_call < len(trip.pattern.stop_ids) - 1 and not journey.is_open:
        update.trip_properties.trip_headsign = network.timetable.stops[trip.pattern.stop_ids[last_call]].name
    elif journey.is_extra:
        update.trip_properties.trip_headsign = trip.headsign


def name_trip(descriptor: Any, trip: Trip) -> None:
    descriptor.trip_id, descriptor.route_id = trip.trip_id, trip.route.id
    descriptor.start_date = f"{trip.service_date:%Y%m%d}"
    if trip.start_time is not None:
        descriptor.start_time = trip.start_time
    if trip.direction_id is not None:
        descriptor.direction_id = trip.direction_id


def _describe(update: Any, journey: Journey, is_unscheduled: bool, network: Network) -> None:
    trip, descriptor = journey.trip, update.trip
    name_trip(descriptor, journey.copy_of or trip)
    if journey.copy_of is not None:
        descriptor.schedule_relationship = _TRIP.DUPLICATED
        start = trip.departure - network.timetable.day(trip.service_date).origin
        copy = update.trip_properties
        copy.trip_id, copy.start_date = trip.trip_id, descriptor.start_date
        copy.start_time = gtfs_time(start)
    elif journey.is_extra:
        descriptor.schedule_relationship = _TRIP.NEW
    elif is_unscheduled:
        descriptor.schedule_relationship = _TRIP.UNSCHEDULED
    elif not trip.headway_based:
        descriptor.schedule_relationship = _TRIP.SCHEDULED if journey.stages else _TRIP.CANCELED


def _add_stops(update: Any, journey: Journey, calls: Sequence[Times | NoTimes], is_unscheduled: bool) -> None:
    trip, pattern = journey.trip, (journey.copy_of or journey.trip).pattern
    is_new = journey.is_extra and journey.copy_of is None
    for call, times in enumerate(calls):
        stop = update.stop_time_update.add(stop_sequence=pattern.stop_sequences[call], stop_id=pattern.stop_ids[call])
        due = (trip.departure + trip.arrival_offsets[call], trip.departure + trip.departure_offsets[call])
        if is_new:
            # These updates are all the timetable that the trip has, so a stop without a prediction needs it too.
            stop.arrival.scheduled_time, stop.departure.scheduled_time = due
        if isinstance(times, NoTimes):
            stop.schedule_relationship = _STOP.SKIPPED if times is NoTimes.SKIPPED else _STOP.NO_DATA
            continue
        stop.schedule_relationship = _STOP.UNSCHEDULED if is_unscheduled else _STOP.SCHEDULED
        for event, time, scheduled in zip((stop.arrival, stop.departure), times, due, strict=True):
            event.time = time
            if not is_new and not trip.headway_based:
                event.delay = time - scheduled
