"""Takes in a controller's locks."""

from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages.commands import Lock
from reblock.model.errors import InputError
from reblock.outlook.assessment import assess
from reblock.outlook.lookup import find_trip, find_vehicle


def set_lock(state: NetworkState, lock: Lock, network: Network) -> None:
    facts, situation = state.facts, assess(state.facts, network)
    if lock.trip_id is None:
        key = find_vehicle(lock, situation, facts.now).key
        others = tuple(block for block in facts.locked_blocks if block != key)
        facts.locked_blocks = (*others, key) if lock.type == "lock" else others
        state.locked_by[f"{key}/block"] = lock.actor
    elif lock.type == "unlock":
        facts.locked_trips.pop(find_trip(lock, situation, facts.now).key, None)
    else:
        trip = find_trip(lock, situation, facts.now)
        # A vehicle that is named and unknown must not fall back on the trip's own.
        named = lock.model_copy(update={"trip_id": None}) if lock.vehicle_id or lock.block_id else lock
        vehicle = find_vehicle(named, situation, facts.now)
        if any(job.trip_key == trip.key for each in situation.vehicles.values() for job in each.begun):
            raise InputError(f"trip {trip.trip_id!r} has already left")
        if vehicle.out_of_service or vehicle.mode != trip.route.mode:
            raise InputError(f"vehicle {vehicle.name} is out of service, or of another mode than the trip")
        facts.locked_trips[trip.key] = vehicle.key
        state.locked_by[f"{trip.key}/trip"] = lock.actor
    state.want(ReplanRequest("command", causes=(lock.cause,)))
