"""`reblock circulate`: a starting set of rolling stock files, for a feed that has none."""

import argparse
from datetime import date, timedelta
from pathlib import Path

from reblock.cli import options
from reblock.cli.output import print_json, print_line, progress
from reblock.cli.train_tables import print_circulations
from reblock.feeds.gtfs import GtfsTimetable, read_timetable
from reblock.feeds.rolling_stock import read_rolling_stock
from reblock.feeds.rolling_stock.ground import kinds_of_day, services_of
from reblock.feeds.rolling_stock.stations import infer_stations
from reblock.feeds.rolling_stock.summary import Circulated, summarize_circulation
from reblock.feeds.rolling_stock.writing import operators_file, write_generated
from reblock.model.errors import InputError
from reblock.model.rolling_stock import TRAIN_MODES, Stock
from reblock.model.timetable import Mode
from reblock.outlook.trains.circulating import FAMILY, MOST_UNITS, circulate, equipped, fleet_for, trains_of

_DAYS_AHEAD = 366


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("feed", type=Path, metavar="FEED", help="a GTFS zip or folder")
    options.add_settings(parser)
    parser.add_argument(
        "--date", type=options.calendar_date, required=True, metavar="YYYY-MM-DD", help="the first day to plan"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="gets the files")
    parser.add_argument(
        "--kinds-of-day",
        type=options.positive_count,
        default=12,
        metavar="N",
        help="plan at most so many days that differ in their trips, soonest first (default: 12)",
    )
    parser.add_argument(
        "--mode", type=Mode, choices=TRAIN_MODES, help="default: rail, or metro if the date has no rail"
    )
    parser.add_argument(
        "--time-limit", type=options.positive_seconds, default=120, metavar="S", help="for each day (default: 120)"
    )
    parser.add_argument("--force", action="store_true", help="replace files in DIR that reblock didn't generate")


def run(arguments: argparse.Namespace) -> None:
    if not arguments.force and (taken := operators_file(arguments.out)):
        raise InputError(f"{taken}: it has rows that reblock didn't generate; choose another folder, or add --force")
    settings = options.settings_from(arguments)
    with progress("Reading the timetable"):
        timetable = read_timetable(arguments.feed, settings.timetable)
        mode = _mode(timetable, arguments)
        dates = _dates(timetable, mode, arguments.date)[: arguments.kinds_of_day]
        trips = [[each for each in timetable.day(day).trips.values() if each.route.mode is mode] for day in dates]
        stations = equipped(infer_stations(timetable), [trip for own in trips for trip in own])
    days = []
    for service_date, own in zip(dates, trips, strict=True):
        with progress(f"Planning {service_date}"):
            days.append(circulate(own, timetable, stations, settings.trains, arguments.time_limit))
    units = fleet_for(days)
    write_generated(
        arguments.out,
        Stock(units, stations, {FAMILY: MOST_UNITS}),
        {each.day.trips[key]: train for each in days for key, train in trains_of(each, units).items()},
        {each.day.trips[key]: passengers for each in days for key, passengers in each.demand.items()},
    )
    files = read_rolling_stock(arguments.out, timetable)
    summaries = tuple(summarize_circulation(day, generated=True) for day in map(files.day, dates) if day)
    if arguments.json:
        print_json(Circulated(units=len(units), days=summaries, warnings=files.warnings))
        return
    print_circulations(summaries)
    for warning in files.warnings:
        print_line(f"Warning: {warning}", "yellow")
    print_line(
        f"Each day stands for all with the same trips. The {len(units)} units, the stations and demand are invented."
    )
    print_line(f"Written to {arguments.out}. Use them with --rolling-stock {arguments.out}.")


def _mode(timetable: GtfsTimetable, arguments: argparse.Namespace) -> Mode:
    timetable.require_service(arguments.date)
    running = {trip.route.mode for trip in timetable.day(arguments.date).trips.values()}
    wanted: tuple[Mode, ...] = (arguments.mode,) if arguments.mode else TRAIN_MODES
    if running.isdisjoint(wanted):
        raise InputError(f"{arguments.feed}: no trip on {arguments.date} has the mode {' or '.join(wanted)}")
    return next(mode for mode in wanted if mode in running)


def _dates(timetable: GtfsTimetable, mode: Mode, first: date) -> list[date]:
    """One of each kind of day: those of the year ahead, and then the rest."""
    services = services_of(timetable, [mode])
    ahead = (first + timedelta(days=number) for number in range(min(_DAYS_AHEAD, (date.max - first).days)))
    dates: dict[frozenset[str], date] = {}
    for day in (*ahead, *(day for _, day in kinds_of_day(timetable, services))):
        dates.setdefault(timetable.calendar.services_on(day) & services, day)
    return [day for kind, day in dates.items() if kind]
