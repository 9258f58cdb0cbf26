"""A single GPS fix kilometres from the one before."""

from reblock.record.tracking.fleet import Location, Track
from reblock.record.tracking.places import distance

_TOP_SPEED = 100
_SHORTEST_JUMP_METERS = 500


def is_jump(location: Location, track: Track) -> bool:
    """Never twice running, since it may be the earlier fix that was wrong."""
    if track.location is None or track.jumped:
        return False
    return distance(track.location, location) > _SHORTEST_JUMP_METERS + _TOP_SPEED * (location.at - track.location.at)
