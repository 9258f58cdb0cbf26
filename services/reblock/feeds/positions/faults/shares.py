"""Charge and occupancy, which come as shares, as percentages or in words."""

from collections import Counter

# GTFS-Realtime's `OccupancyStatus`, in the order of its numbers, with the share of places that we take each to mean.
OCCUPANCY_STATUSES = {
    "EMPTY": 0.0,
    "MANY_SEATS_AVAILABLE": 0.25,
    "FEW_SEATS_AVAILABLE": 0.5,
    "STANDING_ROOM_ONLY": 0.75,
    "CRUSHED_STANDING_ROOM_ONLY": 0.95,
    "FULL": 1.0,
    "NOT_ACCEPTING_PASSENGERS": 1.0,
    "NO_DATA_AVAILABLE": None,
    "NOT_BOARDABLE": None,
}
OCCUPANCY_BY_NUMBER = dict(enumerate(OCCUPANCY_STATUSES.values()))
_MOST_CROWDED = 3


def charge_share(value: float | None, repairs: Counter[str], *, percent: bool = False) -> float | None:
    """Above 1 it is a percentage; `percent` says that it is one anyway."""
    if value is None:
        return None
    share = value / 100 if percent or value > 1 else value
    if not 0 <= share <= 1:
        repairs["impossible state of charge"] += 1
        return None
    return share


def occupancy_share(value: float | None, repairs: Counter[str], *, percent: bool = False) -> float | None:
    """As `charge_share`, but a vehicle can be over its capacity, and is then full."""
    if value is None:
        return None
    share = value / 100 if percent or value > 1 else value
    if not 0 <= share <= _MOST_CROWDED:
        repairs["impossible occupancy"] += 1
        return None
    return min(share, 1)
