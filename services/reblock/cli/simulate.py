"""`reblock simulate`: a whole service day in a closed loop, under several policies."""

import argparse
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from reblock.cli import options
from reblock.cli.loading import network_from
from reblock.cli.output import print_json, print_line, print_note, print_table, progress
from reblock.feeds.network import Network
from reblock.messages.disruptions import Disruption
from reblock.model.errors import InputError
from reblock.outlook.loading import network_name
from reblock.simulation.day import POLICIES, DayResult, read_disruptions, simulate_day, with_spares
from reblock.simulation.day.loop import fingerprint
from reblock.simulation.day.report.measures import MEASURES, by_policy, estimate, headline
from reblock.simulation.day.report.page import report_page
from reblock.simulation.day.saved_days import KeptDays
from reblock.solvers.families import require_method

_FAULTS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser)
    options.add_runs_and_track(parser)
    parser.add_argument("--date", type=options.calendar_date, required=True, metavar="YYYY-MM-DD")
    parser.add_argument("--policy", action="append", choices=POLICIES, help="may be repeated (default: all three)")
    parser.add_argument("--seed", type=options.whole_number, default=0, metavar="N", help="of the first day")
    parser.add_argument("--seeds", type=options.positive_count, default=1, metavar="N", help="how many days")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--events", type=Path, metavar="FILE", help="disruptions, in place of random ones")
    source.add_argument("--calm", action="store_true", help="ordinary lateness, and no disruption")
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--time-limit", type=options.positive_seconds, metavar="S", help="seconds for each solve")
    limit.add_argument(
        "--work-limit", type=options.positive_count, metavar="N", help="rounds for each solve, so that a day repeats"
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write one self-contained page with charts")
    parser.add_argument(
        "--results", type=Path, metavar="FILE", help="add each day to this file, and skip those that it already has"
    )


def run(arguments: argparse.Namespace) -> None:
    limits = ("solver.deadline_seconds", arguments.time_limit), ("solver.work_limit", arguments.work_limit)
    settings = options.settings_from(arguments, *limits)
    require_method(settings.solver.method)
    if arguments.report is not None and (arguments.report.is_dir() or not arguments.report.parent.is_dir()):
        raise InputError(f"{arguments.report}: --report needs a file name in a folder that exists")
    with progress("Reading the files"):
        network = network_from(arguments, network_name(arguments.feed), settings)
        network.timetable.require_service(arguments.date)
        network = with_spares(network, arguments.date)
    results = []
    for result in _days(network, arguments):
        results.append(result)
        if arguments.json:
            print_json(result)
    if not arguments.json:
        _sum_up(results)
    if arguments.report is not None:
        try:
            arguments.report.write_text(report_page(results, network.settings), encoding="utf-8")
        except OSError as error:
            raise InputError(f"{arguments.report}: {error.strerror}") from None
        print_note(f"The report is in {arguments.report}.")


def _days(network: Network, arguments: argparse.Namespace) -> Iterator[DayResult]:
    disruptions: Sequence[Disruption] | None = [] if arguments.calm else None
    if arguments.events is not None:
        disruptions, notes = read_disruptions(arguments.events, network, arguments.date)
        for note in notes:
            print_note(note)
    kept = KeptDays(arguments.results, fingerprint(network, arguments.date, disruptions))
    for seed in range(arguments.seed, arguments.seed + arguments.seeds):
        for policy in dict.fromkeys(arguments.policy or POLICIES):
            if (result := kept.find(policy, seed)) is None:
                result = _simulate(network, arguments.date, policy, seed, disruptions)
                kept.add(result)
            yield result


def _simulate(
    network: Network, day: date, policy: str, seed: int, disruptions: Sequence[Disruption] | None
) -> DayResult:
    with progress(f"Seed {seed}, {policy}") as tell:
        return simulate_day(network, day, policy, seed, disruptions, lambda now: tell(f"at {network.local(now):%H:%M}"))


def _sum_up(results: Sequence[DayResult]) -> None:
    policies = by_policy(results)
    print_line(headline(results), "bold")
    print_line()
    rows = [
        [measure.title, *(estimate([measure.of(day) for day in days]) for days in policies.values())]
        for measure in MEASURES
    ]
    print_table(["", *(f">{policy}" for policy in policies)], rows)
    faults = [(result, fault) for result in results for fault in result.faults]
    if faults:
        print_line()
    for result, fault in faults[:_FAULTS_SHOWN]:
        print_line(f"{result.policy}, seed {result.seed}, {fault.at:%H:%M}, {fault.who}: {fault.text}.", "red")
    if len(faults) > _FAULTS_SHOWN:
        print_line(f"{len(faults) - _FAULTS_SHOWN} more are in --json and --report.")
