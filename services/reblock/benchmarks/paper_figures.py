"""The figures that two papers give for their own methods: `python -m reblock.benchmarks.paper_figures CLASS`."""

from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from statistics import fmean
from time import process_time

from reblock.benchmarks.generators import backup, multi_depot
from reblock.research.vehicles.auction.networks import NetworkSearch
from reblock.research.vehicles.tabu import LocalSearch
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.vehicles import assignment
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solve import load_method, solve

_SECONDS = 300
_TOLERANCE = 1e-4


def auctions(case_class: backup.BackupClass, seeds: Sequence[int], threads: int) -> Iterator[str]:
    """Mean bids and times for each auction, and processor time for the exact path. They must all agree."""
    load_method("auction")
    assignment.warm_up()
    problems = [backup.generate(case_class, seed) for seed in seeds]
    optima, seconds = zip(*map(_exactly, problems), strict=True)
    yield f"exact path: {fmean(seconds):.3f} s, at most {max(seconds):.3f} s"
    for name in ("auction", "cfn", "parallel-auction", "parallel-cfn"):
        bids, times, started = [], [], process_time()
        for problem, optimum in zip(problems, optima, strict=True):
            run = SearchRun(Limits(_SECONDS, threads=threads))
            search = NetworkSearch(problem, run, jacobi="parallel" in name, common_network="cfn" in name)
            if abs(search.solve().objective - optimum) > _TOLERANCE:
                raise RuntimeError(f"{name} misses the optimum of {optimum}")
            bids.append(search.bids)
            times.append(run.elapsed)
        busy = (process_time() - started) / len(problems)
        yield f"{name}: {fmean(bids):,.0f} bids, {busy:.3f} s, {fmean(times):.3f} s on the wall"


def heuristics(case_class: multi_depot.MultiDepotClass, seeds: Sequence[int], seconds: float) -> Iterator[str]:
    """Each heuristic's gap to the lower bound that the default proves within `seconds`, and its processor time."""
    load_method("recursive")
    load_method("tabu")
    problems = [multi_depot.generate(case_class, seed) for seed in seeds]
    references = [solve(problem, Limits(seconds)) for problem in problems]
    proved = sum(solution.objective <= solution.lower_bound + _TOLERANCE for solution in references)
    yield f"default: {proved} of {len(problems)} proved"
    for name in ("recursive", "tabu", "tabu without chains"):
        costs, times = zip(*(_heuristically(problem, name) for problem in problems), strict=True)
        gaps = [cost / solution.lower_bound - 1 for cost, solution in zip(costs, references, strict=True)]
        optimal = sum(gap < 1e-9 for gap in gaps)
        yield f"{name}: {optimal} optimal, gap {fmean(gaps):.2%}, {fmean(times):.2f} s, at most {max(times):.2f} s"


def _exactly(problem: VehicleProblem) -> tuple[float, float]:
    started = process_time()
    outcome = assignment.solve_exactly(problem, SearchRun(Limits(_SECONDS)))
    assert outcome is not None
    return outcome.objective, process_time() - started


def _heuristically(problem: VehicleProblem, name: str) -> tuple[float, float]:
    started = process_time()
    if name != "tabu without chains":
        return solve(problem, Limits(_SECONDS), name).objective, process_time() - started
    search = LocalSearch(problem, SearchRun(Limits(_SECONDS)))
    search.follow_best_neighbours()
    return search.schedule.best_cost, process_time() - started


def main(arguments: Sequence[str] | None = None) -> None:
    classes: dict[str, backup.BackupClass | multi_depot.MultiDepotClass] = {
        each.name: each for each in backup.CLASSES
    } | {each.name: each for each in multi_depot.CLASSES}
    parser = ArgumentParser(description="Measures the auctions, or the multi-depot heuristics, on classes of cases.")
    parser.add_argument("classes", nargs="+", choices=classes, metavar="CLASS", help=", ".join(classes))
    parser.add_argument("--count", type=int, default=10, help="cases in each class")
    parser.add_argument("--threads", type=int, default=1, help="for the parallel auctions")
    parser.add_argument("--proof-seconds", type=float, default=10, help="for the default, on a multi-depot case")
    options = parser.parse_args(arguments)
    if options.count < 1:
        parser.error("--count must be at least 1")
    for name in options.classes:
        case_class, seeds = classes[name], range(options.count)
        if isinstance(case_class, backup.BackupClass):
            lines = auctions(case_class, seeds, options.threads)
        else:
            lines = heuristics(case_class, seeds, options.proof_seconds)
        for line in lines:
            print(name, line, flush=True)


if __name__ == "__main__":
    main()
