"""Chooses what the authority's page shows, and lays out its charts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from reblock.messages.record import DecisionEntry, TripEntry
from reblock.messages.report import Line, RecordSummary
from reblock.model.settings.report import ReportSettings
from reblock.report import figures
from reblock.report.charts import StackedBars
from reblock.report.pages import render

CAUSES = {
    "staff": "Staff",
    "mechanical": "Mechanical",
    "traffic": "Traffic",
    "other_operator": "Other, within the operator's control",
    "other_outside": "Other, outside its control",
    "unknown": "No cause given",
}
_TIMING = {"early": "Early", "on_time": "On time", "late": "Late"}
_EVIDENCE = {"seen": "Seen", "corrected": "Corrected", "assumed": "Assumed", "lost": "Lost whole"}
_MOST_BARS = 15


def report_page(
    summary: RecordSummary, trips: Sequence[TripEntry], decisions: Sequence[DecisionEntry], settings: ReportSettings
) -> str:
    losses = [(own[0].route_name, lost) for own in figures.by_line(trips) if (lost := figures.losses(own))]
    by_people = [each for each in decisions if each.actor or each.action != "came_into_force"]
    lost_km = [(name, {str(each.cause_category or "unknown"): each.lost_km for each in own}) for name, own in losses]
    lost_km.sort(key=lambda row: -sum(row[1].values()))
    return render(
        __package__,
        "record.html",
        summary=summary,
        settings=settings,
        causes=CAUSES,
        losses=losses,
        not_run=figures.not_run_in_full(trips),
        decisions=by_people,
        automatic_plans=len(decisions) - len(by_people),
        loss_charts=list(_worst_lines("Kilometres lost", CAUSES, lost_km)),
        punctuality_charts=list(_punctuality_charts(summary.lines)),
        evidence_charts=list(_trips_by_hour(trips)),
    )


def _punctuality_charts(lines: Sequence[Line]) -> Iterator[StackedBars]:
    measured = [(line.route_name, line.punctuality) for line in lines]
    shares = [
        (name, {kind: 100 * getattr(each, kind) / each.departures for kind in _TIMING})
        for name, each in measured
        if each.departures
    ]
    yield from _worst_lines("Departures, in percent", _TIMING, sorted(shares, key=lambda row: row[1]["on_time"]))
    waits = [
        (name, {"on_time": min(wait, wait + excess) / 60, "late": max(excess, 0) / 60})
        for name, each in measured
        if (wait := each.timetabled_wait_seconds) is not None and (excess := each.excess_wait_seconds) is not None
    ]
    series = {"on_time": "Timetabled", "late": "Excess"}
    yield from _worst_lines("Mean wait, in minutes", series, sorted(waits, key=lambda row: -row[1]["late"]))


def _worst_lines(
    title: str, series: dict[str, str], rows: Sequence[tuple[str, dict[str, float]]]
) -> Iterator[StackedBars]:
    """`rows` come with the worst first. The tables have every line."""
    if rows:
        which = f": the {_MOST_BARS} worst lines" if len(rows) > _MOST_BARS else ", by line"
        yield StackedBars(title + which, series, rows[:_MOST_BARS])


def _trips_by_hour(trips: Sequence[TripEntry]) -> Iterator[StackedBars]:
    hours = defaultdict[int, Counter[str]](Counter)
    for trip in (trip for trip in trips if not trip.is_extra):
        start = trip.stop_visits[0].timetabled_departure
        # The hours after midnight belong at the end of their service date.
        hour = 24 * (start.date() - trip.service_date).days + start.hour
        hours[hour]["lost" if trip.outcome == "lost" else trip.evidence] += 1
    if hours:
        rows = [(f"{hour % 24:02}:00", hours[hour]) for hour in sorted(hours)]
        yield StackedBars("Trips, by the hour of their timetabled start", _EVIDENCE, rows)
