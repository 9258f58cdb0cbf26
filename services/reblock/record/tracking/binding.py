"""Sign-ons and sign-offs, which say which vehicle has which block where positions don't."""

from reblock.model.timetable import BlockKey
from reblock.record.tracking.fleet import Fleet


def sign_on(fleet: Fleet, vehicle_id: str, block_key: BlockKey, at: int) -> None:
    """Gives the block to the vehicle, unless something later is already known of either."""
    held = [fleet.bindings.get(key) for key in (block_key, fleet.block_of(vehicle_id)) if key]
    if all(binding is None or binding.since <= at for binding in held):
        fleet.bind(vehicle_id, block_key, at, signed_on=True)


def sign_off(fleet: Fleet, vehicle_id: str, at: int) -> None:
    """Frees the vehicle's block, unless it took the block after `at`."""
    block_key = fleet.block_of(vehicle_id)
    if block_key is not None and fleet.bindings[block_key].since <= at:
        fleet.unbind(vehicle_id, at)
