"""`reblock solve`: problem files in, checked solutions out."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from reblock.cli import options
from reblock.cli.output import print_json, print_line, print_table, progress
from reblock.cli.plan_tables import print_costs_side_by_side
from reblock.cli.solution_tables import SUMMARY_HEADINGS, print_changes, summary_row
from reblock.model.errors import InputError
from reblock.service.runtime.checked import RefusedPlanError, require_valid, solve_checked
from reblock.solvers.alternatives import AlternativeSolutions, find_alternatives
from reblock.solvers.families import Problem, cost_of_holding, load_methods
from reblock.solvers.files import read_problem
from reblock.solvers.run import Limits, UnsupportedProblemError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="a problem, as .json or .json.gz")
    options.add_solver_flags(parser)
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
        with _solving(path):
            solution = solve_checked(problem, limits, method)
        if arguments.json:
            print_json(solution)
        else:
            rows.append(summary_row(path, problem, solution))
            if len(arguments.files) == 1:
                print_changes(problem, solution)
    if rows:
        print_table(SUMMARY_HEADINGS, rows)


@contextmanager
def _solving(path: Path) -> Iterator[None]:
    try:
        with progress(f"Solving {path.name}"):
            yield
    except UnsupportedProblemError as error:
        raise InputError(f"{path}: {error}") from None
    except RefusedPlanError as error:
        raise SystemExit(f"reblock: {path}: {error}") from None


def _show_alternatives(path: Path, problem: Problem, limits: Limits, as_json: bool) -> None:
    with _solving(path):
        plans = find_alternatives(problem, limits)
        for plan in plans:
            require_valid(problem, plan.solution)
    nothing = cost_of_holding(problem)
    if as_json:
        print_json(AlternativeSolutions(do_nothing=nothing, alternatives=plans))
    else:
        print_line(path.name, "bold")
        print_costs_side_by_side([*((plan.name, plan.costs) for plan in plans), ("nothing", nothing)])
