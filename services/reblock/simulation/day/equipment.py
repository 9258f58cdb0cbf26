"""What the vehicles' equipment sends: positions that are noisy, patchy and sometimes on the wrong trip."""

import math
from bisect import bisect_right
from random import Random

import orjson

from reblock.model.geometry import METERS_PER_DEGREE
from reblock.model.timetable import Trip
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle

_OUTLIERS, _OUTLIER_FACTOR = 0.01, 15
_OUTAGE_SECONDS = (300, 1200)


class Equipment:
    def __init__(self, fleet: SimulatedFleet, seed: int) -> None:
        self._fleet, self._settings = fleet, fleet.ground.settings.simulation
        self._random = random = Random(f"{seed}/equipment")
        self._silent_until: dict[str, float] = {}
        self._stale = {name for name in fleet.vehicles if random.random() < self._settings.stale_equipment}

    def message(self, now: int) -> bytes | None:
        """The AVL reports of this instant, as one message."""
        settings, random, ground, reports = self._settings, self._random, self._fleet.ground, []
        outage = settings.outages / 1000 * settings.report_interval_seconds / 3600
        for vehicle, trip in self._fleet.on_duty(now):
            if random.random() < outage:
                self._silent_until[vehicle.id] = now + random.uniform(*_OUTAGE_SECONDS)
            if random.random() < settings.lost_reports or now < self._silent_until.get(vehicle.id, 0):
                continue
            latitude, longitude = vehicle.where(now, ground)
            error = settings.position_error_meters / METERS_PER_DEGREE
            error *= _OUTLIER_FACTOR if random.random() < _OUTLIERS else 1
            if vehicle.id in self._stale and trip and not any(task.trip is trip for task in vehicle.timetabled):
                trip = _timetabled_trip(vehicle, now)
            reports.append(
                {
                    "vehicle_id": vehicle.id,
                    "timestamp": now,
                    "latitude": latitude + random.gauss(0, error),
                    "longitude": longitude + random.gauss(0, error) / math.cos(math.radians(latitude)),
                    "trip_id": trip and trip.trip_id,
                    "start_time": trip and trip.start_time,
                }
            )
        return orjson.dumps(reports) if reports else None


def _timetabled_trip(vehicle: SimulatedVehicle, now: int) -> Trip | None:
    """The one that it would be on, or waiting for."""
    index = bisect_right(vehicle.timetabled, now, key=lambda task: task.arrives_at)
    return vehicle.timetabled[index].trip if index < len(vehicle.timetabled) else None
