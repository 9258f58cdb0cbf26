"""What `reblock bench crew` shows beside its summary: each case, with its breaches apart from its other costs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from reblock.messages.benchmark_results import DEFAULT, BenchmarkResult, ResultTable, no_dearer
from reblock.model.settings.crew import TramCostSettings

_BREACH_PER_MINUTE = TramCostSettings().breach_per_minute
_DEFAULTS_HEADINGS = ("first plan s", "whole cost at 1 s", "gap, neighbourhood", "gap, whole")


def tables(results: Sequence[BenchmarkResult]) -> Iterator[ResultTable]:
    """Where a method has run a case twice, the later result counts."""
    cases: defaultdict[str, dict[str, BenchmarkResult]] = defaultdict(dict)
    for result in results:
        if result.valid:
            cases[result.case][result.method] = result
    methods = list(dict.fromkeys(method for case in cases.values() for method in case))
    rows = [
        (name, *(_cost(case.get(method)) for method in methods), *_of_the_default(case.get(DEFAULT)))
        for name, case in cases.items()
    ]
    if rows:
        yield ResultTable(
            "Costs without breaches, plus their minutes; then the default's figures. "
            "Of two gaps, the second is a share of the cost without breaches.",
            ("case", *methods, *_DEFAULTS_HEADINGS),
            rows,
        )


def _cost(result: BenchmarkResult | None) -> str:
    if result is None:
        return "-"
    breaches = result.breach_cost or 0
    minutes = f" + {breaches / _BREACH_PER_MINUTE:.0f} min" if breaches else ""
    return f"{(result.objective or 0) - breaches:,.0f}{minutes}"


def _of_the_default(result: BenchmarkResult | None) -> tuple[str, ...]:
    if result is None:
        return ("-",) * len(_DEFAULTS_HEADINGS)
    early = [cost for seconds, cost in result.improvements if seconds <= 1]
    whole = result.lower_bound or 0
    return (
        f"{result.first_plan_seconds or 0:.2f}",
        f"{min(early):,.0f}" if early else "-",
        _gap(result, max(whole, result.neighbourhood_bound or 0)),
        _gap(result, whole),
    )


def _gap(result: BenchmarkResult, bound: float) -> str:
    cost, breaches = result.objective or 0, result.breach_cost or 0
    if no_dearer(cost, bound):
        return "proved"
    bases = (cost, cost - breaches) if 0 < breaches < cost else (cost,)
    return " / ".join(f"{(cost - bound) / base:.1%}" for base in bases)
