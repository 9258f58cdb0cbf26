"""When a vehicle can run its work, from where it really is, if from now on it keeps the timetable's running times."""

from collections.abc import Iterable, Iterator

from reblock.simulation.vehicles import ON_DUTY_SECONDS, SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.tasks import Task


def departures(
    fleet: SimulatedFleet, vehicle: SimulatedVehicle, work: Iterable[Task], told_at: float
) -> Iterator[tuple[Task, float]]:
    """Each task with its earliest departure. The vehicle does nothing new before `told_at`."""
    before, clock = vehicle.prospects()[0], 0.0
    if before is not None:
        clock = before.arrives_at - before.delay + max(vehicle.lateness(fleet.now), 0)
    for task in work:
        if before is None:
            ready = _first_ready(fleet, vehicle, task, told_at)
        else:
            heard = told_at if clock < told_at and all(task.id != known.id for known in vehicle.work) else 0
            ready = max(clock, vehicle.off_until, heard) + fleet.ground.seconds_between(before, task)
        leaves = max(ready, task.not_before)
        yield task, leaves
        before, clock = task, leaves + task.seconds


def has_gone_home(fleet: SimulatedFleet, vehicle: SimulatedVehicle) -> bool:
    """A spare stays at hand all day."""
    current, work = vehicle.prospects()
    return (
        bool(vehicle.timetabled)
        and not (current or work or vehicle.empty_run)
        and fleet.now > fleet.done_at(vehicle) + ON_DUTY_SECONDS
    )


def may_run(fleet: SimulatedFleet, vehicle: SimulatedVehicle, task: Task) -> bool:
    """It is of the trip's mode, and of a type that the fleet files allow. Its own trips it may always run."""
    trip, resources = task.trip, fleet.ground.network.resources
    allowed = resources.trip_types.get(trip.trip_id, resources.route_types.get(trip.route.id))
    if allowed is None or any(own.trip is trip for own in vehicle.timetabled):
        return trip.route.mode is vehicle.mode
    block = fleet.ground.day.blocks[vehicle.timetabled[0].trip.block_key] if vehicle.timetabled else None
    known = (resources.vehicles.get(vehicle.id), block and resources.blocks.get(block.block_id))
    return trip.route.mode is vehicle.mode and next((k.type_id for k in known if k and k.type_id), None) in allowed


def _first_ready(fleet: SimulatedFleet, vehicle: SimulatedVehicle, task: Task, told_at: float) -> float:
    ground, run = fleet.ground, vehicle.empty_run
    boarding = ground.boarding_seconds(task)
    if run is not None and run.to_stop == task.origin:
        return run.arrives + boarding
    free = vehicle.free_since or fleet.now + fleet.call_out_seconds(vehicle)
    is_news = not vehicle.work or vehicle.work[0].origin != task.origin
    sets_out = max(free, vehicle.held_until, vehicle.off_until, told_at if is_news else fleet.now)
    if run is not None:
        return sets_out + ground.empty_seconds(vehicle.where(sets_out, ground), task.origin, vehicle.mode) + boarding
    return sets_out + fleet.movement.seconds_to(vehicle, task)
