"""Finds the vehicle or trip that a message names."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from reblock.feeds.network import Network
from reblock.messages.references import Reference
from reblock.model.errors import InputError
from reblock.model.timetable import Block, ServiceDay, Trip, date_of_key
from reblock.outlook.situation import Situation, VehicleDay

_LOOK_AHEAD_SECONDS = 3 * 3600


class NotSeenYetError(InputError):
    """The message names something that a message on another topic may yet bring."""

    def __init__(self, message: str, not_before: int = 0) -> None:
        super().__init__(message)
        self.not_before = not_before


def find_vehicle(reference: Reference, situation: Situation, at: int) -> VehicleDay:
    """By its id where that is known, else by its block, else by a trip that it has."""
    if reference.vehicle_id is not None:
        vehicles = situation.vehicles.values()
        # A coupled car shares the fate of the car that has the block.
        if (coupled := situation.vehicles.get(situation.coupled_cars.get(reference.vehicle_id, ""))) is not None:
            return coupled
        named = situation.blocks_of(reference.vehicle_id)
        if not named and not (reference.block_id or reference.trip_id):
            named = [each for each in vehicles if each.vehicle_id is None and each.block_id == reference.vehicle_id]
        if named:
            return min(named, key=lambda each: (not each.observed, _distance(each.block, at)))
    if reference.block_id is not None:
        spares = (each for each in situation.vehicles.values() if each.block is None)
        key = next((each.key for each in spares if each.block_id == reference.block_id), None)
        key = key or find_block(reference.block_id, reference.start_date, situation.network, at).key
    elif reference.trip_id is not None:
        trip = find_trip(reference, situation, at)
        runners = [
            (job in each.begun and situation.boarding_time(job) < at, job.first_call, each.key)
            for each, job in situation.jobs()
            if job.trip_key == trip.key
        ]
        # The last to have taken it on by then: a rescuer that is still on its way is not the trip's vehicle yet.
        key = (
            max(runners, key=lambda each: (each[0], each[1] if each[0] else -each[1]))[-1]
            if runners
            else trip.block_key
        )
    else:
        raise NotSeenYetError(f"vehicle {reference.vehicle_id!r} has not been seen on any block")
    if date_of_key(key) > situation.days[-1].service_date:
        raise NotSeenYetError("it is for a later day", not_before=situation.network.midnight(date_of_key(key)))
    if key not in situation.vehicles:
        raise InputError("the block or trip that it names has no vehicle on the service days in progress")
    return situation.vehicles[key]


def find_block(block_id: str, start_date: date | None, network: Network, at: int) -> Block:
    days = _days(start_date, network, at)
    blocks = [block for day in days for block in day.blocks.values() if block.block_id == block_id]
    if not blocks:
        raise InputError(f"no block {block_id!r} runs on {days[-1].service_date}")
    return min(blocks, key=lambda block: _distance(block, at))


def find_trip(reference: Reference, situation: Situation, at: int) -> Trip:
    days = _days(reference.start_date, situation.network, at)
    trips = [trip for day in days for trip in day.trips.values() if trip.trip_id == reference.trip_id]
    extra = (situation.schedule.trip(key) for key in situation.extra_trips)
    trips += [trip for trip in extra if trip.trip_id == reference.trip_id]
    if not trips:
        raise InputError(f"no trip {reference.trip_id!r} runs on {days[-1].service_date}")
    if trips[0].start_time is not None:
        if reference.start_time is None:
            raise InputError(f"trip {reference.trip_id!r} is frequency-based, so give its start_time")
        wanted = reference.start_time.zfill(8)
        trips = [trip for trip in trips if trip.start_time == wanted]
        if not trips:
            raise InputError(f"trip {reference.trip_id!r} has no run that starts at {reference.start_time}")
    return min(trips, key=lambda trip: max(trip.departure - at, at - trip.arrival, 0))


def find_stop(stop_id: str, network: Network) -> str:
    if stop_id not in network.timetable.stops:
        raise InputError(f"the timetable has no stop {stop_id!r}")
    return stop_id


def _days(start_date: date | None, network: Network, at: int) -> Sequence[ServiceDay]:
    """Late in the evening, the next day's first trips are nearer than today's."""
    if start_date is not None:
        return [network.timetable.day(start_date)]
    days, next_date = network.timetable.days_at(at), network.local(at + _LOOK_AHEAD_SECONDS).date()
    if next_date == days[-1].service_date:
        return days
    tomorrow = network.timetable.day(next_date)
    soon = {key: trip for key, trip in tomorrow.trips.items() if trip.departure <= at + _LOOK_AHEAD_SECONDS}
    blocks = {trip.block_key: tomorrow.blocks[trip.block_key] for trip in soon.values()}
    return [replace(tomorrow, trips=soon, blocks=blocks), *days]


def _distance(block: Block | None, at: int) -> int:
    return max(block.trips[0].departure - at, at - block.trips[-1].arrival, 0) if block else 0
