"""One report, cleaned and set beside the vehicle's last."""

from dataclasses import dataclass

from reblock.model.positions import Position, StopStatus
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Trip
from reblock.record.tracking.fleet import Location, VehicleState
from reblock.record.tracking.places import displacement

# Less than this is GPS jitter.
_MOVED_METERS = 35


@dataclass(slots=True)
class Sighting:
    position: Position
    at: int
    trip: Trip | None
    """The trip that the equipment names. The report's stop belongs to it, and to no other."""
    location: Location | None
    recent: bool
    """The vehicle was also seen a short while before."""
    same_stop: bool
    """The report names the stop that the last one did."""
    moved_at: int
    anchor: Location | None = None
    movement: complex = 0
    """Meters east and north since it last moved; zero if it stands, or was not seen lately."""

    @property
    def moved(self) -> bool:
        return self.moved_at == self.at


def sight(
    position: Position, trip: Trip | None, location: Location | None, state: VehicleState, settings: TrackingSettings
) -> Sighting:
    at, anchor = position.timestamp, state.anchor
    recent = 0 < at - state.seen_at <= settings.stale_after_seconds
    same_stop = position.stop_id == state.named.stop_id and position.stop_sequence == state.named.stop_sequence
    if location is None:
        if trip is None or not named_calls(position, trip):
            return Sighting(position, at, trip, None, recent, same_stop, state.moved_at, anchor)
        moved_at = state.moved_at if _still_at_stop(position, trip, state) else at
        return Sighting(position, at, trip, None, recent, same_stop, moved_at)
    if anchor is None:
        return Sighting(position, at, trip, location, recent, same_stop, at, location)
    movement = displacement(anchor, location)
    if abs(movement) < _MOVED_METERS:
        return Sighting(position, at, trip, location, recent, same_stop, state.moved_at, anchor)
    return Sighting(position, at, trip, location, recent, same_stop, at, location, movement if recent else 0)


def named_calls(position: Position, trip: Trip) -> list[int]:
    """The calls that the report's stop could be: several on a loop, if it gives no `stop_sequence`."""
    pattern = trip.pattern
    if position.stop_sequence is not None and position.stop_sequence in pattern.stop_sequences:
        call = pattern.stop_sequences.index(position.stop_sequence)
        # After a timetable change the numbers may have moved, and the stop is the better guide.
        if position.stop_id == pattern.stop_ids[call] or position.stop_id not in pattern.stop_ids:
            return [call]
    if position.stop_id is None:
        return []
    return [call for call, stop_id in enumerate(pattern.stop_ids) if stop_id == position.stop_id]


def _still_at_stop(position: Position, trip: Trip, state: VehicleState) -> bool:
    return (
        position.stop_status is StopStatus.STOPPED
        and state.progress is not None
        and state.progress.trip_key == trip.key
        and state.progress.call in named_calls(position, trip)
    )
