"""What `reblock bench rolling-stock` shows beside its summary: the measures of the paper, class by class."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from statistics import fmean, median

from reblock.messages.benchmark_results import DEFAULT, BenchmarkResult, ResultTable, no_dearer
from reblock.solvers.rolling_stock.problem import Weights

NEAR = 0.01
"""How far above the optimum's a circulation's other costs may be, if it cancels no more."""

_Case = Mapping[str, BenchmarkResult]
"""By method."""


def tables(results: Sequence[BenchmarkResult]) -> Iterator[ResultTable]:
    """Leaves out those that the results don't fill. Where a method has run a case twice, the later result counts."""
    by_class: defaultdict[str, defaultdict[str, dict[str, BenchmarkResult]]] = defaultdict(lambda: defaultdict(dict))
    for result in results:
        if result.valid:
            by_class[result.case_class][result.case][result.method] = result
    classes = {name: list(cases.values()) for name, cases in by_class.items()}
    made = (_against_mip(classes), _vns_gaps(classes), _neighbourhoods(classes), _flexible_turning(classes))
    return (table for table in made if table.rows)


def _against_mip(classes: Mapping[str, Sequence[_Case]]) -> ResultTable:
    fixed = [case for name, cases in classes.items() if not name.endswith("flexible") for case in cases]
    rows = []
    for name, cases in {**classes, "all with fixed turning": fixed}.items():
        if not (both := [case for case in cases if DEFAULT in case and "mip" in case]):
            continue
        ours, theirs = ([_seconds_to_near(case, method) for case in both] for method in (DEFAULT, "mip"))
        # Where mip never came near, it would have needed at least as long as it ran.
        waited = [min(seconds, case["mip"].seconds) for seconds, case in zip(theirs, both, strict=True)]
        rows.append(
            (
                name,
                len(both),
                *(sum(_proved(case[method]) for case in both) for method in (DEFAULT, "mip")),
                *(sum(seconds < inf for seconds in each) for each in (ours, theirs)),
                f"{median(ours):.2f}",
                f"{max(ours):.2f}",
                f"{median(waited):.2f}",
                f"{median(slow / quick for slow, quick in zip(waited, ours, strict=True)):.1f}x",
                f"{max(case[DEFAULT].first_plan_seconds or 0 for case in both):.2f}",
            )
        )
    return ResultTable(
        f"The default against mip. Near: no more cancellations than the best known, and other costs within {NEAR:.0%}.",
        ("class", "cases", "proved", "by mip", "near", "mip near", "median s", "most s", "mip s", "sooner", "first s"),
        rows,
    )


def _vns_gaps(classes: Mapping[str, Sequence[_Case]]) -> ResultTable:
    rows = []
    for name, cases in classes.items():
        if pairs := [(case["vns"], _best(case)) for case in cases if "vns" in case and _proved(_best(case))]:
            gaps = [(found.objective or 0) - (best.objective or 0) for found, best in pairs]
            cancelled = (f"{fmean(pair[side].cancelled or 0 for pair in pairs):.2f}" for side in (1, 0))
            rows.append((name, len(pairs), *cancelled, *(f"{round(each(gaps)):,}" for each in (median, fmean, max))))
    return ResultTable(
        "vns against the proved optimum, with mean cancellations.",
        ("class", "cases", "least cancelled", "by vns", "median gap", "mean gap", "worst gap"),
        rows,
    )


def _neighbourhoods(classes: Mapping[str, Sequence[_Case]]) -> ResultTable:
    counts, rows = ("iterations", "improvements", "gain", "seconds"), []
    together = {"all": [case for cases in classes.values() for case in cases]} if len(classes) > 1 else {}
    for name, cases in {**classes, **together}.items():
        runs = [case["vns"].statistics for case in cases if "vns" in case]
        for part in dict.fromkeys(key.removesuffix(".gain") for run in runs for key in run if key.endswith(".gain")):
            means = [fmean(run.get(f"{part}.{count}", 0) for run in runs) for count in counts]
            if means[0]:
                rows.append((f"{name} {part}", *map(format, means, (",.0f", ",.1f", ",.0f", ".1f"))))
    return ResultTable("What each neighbourhood of vns contributes, as means.", ("neighbourhood", *counts), rows)


def _flexible_turning(classes: Mapping[str, Sequence[_Case]]) -> ResultTable:
    rows = []
    for name, cases in classes.items():
        for method in dict.fromkeys(method for case in cases for method in case):
            runs = [case[method] for case in cases if method in case and "fixed_objective" in case[method].statistics]
            if not runs:
                continue
            saved = [run.statistics["fixed_objective"] - (run.objective or 0) for run in runs]
            rows.append(
                (
                    f"{name} {method}",
                    len(runs),
                    sum(not no_dearer(each, 0) for each in saved),
                    sum(not no_dearer(0, each) for each in saved),
                    f"{fmean(run.statistics['fixed_cancelled'] for run in runs):.2f}",
                    f"{fmean(run.cancelled or 0 for run in runs):.2f}",
                    f"{round(fmean(saved)):,}",
                    f"{fmean(run.statistics['turnings'] for run in runs):.1f}",
                )
            )
    return ResultTable(
        "What flexible turning saves, started from the fixed solution, as means.",
        ("class", "cases", "better", "worse", "cancelled, fixed", "flexible", "saved", "turnings changed"),
        rows,
    )


def _best(case: _Case) -> BenchmarkResult:
    return min(case.values(), key=lambda result: (not _proved(result), result.objective))


def _proved(result: BenchmarkResult) -> bool:
    return no_dearer(result.objective or 0, result.lower_bound or 0)


def _seconds_to_near(case: _Case, method: str) -> float:
    best = _best(case)
    cancellation = Weights().cancellation * (best.cancelled or 0)
    seconds = case[method].seconds_to_reach(cancellation + ((best.objective or 0) - cancellation) * (1 + NEAR))
    return inf if seconds is None else seconds
