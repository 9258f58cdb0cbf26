"""`reblock solve`: problem files in, checked solutions out."""

import argparse
from pathlib import Path

from reblock.cli import options
from reblock.cli.output import print_json, print_line, print_table, progress
from reblock.cli.plan_tables import components, print_costs_side_by_side
from reblock.domain.costs import Costs
from reblock.domain.errors import InputError
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.alternatives import VehicleAlternatives, find_alternatives
from reblock.solvers.vehicles.checker import check, price
from reblock.solvers.vehicles.files import read_problem
from reblock.solvers.vehicles.hold import hold
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Assignment, VehicleSolution
from reblock.solvers.vehicles.solve import load_method, solve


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
            load_method(method)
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
        print_table(["problem", ">trips", ">vehicles", ">cost", ">bound", ">gap", ">cancelled", ">seconds"], rows)


def _solve(path: Path, problem: VehicleProblem, limits: Limits, method: str) -> VehicleSolution:
    try:
        with progress(f"Solving {path.name}"):
            solution = solve(problem, limits, method)
    except UnsupportedProblemError as error:
        raise InputError(f"{path}: {error}") from None
    for plan in solution.suggestions:
        _insist_valid(path, problem, plan)
    return solution.model_copy(update={"costs": _insist_valid(path, problem, solution)})


def _insist_valid(path: Path, problem: VehicleProblem, plan: Assignment) -> Costs:
    verdict = check(problem, plan)
    if not verdict.valid:
        raise SystemExit(f"reblock: {path}: the checker refused the solver's plan: {verdict.violations[0]}")
    return verdict.costs


def _show_alternatives(path: Path, problem: VehicleProblem, limits: Limits, as_json: bool) -> None:
    with progress(f"Solving {path.name}"):
        plans = find_alternatives(problem, limits)
    for plan in plans:
        _insist_valid(path, problem, plan)
    nothing = price(problem, hold(problem).routes).costs
    if as_json:
        print_json(VehicleAlternatives(do_nothing=nothing, alternatives=plans))
    else:
        print_line(path.name, "bold")
        print_costs_side_by_side([*((plan.name, plan.costs) for plan in plans), ("nothing", nothing)])


def _summary(path: Path, problem: VehicleProblem, solution: VehicleSolution) -> list[object]:
    gap = 1 - solution.lower_bound / solution.objective if solution.objective else 0
    return [
        path.name,
        f"{len(problem.trips):,}",
        f"{len(problem.vehicles):,}",
        f"{solution.objective:,.0f}",
        f"{solution.lower_bound:,.0f}",
        "optimal" if gap < 1e-9 else f"{gap:.2%}",
        len(solution.cancelled),
        f"{solution.solve_seconds:.2f}",
    ]


def _print_changes(problem: VehicleProblem, solution: VehicleSolution) -> None:
    planned = {trip: vehicle.id for vehicle in problem.vehicles for trip in vehicle.planned_trips}
    runs = {each.trip: (route.vehicle, each.departure) for route in solution.routes for each in route.trips}
    rows = []
    for trip in problem.trips:
        vehicle, departure = runs.get(trip.id, (None, trip.departure))
        if vehicle is None or vehicle != planned.get(trip.id) or departure != trip.departure:
            due = f"{trip.departure // 3600:02}:{trip.departure // 60 % 60:02}"
            rows.append(
                [due, trip.id, planned.get(trip.id), vehicle or "cancelled", (departure - trip.departure) // 60]
            )
    if rows and solution.costs is not None:
        print_table(["due", "trip", "planned for", "run by", ">min late"], rows)
        print_line(f"Costs: {components(solution.costs) or 'none'}.")
        print_line()
