"""Simulated vehicles. They run the timetable a little late, and know of a plan only what their notices say."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from random import Random

import numpy as np

from reblock.domain.notices import CrewNotice, WorkItem
from reblock.domain.timetable import Mode, Trip
from reblock.feeds.positions import AvlReport
from reblock.planning.network import Network

Point = tuple[float, float]

# On a trip, a vehicle loses between these shares of its running time.
_LOSS = (-0.02, 0.07)
_ON_DUTY_SECONDS = 600
_REPORTS_AFTER_SECONDS = 120


@dataclass(frozen=True, slots=True)
class Task:
    trip: Trip
    first_call: int
    be_there_at: int
    departs_at: int


@dataclass(slots=True)
class Journey:
    task: Task
    times: list[float]
    """When it reaches each call from the task's first."""


@dataclass(slots=True)
class SimulatedVehicle:
    id: str
    mode: Mode
    work: list[Task]
    place: str
    """The stop or depot at which it stands, or that it last left."""
    free_since: int
    journey: Journey | None = None
    broken_at: int | None = None
    run: list[Journey] = field(default_factory=list)
    """Every journey that it has begun."""


class SimulatedFleet:
    def __init__(self, network: Network, service_date: date, seed: int = 0) -> None:
        self._network, self._seed = network, seed
        self._day = day = network.timetable.day(service_date)
        self._trips = {(trip.trip_id, trip.start_time): trip for trip in day.trips.values()}
        self.vehicles: dict[str, SimulatedVehicle] = {}
        for block in day.blocks.values():
            name = network.resources.assignments.get(block.key) or block.block_id
            work = [Task(trip, 0, trip.departure, trip.departure) for trip in block.trips]
            vehicle = SimulatedVehicle(name, block.mode, [], work[0].trip.origin, day.origin)
            self.vehicles.setdefault(name, vehicle).work += work
        for vehicle in self.vehicles.values():
            vehicle.work.sort(key=lambda task: task.departs_at)
            vehicle.place = vehicle.work[0].trip.origin

    def positions(self, now: int) -> Iterator[AvlReport]:
        """Moves every vehicle on to `now`, which never goes back, and reports those that are on duty."""
        for vehicle in self.vehicles.values():
            self._advance(vehicle, now)
            if self._is_on_duty(vehicle, now):
                latitude, longitude = self._where(vehicle, now if vehicle.broken_at is None else vehicle.broken_at)
                task = vehicle.journey.task if vehicle.journey else next(iter(vehicle.work), None)
                yield AvlReport.model_validate(
                    {
                        "vehicle_id": vehicle.id,
                        "timestamp": self._network.local(now).isoformat(),
                        "latitude": round(latitude, 6),
                        "longitude": round(longitude, 6),
                        "trip_id": task and task.trip.trip_id,
                    }
                )

    def follow(self, notice: CrewNotice, now: int) -> None:
        work = [task for item in notice.work if (task := self._task(item))]
        if notice.vehicle_id not in self.vehicles and work:
            spare = self._network.resources.vehicles[notice.vehicle_id]
            self.vehicles[spare.id] = SimulatedVehicle(spare.id, work[0].trip.route.mode, [], spare.depot_id or "", now)
        vehicle = self.vehicles[notice.vehicle_id]
        self._advance(vehicle, now)
        begun = {(journey.task.trip.key, journey.task.first_call) for journey in vehicle.run}
        work = [task for task in work if (task.trip.key, task.first_call) not in begun]
        if vehicle.journey is None and [task.trip for task in work[:1]] != [task.trip for task in vehicle.work[:1]]:
            if vehicle.work and self._empty_share(vehicle, now) > 1 / 2:
                vehicle.place = _first_stop(vehicle.work[0])
            vehicle.free_since = max(vehicle.free_since, now)
        vehicle.work = work

    def break_down(self, vehicle_id: str, now: int) -> None:
        self._advance(self.vehicles[vehicle_id], now)
        self.vehicles[vehicle_id].broken_at = now

    def hold_up(self, vehicle_id: str, seconds: int, now: int) -> None:
        """The vehicle loses this much time before its next stop."""
        if journey := self.vehicles[vehicle_id].journey:
            journey.times = [time + seconds * (time > now) for time in journey.times]

    def restore(self, vehicle_id: str, now: int) -> None:
        """It comes back empty, at the last stop that it reached."""
        vehicle = self.vehicles[vehicle_id]
        if vehicle.journey is not None and vehicle.broken_at is not None:
            task, times = vehicle.journey.task, vehicle.journey.times
            reached = sum(time <= vehicle.broken_at for time in times) - 1
            vehicle.place = task.trip.pattern.stop_ids[task.first_call + max(reached, 0)]
        vehicle.journey, vehicle.broken_at, vehicle.free_since = None, None, now

    def _advance(self, vehicle: SimulatedVehicle, now: int) -> None:
        while vehicle.broken_at is None:
            if vehicle.journey is not None:
                if vehicle.journey.times[-1] > now:
                    return
                vehicle.place, vehicle.free_since = (
                    vehicle.journey.task.trip.destination,
                    int(vehicle.journey.times[-1]),
                )
                vehicle.journey = None
            if not vehicle.work:
                return
            task = vehicle.work[0]
            there = vehicle.free_since + self._empty_seconds(vehicle, task)
            leaves = task.departs_at + max(there - task.be_there_at, 0)
            if leaves >= now:
                return
            offsets = task.trip.arrival_offsets[task.first_call :]
            pace = 1 + Random(f"{self._seed}/{task.trip.key}").uniform(*_LOSS)
            vehicle.journey = Journey(vehicle.work.pop(0), [leaves + (each - offsets[0]) * pace for each in offsets])
            vehicle.run.append(vehicle.journey)

    def _where(self, vehicle: SimulatedVehicle, now: int) -> Point:
        if vehicle.journey is not None:
            task = vehicle.journey.task
            course = self._network.timetable.course(task.trip.pattern)
            along = np.interp(now, vehicle.journey.times, course.call_meters[task.first_call :])
            latitude, longitude = (
                np.interp(along, course.point_meters, a) for a in (course.latitudes, course.longitudes)
            )
            return float(latitude), float(longitude)
        here = self._network.empty_running.coordinates(vehicle.place)
        if not vehicle.work:
            return here
        there, share = (
            self._network.empty_running.coordinates(_first_stop(vehicle.work[0])),
            self._empty_share(vehicle, now),
        )
        return here[0] + (there[0] - here[0]) * share, here[1] + (there[1] - here[1]) * share

    def _empty_share(self, vehicle: SimulatedVehicle, now: int) -> float:
        """How much of the way to its next trip lies behind it. It sets out so as to be there just in time."""
        task = vehicle.work[0]
        seconds = self._empty_seconds(vehicle, task)
        sets_out = max(vehicle.free_since, task.be_there_at - seconds)
        return min(max((now - sets_out) / seconds, 0), 1) if seconds else 1

    def _empty_seconds(self, vehicle: SimulatedVehicle, task: Task) -> int:
        return self._network.empty_running.seconds(vehicle.place, _first_stop(task), [self._day], vehicle.mode)

    def _is_on_duty(self, vehicle: SimulatedVehicle, now: int) -> bool:
        if vehicle.journey is not None or (vehicle.work and vehicle.work[0].be_there_at - now <= _ON_DUTY_SECONDS):
            return True
        return bool(vehicle.run) and (bool(vehicle.work) or now - vehicle.free_since <= _REPORTS_AFTER_SECONDS)

    def _task(self, item: WorkItem) -> Task | None:
        """None for a trip that is not in this day's timetable."""
        trip = self._trips.get((item.trip_id, item.start_time))
        if trip is None or item.start_date != trip.service_date:
            return None
        first_call = trip.pattern.stop_sequences.index(item.from_stop_sequence)
        return Task(trip, first_call, int(item.be_there_at.timestamp()), int(item.departs_at.timestamp()))


def _first_stop(task: Task) -> str:
    return task.trip.pattern.stop_ids[task.first_call]
