"""`reblock inspect`: what was read from a feed."""

import argparse
from datetime import datetime

from reblock.cli.crew_tables import print_runs, print_track
from reblock.cli.labour_tables import print_labour_rules
from reblock.cli.loading import network_from
from reblock.cli.options import add_feed, add_rolling_stock, add_runs_and_track, calendar_date, settings_from
from reblock.cli.output import print_json, print_line, print_note, print_table, progress
from reblock.cli.train_tables import print_circulations
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.summary import FeedSummary
from reblock.outlook.summary import summarize_network


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_feed(parser)
    add_runs_and_track(parser)
    add_rolling_stock(parser)
    parser.add_argument(
        "--date", type=calendar_date, metavar="YYYY-MM-DD", help="default: today, or the nearest date with service"
    )


def run(arguments: argparse.Namespace) -> None:
    settings = settings_from(arguments)
    with progress(f"Reading {arguments.feed}"):
        network = network_from(arguments, "", settings)
        timetable = network.timetable
        assert isinstance(timetable, GtfsTimetable)
        today = datetime.now(timetable.timezone).date()
        service_date = arguments.date or timetable.nearest_date(today)
        summary = summarize_network(network, service_date)
    if arguments.date is None and summary.service_date != today:
        print_note(f"Nothing runs today, so this is {summary.service_date}. Choose another with --date.")
    if arguments.json:
        print_json(summary)
    else:
        _print_summary(summary)


def _print_summary(summary: FeedSummary) -> None:
    print_line(f"{summary.service_date:%A %Y-%m-%d} ({summary.timezone})", "bold")
    for name, value in _facts(summary).items():
        print_line(f"  {name:<8}{value}")
    print_line()
    print_table(
        ["mode", ">routes", ">trips", ">blocks", ">peak vehicles"],
        (
            (each.mode, *(f"{count:,}" for count in (each.routes, each.trips, each.vehicle_blocks, each.peak_vehicles)))
            for each in summary.modes
        ),
    )
    for track in summary.track:
        print_track(track)
    if summary.runs:
        print_runs(summary.runs)
    if summary.labour:
        print_labour_rules(summary.labour)
    if summary.rolling_stock:
        print_line()
        print_circulations([summary.rolling_stock])
    for heading, lines in (("Inferred", summary.inferred), ("Warnings", summary.warnings or ("None.",))):
        print_line()
        print_line(heading, "bold")
        for line in lines:
            print_line(f"  {line}")


def _facts(summary: FeedSummary) -> dict[str, str]:
    days_later = (summary.last_arrival.date() - summary.service_date).days
    facts = {
        "Feed": f"covers {summary.first_date} to {summary.last_date}, version {summary.feed_version}",
        "Service": f"{summary.first_departure:%H:%M} to {summary.last_arrival:%H:%M}"
        + (f" on {summary.last_arrival:%A}" if days_later else "")
        + f", at {summary.stops:,} stops",
        "Trips": f"{summary.trips:,}"
        + (f", {summary.frequency_trips:,} of them from frequencies.txt" if summary.frequency_trips else ""),
        "Blocks": f"{summary.blocks:,} in the feed"
        + (f", {summary.split_blocks:,} of them split" if summary.split_blocks else "")
        + (f"; {summary.inferred_blocks:,} inferred" if summary.inferred_blocks else ""),
    }
    if fleet := summary.fleet:
        facts["Fleet"] = (
            f"vehicles {fleet.vehicles:,}, spares {fleet.spares:,}, types {fleet.vehicle_types:,}, "
            f"depots {fleet.depots:,}, blocks with a vehicle {fleet.assigned_blocks:,}, "
            f"empty running times {fleet.empty_running_times:,}"
        )
        facts["Files"] = ", ".join(fleet.files)
    return facts
