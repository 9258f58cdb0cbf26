"""Coordinates that a receiver sends when it has no fix."""

_NEAR_ZERO = 0.001


def bad_coordinates(latitude: float | None, longitude: float | None) -> str | None:
    """The reason to drop both, if there is one. The rest of the report is still of use."""
    if latitude is None and longitude is None:
        return None
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
        return "impossible coordinates"
    return "coordinates at (0, 0)" if abs(latitude) < _NEAR_ZERO and abs(longitude) < _NEAR_ZERO else None
