"""Equipment that goes on naming a stop which the vehicle has left behind."""

from dataclasses import replace

from reblock.model.positions import Position
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Timetable, Trip
from reblock.record.tracking.fleet import Progress, VehicleState
from reblock.record.tracking.places import displacement, distance
from reblock.record.tracking.sighting import Sighting


def without_stuck_stop_id(position: Position, trip: Trip | None, state: VehicleState) -> Position:
    """A `stop_id` that stays the same, while the `stop_sequence` beside it advances, says nothing."""
    before = state.named
    if position.stop_id is None or position.stop_id != before.stop_id or trip is None:
        return position
    advanced = before.stop_sequence is not None and (position.stop_sequence or 0) > before.stop_sequence
    return replace(position, stop_id=None) if advanced and state.reported_trip == trip.key else position


def is_stale_stop(
    sighting: Sighting, trip: Trip, call: int, before: Progress | None, timetable: Timetable, settings: TrackingSettings
) -> bool:
    """For a vehicle off its line, whose coordinates lie beside another part of the trip than the way to `call`."""
    location = sighting.location
    assert location is not None
    previous, stop = (timetable.stops[trip.pattern.stop_ids[each]] for each in (max(call - 1, 0), call))
    if min(distance(location, previous), distance(location, stop)) > settings.off_plan_meters:
        return True
    # A vehicle that waits for its trip names the first stop, wherever it finds a place to park.
    if not sighting.same_stop or call == 0:
        return False
    if not sighting.moved:
        # Standing still is no news, so whichever was believed last time is believed again.
        return before is not None and not before.on_route
    is_approaching = (sighting.movement * displacement(location, stop).conjugate()).real > 0
    return not is_approaching
