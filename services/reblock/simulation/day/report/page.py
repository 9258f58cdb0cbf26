"""The page that compares the policies over simulated days."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from reblock.messages.costs import Costs
from reblock.model.settings import Settings
from reblock.report.pages import render
from reblock.simulation.day.report.charts import BarChart
from reblock.simulation.day.report.measures import CANCELLED, COST, MEASURES, by_policy, difference, estimate, headline
from reblock.simulation.day.result import DayResult

Policies = Mapping[str, Sequence[DayResult]]

_POLICIES = {
    "none": "Every vehicle keeps to its own trips, late if need be. What it can't run is cancelled.",
    "dispatcher": "The nearest free vehicle or else a spare, a free driver, and a detour; no chains of swaps.",
    "reblock": "The service's own plans, from noisy positions and the reports of disruptions.",
}


def report_page(results: Sequence[DayResult], settings: Settings) -> str:
    """`results` must have the same seeds for each policy."""
    policies = by_policy(results)
    rivals = [name for name in policies if name != "reblock" and "reblock" in policies]
    return render(
        __package__,
        "page.html",
        network=results[0].network,
        headline=headline(results),
        findings=_findings(policies),
        policies=list(policies),
        differences=[f"reblock less {name}" for name in rivals],
        charts=(
            BarChart(measure.title, {name: [*map(measure.of, days)] for name, days in policies.items()})
            for measure in MEASURES
            if measure.charted
        ),
        measures=_measures(policies, rivals),
        components=_components(policies),
        faults=[(day.policy, day.seed, f"{f.at:%H:%M}", f.who, f.text) for day in results for f in day.faults],
        explanations=[(name, _POLICIES[name]) for name in policies],
        days=[(day.seed, day.policy, day.disruptions, day.cancelled_trips, f"{day.cost:,.0f}") for day in results],
        settings=_settings(settings),
    )


def _findings(policies: Policies) -> Iterator[str]:
    ours = policies.get("reblock")
    for name, days in reversed(list(policies.items())):
        if ours and name != "reblock":
            cost, theirs = difference(COST, ours, days), fmean(map(COST.of, days))
            cancelled = [fmean(map(CANCELLED.of, each)) for each in (ours, days)]
            share = f"{abs(cost.mean) / theirs:.1%} {'less' if cost.mean < 0 else 'more'}" if theirs else "more"
            is_chance = cost.margin is not None and 0 < abs(cost.mean) <= cost.margin
            yield (
                f"Against “{name}”, reblock cancels {cancelled[0]:,.1f} trips a day in place of {cancelled[1]:,.1f}, "
                f"and costs {share if cost.mean else 'the same'}."
                + (" The difference in cost is within its interval, so it may be chance." if is_chance else "")
            )


def _measures(policies: Policies, rivals: Sequence[str]) -> Iterator[Sequence[object]]:
    for measure in MEASURES:
        yield (
            measure.title,
            *(estimate([measure.of(day) for day in days]) for days in policies.values()),
            *(difference(measure, policies["reblock"], policies[name]) for name in rivals),
        )


def _components(policies: Policies) -> Iterator[Sequence[object]]:
    for name in Costs.model_fields:
        amounts = [[getattr(day.costs, name) for day in days] for days in policies.values()]
        if any(map(any, amounts)):
            yield name.replace("_", " ").capitalize(), *map(estimate, amounts)
    modes = next(iter(policies.values()))[0].modes
    for mode in modes if len(modes) > 1 else ():
        amounts = [[day.modes[mode].cost for day in days] for days in policies.values()]
        yield f"All of it for {mode} trips", *map(estimate, amounts)


def _settings(settings: Settings) -> Iterator[tuple[str, object]]:
    for section in ("simulation", "costs", "tram_costs", "rules", "solver"):
        yield from (
            (f"{section}.{name}", "unset" if value is None else value) for name, value in getattr(settings, section)
        )
