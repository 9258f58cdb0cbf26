"""A single GPS fix kilometres from the one before."""

from reblock.record.tracking.fleet import Location, VehicleState
from reblock.record.tracking.places import distance

_TOP_SPEED = 100
_SHORTEST_JUMP_METERS = 500


def is_jump(location: Location, state: VehicleState) -> bool:
    """Never twice running, since it may be the earlier fix that was wrong."""
    if state.location is None or state.jumped:
        return False
    return distance(state.location, location) > _SHORTEST_JUMP_METERS + _TOP_SPEED * (location.at - state.location.at)
