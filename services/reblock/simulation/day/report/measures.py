"""What is compared between policies, and how sure a mean over seeds is."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from scipy.special import stdtrit

from reblock.simulation.day.result import DayResult


@dataclass(frozen=True, slots=True)
class Measure:
    title: str
    of: Callable[[DayResult], float]
    charted: bool = False


COST = Measure("Cost", lambda day: day.cost, charted=True)
CANCELLED = Measure("Cancelled trips", lambda day: day.cancelled_trips, charted=True)
MEASURES = (
    COST,
    CANCELLED,
    Measure("Trips run in part", lambda day: day.part_run_trips),
    Measure("Breakdowns with passengers left behind", lambda day: day.unrescued),
    Measure("Delay, in minutes", lambda day: day.delay_minutes, charted=True),
    Measure("Trips over five minutes late", lambda day: day.late_trips),
    Measure("Passengers' extra wait, in hours", lambda day: day.extra_wait_hours, charted=True),
    Measure("Trips on another vehicle", lambda day: day.changed_trips),
    Measure("Spares called out", lambda day: day.spares_used),
    Measure("Drivers disturbed", lambda day: day.drivers_disturbed, charted=True),
    Measure("Overtime, in minutes", lambda day: day.overtime_minutes, charted=True),
    Measure("Plans", lambda day: day.plans),
    Measure("Notices", lambda day: day.notices, charted=True),
    Measure("Trips given to another vehicle", lambda day: day.orders),
    Measure("Plan churn: trips given, then taken away", lambda day: day.withdrawn_orders, charted=True),
    Measure("Impossible or unlawful orders", lambda day: day.rule_violations),
    Measure("Labour rules broken as worked", lambda day: len(day.worked_breaches)),
    Measure("Of those, named in no plan", lambda day: sum(not each.reported for each in day.worked_breaches)),
)


@dataclass(frozen=True, slots=True)
class Estimate:
    mean: float
    margin: float | None
    """Half of the mean's 95% confidence interval, by Student's t. One day has none."""

    def __str__(self) -> str:
        if self.margin is None:
            return f"{self.mean:,.0f}"
        digits = 1 if abs(self.mean) < 100 else 0
        return f"{self.mean:,.{digits}f} ± {self.margin:,.{digits}f}"


def estimate(values: Sequence[float]) -> Estimate:
    count = len(values)
    margin = float(stdtrit(count - 1, 0.975)) * stdev(values) / math.sqrt(count) if count > 1 else None
    return Estimate(fmean(values), margin)


def difference(measure: Measure, days: Sequence[DayResult], others: Sequence[DayResult]) -> Estimate:
    """Seed by seed, which takes out the luck of the day."""
    other = {day.seed: measure.of(day) for day in others}
    return estimate([measure.of(day) - other[day.seed] for day in days])


def by_policy(results: Sequence[DayResult]) -> dict[str, list[DayResult]]:
    policies: dict[str, list[DayResult]] = {}
    for result in results:
        policies.setdefault(result.policy, []).append(result)
    return policies


def headline(results: Sequence[DayResult]) -> str:
    first, days = results[0], by_policy(results)[results[0].policy]
    trips, disruptions = fmean(day.trips for day in days), fmean(day.disruptions for day in days)
    seeds = f"seed {first.seed}" if len(days) == 1 else f"the mean of {len(days)} seeds, with its 95% interval"
    counts = f"trips {trips:,.0f}, drivers {first.drivers:,}, spares {first.spares}, disruptions {disruptions:,.0f}"
    return f"{first.network}, {first.service_date:%A %d %B %Y} ({counts}): {seeds}."
