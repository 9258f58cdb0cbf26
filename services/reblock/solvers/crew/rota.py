"""Plans as the methods hold them, by index."""

from dataclasses import dataclass
from itertools import pairwise

from reblock.solvers.crew.problem import CrewProblem, Driver, Task
from reblock.solvers.crew.solution import CrewPlan, Departure, Duty, Route, Scope


@dataclass(frozen=True, slots=True)
class Rota:
    routes: list[list[int]]
    duties: list[list[int]]
    delays: list[int]
    """For each task, in seconds."""
    spells: list[int]
    """For each task, which of its driver's spells it is in."""


@dataclass(frozen=True, slots=True)
class Outcome:
    rota: Rota
    objective: float
    lower_bound: float = 0
    scope: Scope | None = None


def planned_rota(problem: CrewProblem) -> Rota:
    """The plan in force at its timetabled times, which may well be impossible."""
    index = {task.id: number for number, task in enumerate(problem.tasks)}
    routes = [[index[task] for task in vehicle.planned_tasks] for vehicle in problem.vehicles or ()]
    duties = [
        [index[task] for task in driver.planned_tasks if problem.tasks[index[task]].needs_driver]
        for driver in problem.drivers or ()
    ]
    spells = [0] * len(index)
    for driver, duty in zip(problem.drivers or (), duties, strict=True):
        spell = 0
        for task in duty if len(driver.spells) > 1 else ():
            spells[task] = spell = max(spell, _nearest_spell(driver, problem.tasks[task]))
    return Rota(routes, duties, [0] * len(index), spells)


def ordered_paths(problem: CrewProblem) -> list[list[int]]:
    """The tasks that each tram, and then each driver, has orders for."""
    index = {task.id: number for number, task in enumerate(problem.tasks)}
    routes = [[index[task] for task in vehicle.orders] for vehicle in problem.vehicles or ()]
    duties = ([index[task] for task in driver.orders] for driver in problem.drivers or ())
    return [*routes, *([task for task in duty if problem.tasks[task].needs_driver] for duty in duties)]


def _nearest_spell(driver: Driver, task: Task) -> int:
    middle = task.departure + task.arrival
    return sum(middle > before.end + after.start for before, after in pairwise(driver.spells))


def name_rota(problem: CrewProblem, rota: Rota, objective: float) -> CrewPlan:
    """Turns indexes into ids."""
    tasks = problem.tasks
    routes = tuple(
        Route(
            vehicle=vehicle.id,
            tasks=tuple(
                Departure(task=tasks[task].id, departure=tasks[task].departures[0] + rota.delays[task])
                for task in route
            ),
        )
        for vehicle, route in zip(problem.vehicles or (), rota.routes, strict=True)
    )
    duties = tuple(
        Duty(
            driver=driver.id,
            spells=tuple(
                tuple(tasks[task].id for task in duty if rota.spells[task] == spell)
                for spell in range(len(driver.spells))
            ),
        )
        for driver, duty in zip(problem.drivers or (), rota.duties, strict=True)
    )
    run = {task for own in (*rota.routes, *rota.duties) for task in own}
    cancelled = tuple(task.id for number, task in enumerate(tasks) if task.trip is not None and number not in run)
    return CrewPlan(objective=objective, cancelled=cancelled, routes=routes, duties=duties)
