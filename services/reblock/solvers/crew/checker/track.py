"""The rules of the track: no tram is on it where it is blocked, and none passes another."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from reblock.solvers.crew.checker.ledger import Ledger, Movement, stop_before_end
from reblock.solvers.crew.problem import Blockage, Vehicle


class _Use(NamedTuple):
    """A tram on a segment, or at a stop."""

    enters: int
    leaves: int
    vehicle: str
    changed: bool


# A segment is (from, to, ""). A stop is shared by the trams that come from one side, and by those that go to one.
_Spot = tuple[str, str, str]


def check_blockages(movements: Iterable[Movement], ledger: Ledger) -> None:
    blocked: dict[tuple[str, str], list[Blockage]] = defaultdict(list)
    for blockage in ledger.problem.blockages:
        blocked[blockage.from_stop, blockage.to_stop].append(blockage)
    for movement in movements if blocked else ():
        task = movement.task
        for hop, segment in enumerate(pairwise(task.stops) if task.on_track and not task.is_under_way else ()):
            for blockage in blocked.get(segment, ()):
                enters, leaves = task.departures[hop] + movement.delay, task.arrivals[hop] + movement.delay
                if enters < blockage.end and (leaves > blockage.start or enters >= blockage.start):
                    ledger.violations.append(f"task {task.id} runs over blocked track from {segment[0]}")


def check_passing(routes: Mapping[str, Sequence[Movement]], ledger: Ledger) -> None:
    """Between two trams of which the plan changes at least one. Equal times are no breach."""
    vehicles = ledger.problem.vehicles or ()
    planned = {task for vehicle in vehicles for task in vehicle.planned_tasks}
    changed = {each.task.id for route in routes.values() for each in route if each.delay or each.task.id not in planned}
    uses: dict[_Spot, list[_Use]] = defaultdict(list)
    for vehicle in vehicles:
        for spot, use in _waits(vehicle, routes[vehicle.id], changed, ledger):
            uses[spot].append(use)
    times = [time for each in uses.values() for use in each if use.changed for time in use[:2]]
    movements = [each for route in routes.values() for each in route if each.task.on_track]
    times += [time for each in movements if each.task.id in changed for time in (each.departure, each.arrival)]
    first, last = min(times, default=0), max(times, default=-1)
    for movement in movements:
        if movement.departure <= last and movement.arrival >= first:
            for spot, use in _on_the_way(movement, movement.task.id in changed, ledger):
                uses[spot].append(use)
    for spot, each in uses.items():
        ledger.violations.extend(_passes(spot, sorted(each)))


def _waits(
    vehicle: Vehicle, route: Sequence[Movement], changed: set[str], ledger: Ledger
) -> Iterator[tuple[_Spot, _Use]]:
    """Between tasks. A tram that turns, or that has a siding, is out of the way."""
    planned_before = dict(zip(vehicle.planned_tasks, (None, *vehicle.planned_tasks), strict=False))
    came_from, stop, since = vehicle.came_from, vehicle.stop, vehicle.standing_since
    for movement in route:
        task = movement.task
        if since is not None and task.on_track and not ledger.turns_round(came_from, stop, task):
            is_new = bool({task.id, movement.after} & changed) or planned_before.get(task.id, "") != movement.after
            use = _Use(since, movement.departure, vehicle.id, is_new or task.wait_is_changed)
            yield from _at_stop(came_from, stop, task.stops[1], use, ledger)
        came_from, stop, since = stop_before_end(task), task.stops[-1], movement.arrival


def _on_the_way(movement: Movement, changed: bool, ledger: Ledger) -> Iterator[tuple[_Spot, _Use]]:
    assert movement.vehicle is not None
    task, delay, name = movement.task, movement.delay, movement.vehicle.id
    for hop, (here, there) in enumerate(pairwise(task.stops)):
        yield (here, there, ""), _Use(task.departures[hop] + delay, task.arrivals[hop] + delay, name, changed)
        if hop:
            use = _Use(task.arrivals[hop - 1] + delay, task.departures[hop] + delay, name, changed)
            yield from _at_stop(task.stops[hop - 1], here, there, use, ledger)


def _at_stop(before: str | None, stop: str, after: str, use: _Use, ledger: Ledger) -> Iterator[tuple[_Spot, _Use]]:
    if stop not in ledger.place_of or not ledger.place_of[stop].siding:
        yield (stop, after, "to"), use
        if before is not None:
            yield (stop, before, "from"), use


def _passes(spot: _Spot, uses: Sequence[_Use]) -> Iterator[str]:
    for index, ahead in enumerate(uses):
        for other in range(index + 1, len(uses)):
            behind = uses[other]
            if behind.enters >= ahead.leaves:
                break
            if behind.enters > ahead.enters and behind.leaves < ahead.leaves and (ahead.changed or behind.changed):
                where = f"at {spot[0]}" if spot[2] else f"between {spot[0]} and {spot[1]}"
                yield f"vehicle {behind.vehicle} passes vehicle {ahead.vehicle} {where}"
