"""`reblock runcut`: legal runs, as TODS files, for a feed that has none."""

import argparse
from datetime import date, timedelta
from pathlib import Path

from reblock.cli import options
from reblock.cli.crew_tables import print_runs
from reblock.cli.loading import network_from
from reblock.cli.output import print_json, print_line, print_note, progress
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.network import Network
from reblock.feeds.runs import holds_own_runs, vocabulary
from reblock.feeds.runs.folder import CALENDAR_DATES, EVENTS
from reblock.feeds.runs.summary import CutRuns, summarize_runs
from reblock.feeds.runs.writing import run_rows, service_rows
from reblock.feeds.tables.writing import Tables, write_standard_tables
from reblock.model.errors import InputError
from reblock.model.settings.labour import DUTCH_TRAMS
from reblock.model.timetable import Mode
from reblock.outlook.loading import with_runs
from reblock.outlook.runs.cutting import DRIVEN_MODES, GeneratedRuns, cut_runs

_DAYS_EITHER_SIDE = 400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser)
    options.add_labour_rules(parser, DUTCH_TRAMS)
    options.add_track(parser)
    parser.add_argument(
        "--date",
        type=options.calendar_date,
        action="append",
        required=True,
        metavar="YYYY-MM-DD",
        help="stands for every date with the same trips; may be repeated",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="gets the TODS files")
    parser.add_argument(
        "--mode", type=Mode, choices=DRIVEN_MODES, action="append", help="may be repeated (default: every mode)"
    )
    parser.add_argument("--force", action="store_true", help="replace runs in DIR that reblock didn't cut")


def run(arguments: argparse.Namespace) -> None:
    if not arguments.force and (taken := holds_own_runs(arguments.out)):
        raise InputError(f"{taken}: it exists, and reblock didn't cut it; choose another folder, or add --force")
    settings, modes = options.settings_from(arguments), list(dict.fromkeys(arguments.mode or DRIVEN_MODES))
    with progress("Reading the timetable"):
        network = network_from(arguments, "", settings)
    tables: Tables = {EVENTS: [], CALENDAR_DATES: []}
    results: list[CutRuns] = []
    for service_date in arguments.date:
        network.timetable.require_service(service_date)
        if all(service_date not in earlier.dates for earlier in results):
            covered = {day for earlier in results for day in earlier.dates}
            with progress(f"Cutting runs for {service_date}"):
                results.append(_cut(network, service_date, modes, covered, tables))
    for warning in write_standard_tables(arguments.out, tables):
        print_note(warning)
    for result in results:
        (print_json if arguments.json else _print_result)(result)
    if not arguments.json:
        print_line(f"Written to {arguments.out}. Use them with --runs {arguments.out}.")


def _cut(network: Network, service_date: date, modes: list[Mode], covered: set[date], tables: Tables) -> CutRuns:
    day, runs = network.timetable.day(service_date), cut_runs(network, service_date, modes)
    if not runs.runs:
        raise InputError(f"no trip on {service_date} has the mode {' or '.join(modes)}")
    service_id = vocabulary.generated_service_id(f"{service_date:%Y%m%d}", network.settings.labour.name or DUTCH_TRAMS)
    dates = [each for each in _dates_like(network, service_date) if each not in covered]
    tables[EVENTS] += run_rows(runs.runs.values(), day, service_id, network.settings.labour.break_seconds)
    tables[CALENDAR_DATES] += service_rows(service_id, dates)
    checked = with_runs(network, GeneratedRuns({service_date: runs})).runs
    assert checked is not None
    return CutRuns(
        service_date=service_date,
        service_id=service_id,
        dates=tuple(dates),
        modes=summarize_runs(runs, day, generated=True),
        warnings=checked.day(service_date).warnings,
    )


def _dates_like(network: Network, service_date: date) -> list[date]:
    timetable = network.timetable
    assert isinstance(timetable, GtfsTimetable)
    near = (service_date + timedelta(days=offset) for offset in range(-_DAYS_EITHER_SIDE, _DAYS_EITHER_SIDE + 1))
    return [day for day in near if timetable.services_on(day) == timetable.services_on(service_date)]


def _print_result(result: CutRuns) -> None:
    others = len(result.dates) - 1
    print_line(
        f"{result.service_date:%A %Y-%m-%d}" + (f", and {others:,} more with its trips" if others else ""), "bold"
    )
    print_runs(result.modes)
    for warning in result.warnings:
        print_line(f"  {warning}")
    print_line()
