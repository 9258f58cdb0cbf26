"""Refuses a vehicle and crew problem that contradicts itself."""

from collections.abc import Container, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from reblock.solvers.consistency import require_known, require_once
from reblock.solvers.pairs import require_pairs

if TYPE_CHECKING:
    from reblock.solvers.crew.problem import CrewProblem, Driver, Task, Vehicle


def refuse_contradictions(problem: "CrewProblem") -> None:
    """Raises `ValueError` at the first."""
    if problem.vehicles is None and problem.drivers is None:
        raise ValueError("give vehicles, drivers or both")
    vehicles, drivers = problem.vehicles or (), problem.drivers or ()
    require_once("place", (place.id for place in problem.places))
    require_once("stop", (stop for place in problem.places for stop in place.stops))
    require_once("task", (task.id for task in problem.tasks))
    require_once("vehicle", (vehicle.id for vehicle in vehicles))
    require_once("driver", (driver.id for driver in drivers))
    require_once("vehicles' planned task", (task for vehicle in vehicles for task in vehicle.planned_tasks))
    require_once("drivers' planned task", (task for driver in drivers for task in driver.planned_tasks))
    require_once("vehicles' ordered task", (task for vehicle in vehicles for task in vehicle.orders))
    require_once("drivers' ordered task", (task for driver in drivers for task in driver.orders))
    place_of = {stop: place.id for place in problem.places for stop in place.stops}
    places, tasks = {place.id for place in problem.places}, {task.id: task for task in problem.tasks}
    for task in problem.tasks:
        _check_task(task, place_of)
    require_pairs("cancel_pairs", problem.cancel_pairs, "task", tasks)
    require_pairs("links", problem.links, "task", tasks)
    planned_for = {task: vehicle.id for vehicle in vehicles for task in vehicle.planned_tasks}
    for link in problem.links:
        if len({planned_for.get(link.first), planned_for.get(link.second)} - {None}) > 1:
            raise ValueError(f"the linked tasks {link.first!r} and {link.second!r} are planned for different vehicles")
    for turn in problem.turns:
        require_known("a turn", "stop", (turn.from_stop, turn.to_stop), place_of)
        if place_of[turn.from_stop] != place_of[turn.to_stop]:
            raise ValueError(f"the turn from {turn.from_stop!r} to {turn.to_stop!r} leaves its place")
    for transfer in problem.transfers:
        require_known("a transfer", "place", (transfer.from_place, transfer.to_place), places)
    for vehicle in vehicles:
        _check_vehicle(vehicle, tasks, place_of, places)
    for driver in drivers:
        check_driver(driver, places, {vehicle.id for vehicle in vehicles})
        _check_planned(f"driver {driver.id!r}", driver.planned_tasks, tasks)
        require_known(f"driver {driver.id!r}", "task", driver.orders, tasks)
    for kind, owners in (("vehicle", problem.vehicles), ("driver", problem.drivers)):
        planned = {task for owner in owners or () for task in owner.planned_tasks}
        for task in problem.tasks if owners is not None else ():
            if task.fixed and task.id not in planned and (kind == "vehicle" or task.needs_driver):
                raise ValueError(f"task {task.id!r} is fixed, but planned for no {kind}")


def _check_task(task: "Task", place_of: Mapping[str, str]) -> None:
    if not len(task.departures) == len(task.arrivals) == len(task.stops) - 1:
        raise ValueError(f"task {task.id!r} needs a departure and an arrival for each hop between its stops")
    times = [time for hop in zip(task.departures, task.arrivals, strict=True) for time in hop]
    if times != sorted(times):
        raise ValueError(f"the times of task {task.id!r} go backwards")
    require_known(f"task {task.id!r}", "stop", (task.stops[0], task.stops[-1]), place_of)


def _check_vehicle(
    vehicle: "Vehicle", tasks: Mapping[str, "Task"], place_of: Mapping[str, str], places: Container[str]
) -> None:
    name = f"vehicle {vehicle.id!r}"
    require_known(name, "stop", [vehicle.stop], place_of)
    require_known(name, "place", [vehicle.ends_at] if vehicle.ends_at else [], places)
    _check_planned(name, vehicle.planned_tasks, tasks)
    require_known(name, "task", (*vehicle.orders, *vehicle.barred_tasks), tasks)


def check_driver(driver: "Driver", places: Container[str], vehicles: Container[str]) -> None:
    name = f"driver {driver.id!r}"
    ends = (place for spell in driver.spells for place in (spell.start_place, spell.end_place))
    require_known(name, "place", [driver.place, *ends], places)
    require_known(name, "vehicle", [driver.on_vehicle] if driver.on_vehicle else [], vehicles)
    times = [time for spell in driver.spells for time in (spell.start, spell.end)]
    if times != sorted(times):
        raise ValueError(f"the spells of {name} go backwards or overlap")
    times = [time for period in driver.worked for time in (period.start, period.end)]
    if times != sorted(times):
        raise ValueError(f"the periods that {name} has worked go backwards or overlap")


def _check_planned(owner: str, planned: Sequence[str], tasks: Mapping[str, "Task"]) -> None:
    require_known(owner, "task", planned, tasks)
    for earlier, later in pairwise(tasks[task] for task in planned):
        if later.fixed and not earlier.fixed:
            raise ValueError(f"{owner} has the fixed task {later.id!r} after one that is not fixed")
