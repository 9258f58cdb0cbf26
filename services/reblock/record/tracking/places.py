"""Short distances, and the stops near a vehicle."""

import math

import numpy as np
from numpy.typing import NDArray

from reblock.model.geometry import METERS_PER_DEGREE
from reblock.model.timetable import Mode, ServiceDay, Stop, Timetable
from reblock.record.tracking.caching import per_timetable
from reblock.record.tracking.fleet import Location


def displacement(start: Location | Stop, end: Location | Stop) -> complex:
    """Meters east and north, as one number. Flat, which is exact enough within a city and quick."""
    east = ((end.longitude - start.longitude + 180) % 360 - 180) * math.cos(math.radians(start.latitude))
    return complex(east, end.latitude - start.latitude) * METERS_PER_DEGREE


def distance(start: Location | Stop, end: Location | Stop) -> float:
    return abs(displacement(start, end))


def nearest_stop(timetable: Timetable, day: ServiceDay, mode: Mode | None, location: Location) -> str:
    """Among the stops that the mode serves that day, so that no bus is placed at a ferry's berth."""
    stop_ids, latitudes, longitudes = _served_stops(timetable, day, mode)
    east = (longitudes - location.longitude) * math.cos(math.radians(location.latitude))
    north = latitudes - location.latitude
    return stop_ids[int((east * east + north * north).argmin())]


@per_timetable
def _served_stops(
    timetable: Timetable, day: ServiceDay, mode: Mode | None
) -> tuple[list[str], NDArray[np.float64], NDArray[np.float64]]:
    patterns = {trip.pattern for trip in day.trips.values() if mode in (None, trip.route.mode)}
    stop_ids = sorted({stop_id for pattern in patterns for stop_id in pattern.stop_ids} or timetable.stops)
    stops = [timetable.stops[stop_id] for stop_id in stop_ids]
    return stop_ids, np.array([stop.latitude for stop in stops]), np.array([stop.longitude for stop in stops])
