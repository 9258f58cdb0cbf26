"""The default solver against problems whose best plans are known.

    python -m reblock.benchmarks.known_optima FOLDER [--time-limit S] [--only PATTERN]... [--each]

FOLDER holds `NAME.json` or `NAME.json.gz` files, and `optima.tsv` with the columns `problem` and `best_known`.
A problem's family is its name without the last number. The exit status is 1 if a plan is invalid or a bound is wrong.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean, median

from reblock.feeds.tables import read_table
from reblock.model.errors import InputError
from reblock.solvers.files import read_problem
from reblock.solvers.run import Limits
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solve import solve

_TOLERANCE = 1e-4


@dataclass(frozen=True, slots=True)
class Result:
    name: str
    best_known: float
    objective: float
    lower_bound: float
    found_seconds: float
    seconds: float
    faults: tuple[str, ...]

    @property
    def gap(self) -> float:
        """In percent of the best known cost."""
        return 100 * (self.objective - self.best_known) / max(self.best_known, 1)

    @property
    def proved(self) -> bool:
        return self.lower_bound >= self.objective - _TOLERANCE


def read_best_known(folder: Path) -> dict[str, float]:
    path = folder / "optima.tsv"
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    table = read_table(content, str(path), required=["problem", "best_known"])
    return {row["problem"]: row.needed("best_known", row.number("best_known")) for row in table.rows()}


def measure(folder: Path, limits: Limits, patterns: Sequence[str] = ("*",)) -> Iterator[Result]:
    for name, best_known in read_best_known(folder).items():
        if any(fnmatch(name, pattern) for pattern in patterns):
            plain = folder / f"{name}.json"
            problem = read_problem(path := plain if plain.exists() else folder / f"{name}.json.gz")
            if not isinstance(problem, VehicleProblem):
                raise InputError(f"{path}: it is a {problem.kind} problem, and only vehicle problems are measured")
            solution = solve(problem, limits)
            faults = check(problem, solution).violations
            if solution.lower_bound > best_known + _TOLERANCE:
                faults += (f"the bound {solution.lower_bound} exceeds the best known cost",)
            found = solution.improvements[-1][0]
            yield Result(
                name, best_known, solution.objective, solution.lower_bound, found, solution.solve_seconds, faults
            )


def _print_result(result: Result) -> None:
    print(
        f"{result.name!a}: cost {result.objective:g} (best known {result.best_known:g}), bound {result.lower_bound:g}, "
        f"found at {result.found_seconds:.3f} s, ended at {result.seconds:.3f} s",
        flush=True,
    )


def _print_families(results: Sequence[Result]) -> None:
    families = defaultdict(list)
    for result in results:
        families[result.name.rpartition("-")[0] or result.name].append(result)
    print(f"{'family':20} problems  at best  mean gap  proved  median found  median end  latest end")
    for family, members in families.items():
        print(
            f"{family!a:20} {len(members):8} {sum(each.gap <= _TOLERANCE for each in members):8} "
            f"{mean(each.gap for each in members):8.2f}% {sum(each.proved for each in members):7} "
            f"{median(each.found_seconds for each in members):11.3f} s "
            f"{median(each.seconds for each in members):9.3f} s {max(each.seconds for each in members):9.3f} s"
        )


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Measures the default solver on problems with known answers.")
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--time-limit", type=float, default=1, metavar="S")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--only", action="append", metavar="PATTERN", help="only these problems; * is a wildcard")
    parser.add_argument("--each", action="store_true", help="a line for each problem, not only for new best plans")
    arguments = parser.parse_args(argv)
    limits, results = Limits(arguments.time_limit, threads=arguments.threads), []
    try:
        for result in measure(arguments.folder, limits, arguments.only or ["*"]):
            results.append(result)
            if arguments.each or result.gap < -_TOLERANCE:
                _print_result(result)
            for fault in result.faults:
                print(f"{result.name!a}: {fault}", file=sys.stderr)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    _print_families(results)
    return 1 if any(result.faults for result in results) else 0


if __name__ == "__main__":
    sys.exit(main())
