"""The dispatcher's answer to a closed street."""

from collections.abc import Sequence
from dataclasses import replace

from reblock.simulation.day.forecast import departures
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.tasks import Task
from reblock.simulation.world.way import Closure


def legs_round(
    closures: Sequence[Closure], fleet: SimulatedFleet, vehicle: SimulatedVehicle, work: Sequence[Task], now: int
) -> tuple[Task | None, list[Task]] | None:
    """If the task under way or the next meets a closure: how the one under way now ends, and the work that follows."""
    # Where the way opens sooner than a detour would take, it waits.
    closures = [replace(each, ends=each.ends - fleet.ground.settings.rules.detour_seconds) for each in closures]
    current = vehicle.prospects()[0]
    if current and (gap := _gap(closures, replace(current, first_call=vehicle.call), vehicle.lateness(now))):
        return replace(current, last_call=gap[0]), [*_rest(current, gap[1]), *work]
    for task, leaves in departures(fleet, vehicle, work[:1], now):
        if gap := _gap(closures, task, leaves - task.due):
            first = [replace(task, last_call=gap[0])] if gap[0] > task.first_call else []
            return None, [*first, *_rest(task, gap[1]), *work[1:]]
    return None


def _gap(closures: Sequence[Closure], task: Task, late: float) -> tuple[int, int] | None:
    """The calls on either side of the first closed stretch that it meets."""
    trip, stop_ids = task.trip, task.trip.pattern.stop_ids
    for closure in closures:
        for call in range(task.first_call, task.last_call):
            there = trip.departure + trip.departure_offsets[call] + late
            if stop_ids[call : call + 2] in closure.segments:
                if not closure.starts <= there < closure.ends:
                    break
                beyond = (end for end in range(call, task.last_call) if stop_ids[end : end + 2] not in closure.segments)
                return call, next(beyond, task.last_call)
    return None


def _rest(task: Task, call: int) -> list[Task]:
    return [Task(task.trip, call, task.last_call)] if call < task.last_call else []
