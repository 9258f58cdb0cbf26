"""A report names the station, or the platform that the vehicle really uses, and the timetable has another."""

from collections.abc import Mapping
from dataclasses import replace

from reblock.model.positions import Position
from reblock.model.stations import at_station
from reblock.model.timetable import Stop, Trip


def at_timetabled_platform(position: Position, trip: Trip | None, stops: Mapping[str, Stop]) -> Position:
    """It is left alone where the trip calls at several platforms of that station, since any of them may be meant."""
    if trip is None or position.stop_id is None or position.stop_id in trip.pattern.stop_ids:
        return position
    platforms = set(at_station(position.stop_id, trip.pattern.stop_ids, stops))
    return replace(position, stop_id=platforms.pop()) if len(platforms) == 1 else position
