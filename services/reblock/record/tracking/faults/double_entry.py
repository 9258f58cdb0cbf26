"""One vehicle listed twice at once, because the server has kept an old entry beside the live one."""

from collections import defaultdict
from collections.abc import Sequence

from reblock.model.positions import Position, PositionBatch
from reblock.record.tracking.fleet import Fleet, Location, Spot
from reblock.record.tracking.places import distance


def without_dead_entries(batch: PositionBatch, fleet: Fleet) -> Sequence[Position]:
    """Of entries that contradict each other, those that have moved since the last time are kept."""
    positions = batch.positions
    if len(positions) < 2 or len({position.vehicle_id for position in positions}) == len(positions):
        return positions
    # Outside a snapshot, entries with different times are the vehicle's history, and contradict nothing.
    entries = defaultdict(list)
    for position in positions:
        entries[position.vehicle_id, batch.snapshot_at or position.timestamp].append(position)
    return [position for together in entries.values() for position in _live(together, fleet)]


def _live(entries: list[Position], fleet: Fleet) -> list[Position]:
    spots = tuple(dict.fromkeys(map(_spot, entries)))
    if len(spots) == 1:
        return entries
    vehicle_id = entries[0].vehicle_id
    earlier = fleet.quirks.double_entries.get(vehicle_id, ())
    fleet.quirks.double_entries[vehicle_id] = spots
    last = state.location if (state := fleet.vehicle_states.get(vehicle_id)) else None

    def meters_from_last(entry: Position) -> float:
        if last is None or entry.latitude is None or entry.longitude is None:
            return float("inf")
        return distance(last, Location(entry.latitude, entry.longitude, entry.timestamp))

    moved = [entry for entry in entries if _spot(entry) not in earlier]
    if not moved:
        return [min(entries, key=meters_from_last)]
    return sorted(moved, key=lambda entry: (entry.timestamp, meters_from_last(entry)))


def _spot(position: Position) -> Spot:
    if position.latitude is not None:
        return position.latitude, position.longitude, None, None
    return None, None, position.stop_id, position.stop_sequence
