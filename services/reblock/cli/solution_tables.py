"""Solutions of problem files, for a person to read."""

from collections.abc import Iterator
from pathlib import Path

from reblock.cli.output import print_line, print_table
from reblock.cli.plan_tables import components
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solution import CrewSolution
from reblock.solvers.families import Problem, Solution
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import VehicleSolution

SUMMARY_HEADINGS = ("problem", "kind", ">size", ">cost", ">bound", ">gap", ">cancelled", ">seconds")


def summary_row(path: Path, problem: Problem, solution: Solution) -> list[object]:
    gap = 1 - solution.lower_bound / solution.objective if solution.objective else 0
    return [
        path.name,
        problem.kind,
        f"{problem.size:,}",
        f"{solution.objective:,.0f}",
        f"{solution.lower_bound:,.0f}",
        "optimal" if gap < 1e-9 else f"{gap:.2%}",
        len(solution.cancelled),
        f"{solution.solve_seconds:.2f}",
    ]


def print_changes(problem: Problem, solution: Solution) -> None:
    if rows := list(_changes(problem, solution)):
        print_table(["due", "trip", "planned for", "run by", ">min late"], rows)
    if solution.costs is not None and solution.objective:
        print_line(f"Costs: {components(solution.costs)}.")
        print_line()


def _changes(problem: Problem, solution: Solution) -> Iterator[list[object]]:
    if isinstance(problem, VehicleProblem) and isinstance(solution, VehicleSolution):
        due = {trip.id: trip.departure for trip in problem.trips}
        planned = {trip: vehicle.id for vehicle in problem.vehicles for trip in vehicle.planned_trips}
        runs = {each.trip: (route.vehicle, each.departure) for route in solution.routes for each in route.trips}
    elif isinstance(problem, CrewProblem) and isinstance(solution, CrewSolution):
        due = {task.id: task.departure for task in problem.tasks if task.trip is not None}
        planned = {task: each.id for each in problem.vehicles or problem.drivers or () for task in each.planned_tasks}
        runs = {each.task: (route.vehicle, each.departure) for route in solution.routes for each in route.tasks}
        if problem.vehicles is None:
            driven = ((task, duty.driver) for duty in solution.duties for spell in duty.spells for task in spell)
            runs = {task: (driver, due[task]) for task, driver in driven if task in due}
    else:
        return
    for name, at in sorted(due.items(), key=lambda each: each[1]):
        runner, departure = runs.get(name, (None, at))
        if runner is None or runner != planned.get(name) or departure != at:
            clock = f"{at // 3600:02}:{at // 60 % 60:02}"
            yield [clock, name, planned.get(name), runner or "cancelled", (departure - at) // 60]
