"""What the bus suites show beside their summary: the same figures, class by class."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import sqrt
from statistics import median, stdev

from reblock.benchmarks.summary import MethodSummary, summarise
from reblock.messages.benchmark_results import BenchmarkResult, ResultTable

_HEADINGS = (
    "class and method",
    "solved",
    "proved",
    "mean cost",
    "cancelled",
    "build s",
    "to final s",
    "processor s",
    "longest s",
    "default sooner",
)


def tables(results: Sequence[BenchmarkResult]) -> Iterator[ResultTable]:
    """Where a method has run a case twice, the later result counts."""
    classes: defaultdict[str, dict[tuple[str, str], BenchmarkResult]] = defaultdict(dict)
    for result in results:
        classes[result.case_class][result.case, result.method] = result
    rows = [
        _row(name, summary, [run for run in runs.values() if run.method == summary.method and run.valid])
        for name, runs in classes.items()
        for summary in summarise(runs.values())
        if summary.solved
    ]
    if rows:
        yield ResultTable("By class. A mean of several costs has its standard error.", _HEADINGS, rows)


def _row(case_class: str, summary: MethodSummary, solved: Sequence[BenchmarkResult]) -> tuple[object, ...]:
    costs = [run.objective or 0 for run in solved]
    error = f" ± {stdev(costs) / sqrt(len(costs)):,.0f}" if len(costs) > 1 else ""
    seconds = (
        summary.median_build_seconds,
        summary.median_final_cost_seconds,
        median(run.cpu_seconds or 0 for run in solved),
        max(run.seconds for run in solved),
    )
    return (
        f"{case_class} {summary.method}",
        f"{summary.solved}/{summary.cases}",
        summary.proved,
        f"{summary.mean_cost:,.0f}{error}",
        f"{summary.mean_cancelled or 0:.2f}",
        *(f"{each or 0:.3g}" for each in seconds),
        "-" if summary.median_speedup is None else f"{summary.median_speedup:,.1f}x",
    )
