"""What becomes of the passengers of a bus that broke down."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from reblock.simulation.day.happenings import Stranding
from reblock.simulation.vehicles import SimulatedFleet
from reblock.simulation.world.tasks import Task
from reblock.simulation.world.vehicle import Journey

# A bus that was due within the limit still counts if the traffic makes it this late.
_GRACE_SECONDS = 300


def taken_on(
    stranding: Stranding, expected: Iterable[tuple[Task, float]], fleet: SimulatedFleet, since: float, until: float
) -> bool:
    """Whether these tasks, each that late, pass in the period with room for all."""
    passing = 0
    for task, late in expected:
        if (call := _serves_them_from(task, stranding)) is not None:
            passing += since < task.trip.departure + task.trip.departure_offsets[call] + late <= until
    return passing * _room(fleet) >= (stranding.passengers or 1)


def wait_of(stranding: Stranding, journeys: Sequence[Journey], fleet: SimulatedFleet) -> tuple[float, bool]:
    """The passengers' seconds of waiting, and whether all were taken on in time, by a back-up or by passing buses."""
    rules, since = fleet.ground.settings.rules, stranding.since
    limit = since + rules.rescue_within_seconds + _GRACE_SECONDS
    waiting, lifts = stranding.passengers or 1, []
    for journey in (each for each in journeys if each.times[-1] > since):
        task = replace(journey.task, last_call=journey.last_call)
        if task.trip is stranding.trip and task.rescue:
            if (at := _fetched_at(stranding, journey, rules.rescue_service_seconds)) is not None:
                lifts.append((max(at, since), waiting))
        elif journey.times[0] < limit and (call := _serves_them_from(task, stranding)) is not None:
            at = journey.departures[call - task.first_call]
            lifts.append((at, _room(fleet)))
    seconds = 0.0
    for at, room in sorted(lift for lift in lifts if since <= lift[0] <= limit):
        seconds, waiting = seconds + min(room, waiting) * (at - since), max(waiting - room, 0)
    seconds += waiting * (limit - since)
    return seconds if stranding.passengers else 0, waiting == 0


def _fetched_at(stranding: Stranding, back_up: Journey, boarding_seconds: int) -> float | None:
    """It may have been sent to the wrong stop. They walk on to the next one, and no further."""
    stops_before_them = stranding.call - back_up.task.first_call
    if stops_before_them in (-1, 0):
        return back_up.times[0] - boarding_seconds
    return back_up.times[stops_before_them] if 0 < stops_before_them < len(back_up.times) else None


def _room(fleet: SimulatedFleet) -> int:
    rules = fleet.ground.settings.rules
    return int(rules.places * (1 - rules.assumed_occupancy))


def _serves_them_from(task: Task, stranding: Stranding) -> int | None:
    """The call at which they can board a task that goes on to all their stops."""
    wanted = stranding.trip.pattern.stop_ids[stranding.call :]
    stop_ids = task.trip.pattern.stop_ids[: task.last_call + 1]
    if task.trip is stranding.trip or wanted[0] not in stop_ids:
        return None
    for call in range(task.last_call - 1, task.first_call - 1, -1):
        onward = iter(stop_ids[call:])
        if stop_ids[call] == wanted[0] and all(stop_id in onward for stop_id in wanted):
            return call
    return None
