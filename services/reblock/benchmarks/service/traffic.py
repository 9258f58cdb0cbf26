"""A day of positions, prepared beforehand: every simulated vehicle that is on duty reports once a second."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from random import Random
from typing import Any

import numpy as np
import orjson
from google.transit import gtfs_realtime_pb2 as realtime

from reblock.feeds.network import Network
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle

Report = tuple[str, str, float, float]
"""The vehicle, its trip, the latitude and the longitude."""

_SECONDS_AT_ONCE = 600
_MID_TRIP_SECONDS = 300


@dataclass(frozen=True, slots=True)
class _Path:
    vehicle: SimulatedVehicle
    times: np.ndarray
    latitudes: np.ndarray
    longitudes: np.ndarray
    trip_ends: np.ndarray


class Traffic:
    def __init__(self, network: Network, service_date: date, seed: int) -> None:
        self._network = network
        fleet = SimulatedFleet(network, service_date, seed)
        self.origin = network.timetable.day(service_date).origin
        # Moving the fleet on to the next night leaves each vehicle with the record of its whole day.
        list(fleet.positions(self.origin + 2 * 86_400))
        self._paths = [self._path(vehicle) for vehicle in fleet.vehicles.values() if vehicle.run]

    def seconds_from(self, start: int) -> Iterator[tuple[int, list[Report]]]:
        """Until the last vehicle is back."""
        for first in range(start, int(max(path.times[-1] for path in self._paths)), _SECONDS_AT_ONCE):
            reports: list[list[Report]] = [[] for _ in range(_SECONDS_AT_ONCE)]
            for path in self._paths:
                on_duty = np.arange(max(first, int(path.times[0])), min(first + _SECONDS_AT_ONCE, int(path.times[-1])))
                name, trips = path.vehicle.id, [journey.task.trip.trip_id for journey in path.vehicle.run]
                columns = (
                    on_duty - first,
                    np.searchsorted(path.trip_ends, on_duty),
                    np.interp(on_duty, path.times, path.latitudes),
                    np.interp(on_duty, path.times, path.longitudes),
                )
                for second, trip, latitude, longitude in zip(*(column.tolist() for column in columns), strict=True):
                    reports[second].append((name, trips[trip], latitude, longitude))
            yield from enumerate(reports, first)

    def in_mid_trip(self, now: int, random: Random) -> str:
        return random.choice(
            [
                path.vehicle.id
                for path in self._paths
                for journey in path.vehicle.run
                if journey.times[0] + _MID_TRIP_SECONDS < now < journey.times[-1] - _MID_TRIP_SECONDS
            ]
        )

    def _path(self, vehicle: SimulatedVehicle) -> _Path:
        """Along each trip's shape, and in a straight line from one trip to the next."""
        times, latitudes, longitudes = [], [], []
        for journey in vehicle.run:
            course = self._network.timetable.course(journey.task.trip.pattern)
            times.append(np.append(np.arange(journey.times[0], journey.times[-1], 5.0), journey.times[-1]))
            along = np.interp(times[-1], journey.times, course.call_meters)
            latitudes.append(np.interp(along, course.point_meters, course.latitudes))
            longitudes.append(np.interp(along, course.point_meters, course.longitudes))
        ends = np.array([journey.times[-1] for journey in vehicle.run])
        return _Path(vehicle, np.concatenate(times), np.concatenate(latitudes), np.concatenate(longitudes), ends)


class Snapshots:
    """Writes one GTFS-Realtime message for each second. It keeps the entities while the vehicles' trips stay."""

    def __init__(self) -> None:
        self._message = realtime.FeedMessage()
        self._message.header.gtfs_realtime_version = "2.0"
        self._names: list[tuple[str, str]] = []
        self._entities: list[tuple[Any, Any]] = []

    def __call__(self, now: int, reports: list[Report]) -> list[bytes]:
        if (names := [report[:2] for report in reports]) != self._names:
            self._message = realtime.FeedMessage(header=self._message.header)
            self._names, self._entities = names, []
            for vehicle_id, trip_id in names:
                vehicle = self._message.entity.add(id=vehicle_id).vehicle
                vehicle.vehicle.id, vehicle.trip.trip_id = vehicle_id, trip_id
                self._entities.append((vehicle, vehicle.position))
        self._message.header.timestamp = now
        for (vehicle, position), (_, _, latitude, longitude) in zip(self._entities, reports, strict=True):
            vehicle.timestamp, position.latitude, position.longitude = now, latitude, longitude
        return [self._message.SerializeToString()]


def avl_messages(timestamp: str, reports: list[Report]) -> list[bytes]:
    fields = ("vehicle_id", "trip_id", "latitude", "longitude", "timestamp")
    # A copy, since orjson's own bytes keep a large buffer each.
    return [bytes(memoryview(orjson.dumps(dict(zip(fields, (*each, timestamp), strict=True))))) for each in reports]
