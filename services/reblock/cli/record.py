"""`reblock record`: what was run, from files of positions, as TIDES tables and the report for the authority."""

import argparse
from pathlib import Path

from reblock.cli import options
from reblock.cli.loading import network_from
from reblock.cli.output import print_json, print_line, print_note, print_table, progress
from reblock.messages.report import Punctuality, RecordSummary, Service
from reblock.outlook.loading import network_name
from reblock.service.runtime.record_from_files import record_from_files

_HEADINGS = ("line", ">trips", ">seen", ">lost", ">run in part", ">km", ">km lost", ">on time", ">excess wait")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser)
    options.add_runs_and_track(parser)
    options.add_rolling_stock(parser)
    options.add_positions(parser, required=True)
    parser.add_argument(
        "--events", type=Path, metavar="FILE", help="disruptions, sign-ons and corrections, one JSON object a line"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="for the CSV files and report.html")
    parser.add_argument("--network", metavar="NAME", help="default: the feed's file name")


def run(arguments: argparse.Namespace) -> None:
    settings = options.settings_from(arguments)
    with progress("Reading the timetable"):
        network = network_from(arguments, arguments.network or network_name(arguments.feed), settings)
    with progress("Following the vehicles"):
        record = record_from_files(network, arguments.positions, arguments.events)
    with progress("Writing the files"):
        record.write(arguments.out)
    for note in record.summary.notes:
        print_note(note)
    if arguments.json:
        print_json(record.summary)
    else:
        _print(record.summary)
        print_line(f"The report is {arguments.out / 'report.html'}, with the CSV files beside it.")


def _print(summary: RecordSummary) -> None:
    if summary.lines:
        rows = [_row(line.route_name, line.service, line.punctuality) for line in summary.lines]
        print_table(_HEADINGS, [*rows, _row("all", summary.service, summary.punctuality)])
        print_line()
    else:
        print_line("The record holds no trip.", "bold")


def _row(name: str, service: Service, punctuality: Punctuality) -> list[object]:
    trips = service.timetabled_trips, service.trips_seen, service.trips_lost, service.trips_partly_run
    on_time, excess = punctuality.on_time_percent, punctuality.excess_wait_seconds
    return [
        name,
        *(f"{count:,}" for count in trips),
        f"{service.timetabled_km:,.1f}",
        f"{service.lost_km:,.1f}",
        None if on_time is None else f"{on_time}%",
        None if excess is None else f"{excess / 60:z.1f} min",
    ]
