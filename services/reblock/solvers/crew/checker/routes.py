"""Follows each tram through its day."""

from collections.abc import Mapping, Sequence

from reblock.solvers.crew.checker.ledger import Ledger, Movement, check_sequence, stop_before_end
from reblock.solvers.crew.checker.verdict import Breach, minutes_over
from reblock.solvers.crew.problem import Vehicle
from reblock.solvers.crew.solution import Route


def follow_routes(routes: Sequence[Route], ledger: Ledger) -> dict[str, list[Movement]]:
    """Each vehicle's movements. A vehicle with no route runs nothing."""
    vehicles = {vehicle.id: vehicle for vehicle in ledger.problem.vehicles or ()}
    turns = {(turn.from_stop, turn.to_stop): turn.seconds for turn in ledger.problem.turns}
    by_vehicle: dict[str, list[Movement]] = {}
    for route in routes:
        if route.vehicle not in vehicles or route.vehicle in by_vehicle:
            ledger.violations.append(f"vehicle {route.vehicle} is unknown, or has two routes")
        else:
            by_vehicle[route.vehicle] = _movements(route, vehicles[route.vehicle], ledger)
    for vehicle in vehicles.values():
        movements = by_vehicle.setdefault(vehicle.id, [])
        _check_permissions(vehicle, movements, ledger)
        _check_connections(vehicle, movements, turns, ledger)
        _check_end(vehicle, movements, ledger)
    return by_vehicle


def _movements(route: Route, vehicle: Vehicle, ledger: Ledger) -> list[Movement]:
    movements: list[Movement] = []
    for each in route.tasks:
        if (task := ledger.tasks.get(each.task)) is None:
            ledger.violations.append(f"task {each.task} is unknown")
            continue
        delay = each.departure - task.departure
        if delay < 0 or delay % 60:
            ledger.violations.append(f"task {task.id} leaves early, or not a whole number of minutes late")
        if task.max_delay is not None and delay > task.max_delay:
            ledger.violations.append(f"task {task.id} is delayed by more than it may be")
        movements.append(Movement(task, delay, vehicle, movements[-1].task.id if movements else None))
    return movements


def _check_permissions(vehicle: Vehicle, movements: Sequence[Movement], ledger: Ledger) -> None:
    planned, ordered = set(vehicle.planned_tasks), set(vehicle.orders)
    if tuple(each.task.id for each in movements) != vehicle.orders:
        ledger.costs["drivers_disturbed"] += vehicle.disturbance_cost
    check_sequence(f"vehicle {vehicle.id}", movements, ledger)
    fixed = [task for task in vehicle.planned_tasks if ledger.tasks[task].fixed]
    if [each.task.id for each in movements[: len(fixed)]] != fixed:
        ledger.violations.append(f"vehicle {vehicle.id} does not begin with its fixed tasks")
    for movement in movements:
        task = movement.task
        ledger.costs["delay"] += task.delay_cost_per_minute * movement.delay / 60
        if task.only_vehicle not in (None, vehicle.id) and not task.fixed:
            ledger.violations.append(f"task {task.id} is for vehicle {task.only_vehicle} only")
        ledger.costs["reassignment"] += 0 if task.id in ordered or task.fixed else task.vehicle_change_cost
        if task.id in planned:
            continue
        if task.id in vehicle.barred_tasks:
            ledger.violations.append(f"vehicle {vehicle.id} is barred from task {task.id}")
        if vehicle.locked and task.trip is not None:
            ledger.violations.append(f"vehicle {vehicle.id} is locked, but runs task {task.id}")
        if task.vehicle_types is not None and vehicle.vehicle_type not in task.vehicle_types:
            ledger.violations.append(f"vehicle {vehicle.id} is of the wrong type for task {task.id}")


def _check_connections(
    vehicle: Vehicle, movements: Sequence[Movement], turns: Mapping[tuple[str, str], int], ledger: Ledger
) -> None:
    rules = ledger.problem.rules
    came_from, stop, since = vehicle.came_from, vehicle.stop, vehicle.standing_since
    for movement in movements:
        task, place = movement.task, ledger.place_of[stop]
        ready = vehicle.available_at if since is None else since
        if ledger.turns_round(came_from, stop, task) and not task.is_under_way:
            needed = turns.get((stop, task.stops[0]))
            if needed is None:
                ledger.violations.append(f"vehicle {vehicle.id} has no track from {stop} to task {task.id}")
            else:
                ready += needed if task.turn_seconds is None else min(needed, task.turn_seconds)
        if movement.departure < max(ready, vehicle.available_at) and not task.is_under_way:
            ledger.violations.append(f"vehicle {vehicle.id} is not ready in time for task {task.id}")
        limit = rules.max_tram_idle_at_relief_seconds if place.relief else rules.max_tram_idle_seconds
        waited = 0 if since is None or place.depot else movement.departure - since
        if minutes := minutes_over(waited, max(limit, task.max_wait)):
            ledger.breaches.append(Breach("tram_idle", vehicle.id, minutes, movement.departure, place.id))
        came_from, stop, since = stop_before_end(task), task.stops[-1], movement.arrival


def _check_end(vehicle: Vehicle, movements: Sequence[Movement], ledger: Ledger) -> None:
    if not movements and vehicle.standing_since is None:
        return
    rules = ledger.problem.rules
    place = ledger.place_of[movements[-1].task.stops[-1] if movements else vehicle.stop]
    at = movements[-1].arrival if movements else vehicle.available_at
    as_planned = [each.task.id for each in movements[-1:]] == list(vehicle.planned_tasks[-1:])
    if not (place.relief or place.siding or place.depot or place.id == vehicle.ends_at or as_planned):
        ledger.violations.append(f"vehicle {vehicle.id} is left on the line at {place.id}")
    if vehicle.ends_at not in (None, place.id):
        # It has to be fetched, which is counted as one driver's journey.
        ledger.breaches.append(Breach("end_place", vehicle.id, minutes_over(rules.travel_seconds, 0), at, place.id))
    late = at - vehicle.due_back if movements and vehicle.due_back is not None else 0
    if minutes := minutes_over(late, rules.max_late_to_depot_seconds):
        ledger.breaches.append(Breach("late_to_depot", vehicle.id, minutes, at, place.id))
