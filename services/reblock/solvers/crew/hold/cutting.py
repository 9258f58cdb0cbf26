"""Cuts routes and duties down to what can be run at all, at whatever time."""

from collections.abc import Iterator, Mapping

from reblock.solvers.crew.layout import NO_WAY, Berth, Layout, berth_after, gate_of, is_qualified
from reblock.solvers.crew.problem import Vehicle
from reblock.solvers.crew.rota import Rota


def cut_down(layout: Layout, wanted: Rota, struck_out: set[int]) -> Rota:
    """Leaves out `struck_out`, and adds to it what has no driver, or none who may take it."""
    problem = layout.problem
    if problem.drivers is not None:
        driven = {task for duty in wanted.duties for task in duty}
        undriven = (task for route in wanted.routes for task in route if task not in driven)
        struck_out.update(task for task in undriven if layout.tasks[task].needs_driver)
    while True:
        routes = [_runnable(layout, *each, struck_out) for each in zip(layout.vehicles, wanted.routes, strict=True)]
        trams: dict[int, tuple[Vehicle | None, int]] = {
            task: (vehicle, before)
            for vehicle, route in zip(layout.vehicles, routes, strict=True)
            for before, task in zip((-1, *route), route, strict=False)
        }
        if problem.vehicles is None:
            trams = {task: (None, -1) for duty in wanted.duties for task in duty if task not in struck_out}
        duties = [[task for task in duty if task in trams] for duty in wanted.duties]
        refused = {
            task
            for driver, duty in enumerate(duties)
            for task in _refused(layout, driver, duty, wanted.spells, trams)
            if not layout.tasks[task].fixed
        }
        if not refused:
            return Rota(routes, duties, list(wanted.delays), wanted.spells)
        struck_out |= refused


def _runnable(layout: Layout, vehicle: Vehicle, route: list[int], struck_out: set[int]) -> list[int]:
    """Before a gap the tram stops where it can be left, and it goes on when its route next comes by."""
    tasks = layout.tasks
    kept: list[int] = []
    berth, in_gap = _berth(layout, vehicle, kept), False
    for number in route:
        task = tasks[number]
        is_allowed = number not in struck_out and task.only_vehicle in (None, vehicle.id)
        if task.fixed or (is_allowed and layout.turn(berth, gate_of(task)) != NO_WAY):
            if in_gap and _is_better_left(layout, vehicle, kept, task.departure):
                break
            kept.append(number)
            berth, in_gap = berth_after(task), False
        else:
            _go_back(layout, vehicle, kept)
            berth, in_gap = _berth(layout, vehicle, kept), True
    if kept and (tasks[kept[-1]].id,) != vehicle.planned_tasks[-1:]:
        _go_back(layout, vehicle, kept)
    return kept


def _berth(layout: Layout, vehicle: Vehicle, kept: list[int]) -> Berth:
    return berth_after(layout.tasks[kept[-1]]) if kept else (vehicle.came_from, vehicle.stop)


def _go_back(layout: Layout, vehicle: Vehicle, kept: list[int]) -> None:
    while kept and not layout.tasks[kept[-1]].fixed and not layout.may_leave(vehicle, layout.destinations[kept[-1]]):
        kept.pop()


def _is_better_left(layout: Layout, vehicle: Vehicle, kept: list[int], departure: int) -> bool:
    """Whether waiting until `departure` costs more than ending the day here."""
    since = layout.tasks[kept[-1]].arrival if kept else vehicle.standing_since
    place = layout.place_of[_berth(layout, vehicle, kept)[1]]
    if since is None or not layout.may_leave(vehicle, place):
        return False
    problem = layout.problem
    fetching = 0 if vehicle.ends_at in (None, layout.places[place].id) else problem.rules.travel_seconds
    return (
        departure - since - layout.idle_limit(place)
    ) * problem.idle_cost > fetching * problem.breach_cost_per_minute


def _refused(
    layout: Layout, number: int, duty: list[int], spells: list[int], trams: Mapping[int, tuple[Vehicle | None, int]]
) -> Iterator[int]:
    """Tasks that the driver isn't qualified for, or that have them board or alight away from a relief place."""
    driver, relief = layout.drivers[number], layout.relief
    for index, spell in enumerate(driver.spells):
        place = layout.place_named[spell.start_place if index else driver.place]
        last, aboard = -1, None if index else driver.on_vehicle
        for each in (each for each in duty if spells[each] == index):
            task, origin, (vehicle, before) = layout.tasks[each], layout.origins[each], trams[each]
            if not is_qualified(driver, task.route, vehicle.vehicle_type if vehicle else task.driver_type):
                yield each
            stays_on = (vehicle.id == aboard and before == last) if vehicle else task.id in driver.planned_tasks
            if not ((origin == place and stays_on) or (relief[origin] and relief[place]) or task.is_under_way):
                yield each if relief[place] or last < 0 or layout.tasks[last].fixed else last
            last, place, aboard = each, layout.destinations[each], vehicle.id if vehicle else None
        if last >= 0 and not relief[place] and place != layout.place_named[spell.end_place]:
            yield last
