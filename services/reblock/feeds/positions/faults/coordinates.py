"""Coordinates that a receiver sends when it has no fix."""

from collections import Counter

_NEAR_ZERO = 0.001


def good_coordinates(
    latitude: float | None, longitude: float | None, repairs: Counter[str]
) -> tuple[float | None, float | None]:
    """Both or neither. The rest of the report is still of use."""
    if latitude is None and longitude is None:
        return None, None
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
        repairs["impossible coordinates"] += 1
    elif abs(latitude) < _NEAR_ZERO and abs(longitude) < _NEAR_ZERO:
        repairs["coordinates at (0, 0)"] += 1
    else:
        return latitude, longitude
    return None, None
