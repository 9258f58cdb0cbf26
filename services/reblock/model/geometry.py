"""Distances on the ground. Angles are in degrees, and every function takes numbers or arrays that broadcast."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_METERS = 6_371_008.8
METERS_PER_DEGREE = EARTH_RADIUS_METERS * np.pi / 180


def distance_meters(
    from_latitude: ArrayLike, from_longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> NDArray[np.float64]:
    """Along the great circle."""
    x, y, z = _on_unit_sphere(from_latitude, from_longitude)
    to_x, to_y, to_z = _on_unit_sphere(to_latitude, to_longitude)
    chord = np.sqrt((x - to_x) ** 2 + (y - to_y) ** 2 + (z - to_z) ** 2)
    meters: NDArray[np.float64] = 2 * EARTH_RADIUS_METERS * np.arcsin(np.minimum(chord / 2, 1))
    return meters


def meters_along(latitudes: NDArray[np.float64], longitudes: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far along a line each of its points lies, from zero at the first."""
    steps = distance_meters(latitudes[:-1], longitudes[:-1], latitudes[1:], longitudes[1:])
    return np.concatenate(([0.0], np.cumsum(steps)))


def east_and_north(
    latitude: ArrayLike, longitude: ArrayLike, origin_latitude: float, origin_longitude: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Meters from the origin on a flat map, which is accurate at the scale of a city."""
    degrees_east = (np.asarray(longitude, np.float64) - origin_longitude + 180) % 360 - 180
    east = degrees_east * METERS_PER_DEGREE * np.cos(np.radians(origin_latitude))
    return east, (np.asarray(latitude, np.float64) - origin_latitude) * METERS_PER_DEGREE


def _on_unit_sphere(latitude: ArrayLike, longitude: ArrayLike) -> tuple[NDArray[np.float64], ...]:
    north, east = np.radians(latitude), np.radians(longitude)
    return np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
