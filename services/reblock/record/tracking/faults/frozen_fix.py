"""A receiver that repeats its last coordinates, while the stop that the vehicle names goes on advancing."""

from reblock.model.positions import Position, StopStatus
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Timetable, Trip
from reblock.record.tracking.fleet import VehicleState
from reblock.record.tracking.places import distance
from reblock.record.tracking.sighting import named_calls


def is_frozen_fix(
    position: Position, trip: Trip | None, state: VehicleState, timetable: Timetable, settings: TrackingSettings
) -> bool:
    """For a report that repeats the last coordinates. Once its stops have left those behind, they stay frozen."""
    assert state.location is not None
    if state.fix_frozen:
        return True
    progress, named = state.progress, state.named
    if trip is None or progress is None or progress.trip_key != trip.key or state.reported_trip != trip.key:
        return False
    if (named.stop_id, named.stop_sequence) in ((position.stop_id, position.stop_sequence), (None, None)):
        return False
    if not (calls := named_calls(position, trip)):
        return False
    # A vehicle that stands at one stop may already name the next.
    reached = calls[0] if position.stop_status is StopStatus.STOPPED else calls[0] - 1
    if reached <= progress.call:
        return False
    return distance(state.location, timetable.stops[trip.pattern.stop_ids[reached]]) > settings.terminal_meters
