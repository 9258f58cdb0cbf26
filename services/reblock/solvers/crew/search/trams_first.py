"""Trams first, as if drivers were always at hand; then drivers, for those trams at those times."""

from collections import Counter
from collections.abc import Callable
from itertools import groupby

from reblock.solvers.crew.hold.cutting import cut_down
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem, Task
from reblock.solvers.crew.rota import Outcome, Rota, planned_rota

_UNCOVERED = 10
"""A leg with no driver counts as this many times its cancellation, since the trams' plan rests on it."""


def trams_first(layout: Layout, solve: Callable[[CrewProblem], Outcome]) -> tuple[Rota | None, float]:
    """With a lower bound. `solve` is called once for each side. None if some task finds no driver."""
    trams = solve(layout.problem.model_copy(update={"drivers": None}))
    legs = [(tram, leg) for tram, route in enumerate(trams.rota.routes) for leg in _legs(layout, route)]
    legs.sort(key=lambda each: _departure(layout, trams.rota, each[1][0]))
    drivers, spells = solve(_for_drivers(layout, trams.rota, legs)).rota, [0] * len(layout.tasks)
    for (_, leg), spell in zip(legs, drivers.spells, strict=True):
        for task in leg:
            spells[task] = spell
    duties = [[task for leg in duty for task in legs[leg][1]] for duty in drivers.duties]
    wanted = Rota(trams.rota.routes, duties, trams.rota.delays, spells)
    return wanted if cut_down(layout, wanted, set()).routes == wanted.routes else None, trams.lower_bound


def _departure(layout: Layout, trams: Rota, task: int) -> int:
    return layout.tasks[task].departure + trams.delays[task]


def _legs(layout: Layout, route: list[int]) -> list[list[int]]:
    """The pieces between which a driver can be relieved."""
    legs: list[list[int]] = []
    for needs_driver, tasks in groupby(route, lambda task: layout.tasks[task].needs_driver):
        for index, task in enumerate(tasks if needs_driver else ()):
            if not index or layout.relief[layout.origins[task]]:
                legs.append([])
            legs[-1].append(task)
    return legs


def _for_drivers(layout: Layout, trams: Rota, legs: list[tuple[int, list[int]]]) -> CrewProblem:
    """Each leg is a task, planned for whoever is aboard when it begins out on the line, or else has most of it."""
    problem, tasks = layout.problem, layout.tasks
    driver_of = {task: driver for driver, duty in enumerate(planned_rota(problem).duties) for task in duty}
    aboard = {driver.on_vehicle: number for number, driver in enumerate(layout.drivers)}
    merged, planned = [], [list[Task]() for _ in layout.drivers]
    for tram, leg in legs:
        first, last, vehicle = tasks[leg[0]], tasks[leg[-1]], layout.vehicles[tram]
        merged.append(
            Task(
                id=first.id,
                route=first.route,
                stops=(first.stops[0], last.stops[-1]),
                departures=(_departure(layout, trams, leg[0]),),
                arrivals=(last.arrival + trams.delays[leg[-1]],),
                fixed=first.fixed,
                max_delay=first.max_delay,
                cancel_cost=min(_UNCOVERED * sum(tasks[task].cancel_cost for task in leg), 1e9),
                driver_change_cost=sum(tasks[task].driver_change_cost for task in leg),
                driver_type=vehicle.vehicle_type,
            )
        )
        drivers = Counter(driver_of[task] for task in leg[: 1 if first.fixed else None] if task in driver_of)
        if not first.fixed and not layout.relief[layout.origins[leg[0]]]:
            drivers = Counter([aboard[vehicle.id]] if vehicle.id in aboard else [])
        for driver, _ in drivers.most_common(1):
            planned[driver].append(merged[-1])
    crew = tuple(
        driver.model_copy(
            update={
                "on_vehicle": None,
                "planned_tasks": tuple(task.id for task in sorted(own, key=lambda task: not task.fixed)),
                "ordered_tasks": None,
            }
        )
        for driver, own in zip(layout.drivers, planned, strict=True)
    )
    left_out = {"vehicles": None, "blockages": (), "cancel_pairs": (), "links": ()}
    return problem.model_copy(update={"tasks": tuple(merged), "drivers": crew, **left_out})
