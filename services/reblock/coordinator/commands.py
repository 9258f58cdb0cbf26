"""Carries out controllers' commands and drivers' sign-ons."""

from dataclasses import replace

from reblock.coordinator.state import Demand, NetworkState
from reblock.domain.commands import Assignment, Command, Lock
from reblock.domain.errors import InputError
from reblock.domain.instants import posix
from reblock.domain.timetable import Block
from reblock.planning.assessment import assess
from reblock.planning.lookup import find_block, find_trip, find_vehicle
from reblock.planning.network import Network
from reblock.planning.situation import SPARE_PREFIX
from reblock.tracking import sign_off, sign_on

_MOST_ALTERNATIVES_QUEUED = 10


def carry_out(state: NetworkState, command: Command, network: Network) -> None:
    if command.id in state.commands_done:
        return
    if isinstance(command, Lock):
        _lock(state, command, network)
    elif len(state.alternatives_wanted) < _MOST_ALTERNATIVES_QUEUED:
        state.alternatives_wanted += (command.id,)
    else:
        raise InputError(f"{_MOST_ALTERNATIVES_QUEUED} requests for alternatives are waiting already")
    state.commands_done[command.id] = state.last_date


def assign(state: NetworkState, assignment: Assignment, network: Network) -> None:
    facts = state.facts
    at = posix(assignment.occurred_at) if assignment.occurred_at else facts.now
    concerned = {facts.fleet.block_of(assignment.vehicle_id)}
    if assignment.type == "sign_off":
        sign_off(facts.fleet, assignment.vehicle_id, at)
    else:
        assert assignment.block_id is not None
        block = find_block(assignment.block_id, assignment.start_date, network, at)
        if _is_spare_covering(assignment.vehicle_id, block, state):
            return
        sign_on(facts.fleet, assignment.vehicle_id, block.key, at)
        concerned.add(block.key)
        for name, incident in list(facts.incidents.items()):
            subject = incident.subject
            if subject.block_key == block.key and subject.vehicle_id is None and subject.starts < at:
                # It was some other vehicle's trouble, which the block's id now stands in for.
                facts.incidents[name] = replace(incident, subject=replace(subject, vehicle_id=block.block_id))
    if concerned & facts.recovery.duties.keys():
        state.want(Demand("vehicle_change", homing=bool(concerned.intersection(state.out_of_service))))


def _is_spare_covering(vehicle_id: str, block: Block, state: NetworkState) -> bool:
    """Its driver signs on to the block whose trips it was given. Plans go on knowing it as the spare."""
    own = state.facts.fleet.block_of(vehicle_id) or ""
    covered = {job.trip_key for job in state.facts.recovery.duties.get(own, ())}
    return own.endswith(f"/{SPARE_PREFIX}{vehicle_id}") and any(trip.key in covered for trip in block.trips)


def _lock(state: NetworkState, lock: Lock, network: Network) -> None:
    facts, situation = state.facts, assess(state.facts, network)
    if lock.trip_id is None:
        key = find_vehicle(lock, situation, facts.now).key
        others = tuple(block for block in facts.locked_blocks if block != key)
        facts.locked_blocks = (*others, key) if lock.type == "lock" else others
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
    state.want(Demand("command"))
