"""What labour rules do to bus plans: the same breakdowns with and without runs, and absences.

python -m reblock.benchmarks.staffing FEED DATE RUNS
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from random import Random
from statistics import mean, median

from reblock.feeds.network import Network
from reblock.messages.metrics import SolveRecord
from reblock.messages.plans import Plan
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.model.settings.planning import SolverSettings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network
from reblock.service.runtime.from_files import plan_once, read_recording
from reblock.solvers.families import load_methods

_CASES = 20
_HOURS = range(7 * 3600, 19 * 3600)


def _reports(network: Network, service_date: date, kind: str) -> Iterator[dict[str, str]]:
    assert network.runs is not None
    random, day = Random(0), network.timetable.day(service_date)
    runs = [run for run in network.runs.day(service_date).runs.values() if run.mode is Mode.BUS and not run.stand_by]
    for _ in range(_CASES):
        at = day.origin + random.choice(_HOURS)
        trips = [
            trip for trip in day.trips.values() if trip.route.mode is Mode.BUS and trip.departure < at < trip.arrival
        ]
        at_work = [run for run in runs if run.spells[0].starts < at < run.spells[0].ends - 3600]
        if not (trips if kind == "breakdown" else at_work):
            raise InputError(f"no bus, or no run, is at work at {network.local(at):%H:%M} on {service_date}")
        subject = (
            {"trip_id": random.choice(trips).trip_id}
            if kind == "breakdown"
            else {"run_id": random.choice(at_work).run_id}
        )
        yield {"id": "case", "type": kind, "occurred_at": network.local(at).isoformat(), **subject}


def _row(name: str, network: Network, reports: Sequence[dict[str, str]]) -> str:
    outputs = [
        output for report in reports for output in plan_once(network, read_recording(network, [report], [], None))
    ]
    plans = [each for each in outputs if isinstance(each, Plan)]
    seconds = [each.solve_seconds or 0 for each in outputs if isinstance(each, SolveRecord)]
    waits = [breach.rule == "driver_idle" for plan in plans for breach in plan.breaches]
    cancelled = [sum(trip.status == "cancelled" for trip in (*plan.trips, *plan.outlook)) for plan in plans]
    cells = (
        name,
        f"{mean(plan.objective - plan.costs.breaches for plan in plans):,.0f}",
        f"{median(cancelled):g} ({sum(cancelled)})",
        f"{median(plan.effect.drivers_affected for plan in plans if plan.effect):g}",
        sum(waits),
        len(waits) - sum(waits),
        f"{max(seconds):.2f} s",
    )
    return f"| {' | '.join(map(str, cells))} |"


def _print_table(feed: Path, service_date: date, runs: Path) -> None:
    settings = Settings(solver=SolverSettings(improve_seconds=0))
    network = load_network("bench", feed, None, settings, runs=runs)
    network.timetable.require_service(service_date)
    load_methods("default", ["staffed"])
    breakdowns, absences = (list(_reports(network, service_date, kind)) for kind in ("breakdown", "driver_absent"))
    heads = "mean cost | median (all) cancelled | median told | long waits | other breaches | slowest solve"
    print(f"| {_CASES} cases | {heads} |")
    print("| --- " * 7 + "|")
    print(_row("breakdowns, without runs", replace(network, runs=None), breakdowns))
    print(_row("the same, with runs", network, breakdowns))
    print(_row("absent drivers", network, absences))


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Measures what labour rules do to bus plans.")
    parser.add_argument("feed", type=Path, metavar="FEED")
    parser.add_argument("date", type=date.fromisoformat, metavar="DATE")
    parser.add_argument("runs", type=Path, metavar="RUNS")
    arguments = parser.parse_args(argv)
    try:
        _print_table(arguments.feed, arguments.date, arguments.runs)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
