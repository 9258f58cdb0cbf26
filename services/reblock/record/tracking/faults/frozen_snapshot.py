"""A server that has lost its vehicles, and goes on sending their last coordinates under new timestamps."""

from reblock.model.positions import PositionBatch
from reblock.record.tracking.fleet import Fleet, Phase

# So many vehicles in mid-trip never all keep the very same coordinates.
_FEWEST_VEHICLES = 10


def is_frozen(batch: PositionBatch, fleet: Fleet) -> bool:
    if batch.snapshot_at is None:
        return False
    unmoved = 0
    for position in batch.positions:
        state = fleet.vehicle_states.get(position.vehicle_id)
        if state is None or state.location is None or position.latitude is None or position.timestamp <= state.seen_at:
            continue
        if state.progress and state.progress.phase is Phase.RUNNING:
            if (position.latitude, position.longitude) != (state.location.latitude, state.location.longitude):
                return False
            unmoved += 1
    return unmoved >= max(_FEWEST_VEHICLES, len(batch.positions) // 4)
