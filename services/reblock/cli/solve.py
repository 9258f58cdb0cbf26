"""`reblock solve`: problem files in, checked solutions out."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from reblock.cli import options
from reblock.cli.output import print_json, print_line, print_table, progress
from reblock.cli.plan_tables import components, print_costs_side_by_side
from reblock.domain.costs import Costs
from reblock.domain.errors import InputError
from reblock.solvers.alternatives import AlternativeSolutions, find_alternatives
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solution import CrewSolution
from reblock.solvers.families import Problem, Solution, check, cost_of_holding, load_methods, solve
from reblock.solvers.files import read_problem
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import VehicleSolution


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="a problem, as .json or .json.gz")
    options.add_solver_flags(parser)
    parser.add_argument(
        "--work-limit", type=options.positive_count, metavar="N", help="stop after N rounds, the same on every machine"
    )
    parser.add_argument("--alternatives", action="store_true", help="show up to three plans that really differ")


def run(arguments: argparse.Namespace) -> None:
    method = arguments.method or "default"
    if arguments.alternatives and method != "default":
        raise InputError("--alternatives come from the default method; leave --method out")
    limits = Limits(
        arguments.time_limit or Limits().seconds, arguments.work_limit, arguments.threads or 1, arguments.seed or 0
    )
    rows = []
    for path in arguments.files:
        problem = read_problem(path)
        with progress(options.LOADING_SOLVER):
            load_methods(method, [problem.kind])
        if arguments.alternatives:
            _show_alternatives(path, problem, limits, arguments.json)
            continue
        solution = _solve(path, problem, limits, method)
        if arguments.json:
            print_json(solution)
        else:
            rows.append(_summary(path, problem, solution))
            if len(arguments.files) == 1:
                _print_changes(problem, solution)
    if rows:
        print_table(["problem", "kind", ">size", ">cost", ">bound", ">gap", ">cancelled", ">seconds"], rows)


def _solve(path: Path, problem: Problem, limits: Limits, method: str) -> Solution:
    try:
        with progress(f"Solving {path.name}"):
            solution = solve(problem, limits, method)
    except UnsupportedProblemError as error:
        raise InputError(f"{path}: {error}") from None
    for plan in solution.suggestions if isinstance(solution, VehicleSolution) else ():
        _insist_valid(path, problem, plan)
    return solution.model_copy(update={"costs": _insist_valid(path, problem, solution)})


def _insist_valid(path: Path, problem: Problem, plan: object) -> Costs:
    verdict = check(problem, plan)
    if verdict.violations:
        raise SystemExit(f"reblock: {path}: the checker refused the solver's plan: {verdict.violations[0]}")
    return verdict.costs


def _show_alternatives(path: Path, problem: Problem, limits: Limits, as_json: bool) -> None:
    with progress(f"Solving {path.name}"):
        plans = find_alternatives(problem, limits)
    for plan in plans:
        _insist_valid(path, problem, plan.solution)
    nothing = cost_of_holding(problem)
    if as_json:
        print_json(AlternativeSolutions(do_nothing=nothing, alternatives=plans))
    else:
        print_line(path.name, "bold")
        print_costs_side_by_side([*((plan.name, plan.costs) for plan in plans), ("nothing", nothing)])


def _summary(path: Path, problem: Problem, solution: Solution) -> list[object]:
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


def _print_changes(problem: Problem, solution: Solution) -> None:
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
