"""Coordinates far from every stop: (0, 0), swapped, or a receiver's factory default."""

import math

from reblock.model.geometry import METERS_PER_DEGREE
from reblock.model.timetable import Timetable
from reblock.record.tracking.caching import per_timetable
from reblock.record.tracking.fleet import Location


def is_outside_network(location: Location, timetable: Timetable, margin_meters: int) -> bool:
    south, north, west, east = _box(timetable, margin_meters)
    return not (south <= location.latitude <= north and west <= location.longitude <= east)


@per_timetable
def _box(timetable: Timetable, margin_meters: int) -> tuple[float, float, float, float]:
    # One stop left at (0, 0) would stretch the box over half the globe.
    stops = [stop for stop in timetable.stops.values() if stop.latitude or stop.longitude]
    latitudes, longitudes = [stop.latitude for stop in stops] or [0], [stop.longitude for stop in stops] or [0]
    tall = margin_meters / METERS_PER_DEGREE
    wide = tall / max(math.cos(math.radians(latitudes[0])), 0.01)
    return min(latitudes) - tall, max(latitudes) + tall, min(longitudes) - wide, max(longitudes) + wide
