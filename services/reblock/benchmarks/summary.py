"""Each method's results in a few figures, set against the default's on the same cases."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean, median

from reblock.messages.benchmark_results import DEFAULT, BenchmarkResult, no_dearer


@dataclass(frozen=True, slots=True)
class MethodSummary:
    """Means and medians are over the cases with a valid plan, and `None` where there is none."""

    method: str
    cases: int
    solved: int
    invalid: int
    proved: int
    """For the whole problem, or for the neighbourhood that a result gives a bound for."""
    worst_gap: float | None
    mean_cost: float | None
    mean_cancelled: float | None
    median_build_seconds: float | None
    median_final_cost_seconds: float | None
    compared: int
    """Its solved cases that the default ran too. The rest are over these."""
    default_mean_cost: float | None
    default_no_worse: int
    median_speedup: float | None
    """Its time to its final cost over the default's time to that cost, which counts as zero if it never got there."""


def summarise(results: Iterable[BenchmarkResult]) -> list[MethodSummary]:
    """The default comes first. Where a method has run a case twice, the later result counts."""
    by_method: defaultdict[str, dict[str, BenchmarkResult]] = defaultdict(dict)
    for result in results:
        by_method[result.method][result.case] = result
    defaults = by_method.get(DEFAULT, {})
    return [
        _summary(method, list(by_method[method].values()), {} if method == DEFAULT else defaults)
        for method in sorted(by_method, key=lambda method: method != DEFAULT)
    ]


def _summary(method: str, results: list[BenchmarkResult], defaults: Mapping[str, BenchmarkResult]) -> MethodSummary:
    solved = [(result, result.objective) for result in results if result.valid and result.objective is not None]
    pairs = [(result, cost, defaults[result.case]) for result, cost in solved if result.case in defaults]
    return MethodSummary(
        method=method,
        cases=len(results),
        solved=len(solved),
        invalid=sum(result.valid is False for result in results),
        proved=sum(no_dearer(cost, _bound(result)) for result, cost in solved),
        worst_gap=max((1 - _bound(result) / cost for result, cost in solved if cost), default=None),
        mean_cost=_mean(cost for _, cost in solved),
        mean_cancelled=_mean(result.cancelled for result, _ in solved),
        median_build_seconds=_median(result.build_seconds for result, _ in solved),
        median_final_cost_seconds=_median(result.final_cost_seconds for result, _ in solved),
        compared=len(pairs),
        default_mean_cost=_mean(ours.objective for _, _, ours in pairs if ours.valid),
        default_no_worse=sum(_matches(ours, cost) for _, cost, ours in pairs),
        median_speedup=_median(_speedup(result, cost, ours) for result, cost, ours in pairs),
    )


def _bound(result: BenchmarkResult) -> float:
    return max(result.lower_bound or 0, result.neighbourhood_bound or 0)


def _matches(ours: BenchmarkResult, cost: float) -> bool:
    return bool(ours.valid) and ours.objective is not None and no_dearer(ours.objective, cost)


def _speedup(rival: BenchmarkResult, cost: float, ours: BenchmarkResult) -> float:
    seconds = ours.seconds_to_reach(cost) if _matches(ours, cost) else None
    return (rival.final_cost_seconds or rival.seconds) / seconds if seconds else 0


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
