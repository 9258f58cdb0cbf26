"""The report: one page that needs no script, font or other file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from statistics import fmean

from reblock.domain.costs import Costs
from reblock.domain.settings import Settings
from reblock.simulation.day.report.charts import bar_chart
from reblock.simulation.day.report.measures import (
    CANCELLED,
    COST,
    MEASURES,
    by_policy,
    difference,
    estimate,
    headline,
)
from reblock.simulation.day.result import DayResult

Policies = Mapping[str, Sequence[DayResult]]

_MOST_FAULTS = 200
_POLICIES = {
    "none": "Every vehicle keeps to its own trips, late if need be. What it can't run is cancelled.",
    "dispatcher": "The nearest free vehicle or else a spare, a free driver, and a detour; no chains of swaps.",
    "reblock": "The service's own plans, from noisy positions and the reports of disruptions.",
}


def report_page(results: Sequence[DayResult], settings: Settings) -> str:
    """`results` have the same seeds for each policy."""
    policies, title = by_policy(results), escape(f"Simulated days: {results[0].network}")
    charted = (each for each in MEASURES if each.charted)
    charts = (bar_chart(m.title, {name: [*map(m.of, days)] for name, days in policies.items()}) for m in charted)
    is_one_day = len(results) == len(policies)
    key = "One day has no interval." if is_one_day else "A bar is the mean, a whisker its 95% interval, a dot one day."
    days = ((day.seed, day.policy, day.disruptions, day.cancelled_trips, f"{day.cost:,.0f}") for day in results)
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,">
<style>{files(__package__).joinpath("page.css").read_text(encoding="utf-8")}</style></head>
<body><main><h1>{title}</h1><p class="quiet">{escape(headline(results))}</p>
{"".join(f'<p class="finding">{escape(finding)}</p>' for finding in _findings(policies))}
<h2>Per day</h2><p class="quiet">Less is better. {key}</p><div class="charts">{"".join(charts)}</div>
<h2>All measures</h2>{_measures(policies)}
<h2>Cost by component</h2>{_components(policies)}
<h2>Impossible orders and broken rules</h2>{_faults(results)}
<h2>What was simulated</h2>{_table("Policies", ("Policy", "What it does"), ((p, _POLICIES[p]) for p in policies))}
<details><summary>Each day</summary>
{_table("Days", ("Seed", "Policy", "Disruptions", "Cancelled trips", "Cost"), days, numbers=True)}</details>
<details><summary>Settings</summary>{_table("Settings", ("Setting", "Value"), _settings(settings))}</details>
</main></body></html>
"""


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


def _measures(policies: Policies) -> str:
    rivals = [name for name in policies if name != "reblock" and "reblock" in policies]
    rows = (
        (
            measure.title,
            *(estimate([measure.of(day) for day in days]) for days in policies.values()),
            *(difference(measure, policies["reblock"], policies[name]) for name in rivals),
        )
        for measure in MEASURES
    )
    return _table("Measures", ("Measure", *policies, *(f"reblock less {name}" for name in rivals)), rows, numbers=True)


def _components(policies: Policies) -> str:
    rows = []
    for name in Costs.model_fields:
        amounts = [[getattr(day.costs, name) for day in days] for days in policies.values()]
        if any(map(any, amounts)):
            rows.append((name.replace("_", " ").capitalize(), *map(estimate, amounts)))
    modes = next(iter(policies.values()))[0].modes
    for mode in modes if len(modes) > 1 else ():
        amounts = [[day.modes[mode].cost for day in days] for days in policies.values()]
        rows.append((f"All of it for {mode} trips", *map(estimate, amounts)))
    return _table("Costs", ("Component", *policies), rows, numbers=True)


def _faults(results: Sequence[DayResult]) -> str:
    rows = [(day.policy, day.seed, f"{f.at:%H:%M}", f.who, f.text) for day in results for f in day.faults]
    if not rows:
        return "<p>The simulator found no such order.</p>"
    more = f"<p>{len(rows) - _MOST_FAULTS:,} more are in the JSON results.</p>" if len(rows) > _MOST_FAULTS else ""
    return _table("Faults", ("Policy", "Seed", "Time", "Vehicle or run", "Fault"), rows[:_MOST_FAULTS]) + more


def _settings(settings: Settings) -> Iterator[tuple[str, object]]:
    for section in ("simulation", "costs", "tram_costs", "rules", "solver"):
        yield from (
            (f"{section}.{name}", "unset" if value is None else value) for name, value in getattr(settings, section)
        )


def _table(name: str, headings: Sequence[str], rows: Iterable[Sequence[object]], *, numbers: bool = False) -> str:
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    body = "".join(
        f'<tr><th scope="row">{escape(str(first))}</th>{"".join(f"<td>{escape(str(cell))}</td>" for cell in rest)}</tr>'
        for first, *rest in rows
    )
    frame = f'<div class="table{" numbers" * numbers}" role="region" aria-label="{name}" tabindex="0">'
    return f"{frame}<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
