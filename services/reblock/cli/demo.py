"""`reblock demo`: simulated vehicles, and the whole service with its console in one process."""

import argparse
import asyncio
import os
import sys
import time
import webbrowser
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import get_args

from reblock.cli import options
from reblock.cli.loading import network_from
from reblock.cli.output import print_json, print_line, print_note, progress
from reblock.cli.plan_tables import print_notices, print_plan
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.network import Network
from reblock.messages.metrics import DeadLetter, SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.model.settings.deciding import DecidingMode
from reblock.outlook.loading import network_name
from reblock.service.console.site import mount
from reblock.service.observability.readiness import Readiness
from reblock.service.runtime.http import serving
from reblock.simulation.live_day import LiveDay
from reblock.simulation.morning import Moment, Morning
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from reblock.solvers.families import load_methods


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser, optional=True)
    options.add_runs_and_track(parser)
    options.add_rolling_stock(parser)
    parser.add_argument("--headless", action="store_true", help="play at full speed, print each plan and exit")
    parser.add_argument(
        "--date",
        type=options.calendar_date,
        metavar="YYYY-MM-DD",
        help="default: a weekday on which the feed has service",
    )
    parser.add_argument(
        "--speed",
        type=options.whole_number,
        default=15,
        metavar="N",
        help="times real time; 0 stops the clock (default: 15)",
    )
    parser.add_argument(
        "--seed", type=options.whole_number, default=0, metavar="N", help="picks the vehicles that break down"
    )
    parser.add_argument("--mode", choices=get_args(DecidingMode), help="who puts a plan in force (default: automatic)")
    parser.add_argument("--calm", action="store_true", help="nothing goes wrong but what you report in the console")
    parser.add_argument("--port", type=int, metavar="N", help="the console's (default: 8080, or any free one)")
    parser.add_argument("--no-browser", action="store_true", help="don't open the console")


def run(arguments: argparse.Namespace) -> None:
    # The simulated clock stands still for each solve, so a second look would only stall the show.
    flags = [("solver.improve_seconds", 0), ("service.clock", "wall")]
    flags += [("deciding.mode", arguments.mode), ("service.port", arguments.port)]
    settings = options.settings_from(arguments, *flags)
    if arguments.headless and (arguments.calm or settings.deciding.mode != "automatic"):
        raise InputError("--calm, and any mode but automatic, need the console: leave out --headless")
    with progress("Reading the timetable"):
        network = _network(arguments, settings)
    service_date = arguments.date or (SAMPLE_DATE if arguments.feed is None else _typical_date(network))
    network.timetable.require_service(service_date)
    with progress(options.LOADING_SOLVER):
        load_methods(settings.solver.method)

    day, show = network.timetable.day(service_date), _Show(network, arguments.json)
    if not arguments.json:
        place = "Alderwick, an invented city" if arguments.feed is None else network.name
        print_line(f"{place}, on {service_date:%A %d %B %Y}: {len(day.trips):,} trips in {len(day.blocks):,} blocks.")
    morning = Morning(network, service_date, arguments.seed, guarded=not arguments.headless)
    if arguments.headless:
        for moment in morning:
            show.tell(moment)
        show.sum_up()
    else:
        asyncio.run(_with_console(LiveDay(morning, calm=arguments.calm), show, arguments))


def _network(arguments: argparse.Namespace, settings: Settings) -> Network:
    if arguments.feed is not None:
        return network_from(arguments, network_name(arguments.feed), settings)
    with TemporaryDirectory() as folder:
        write_sample_city(city := Path(folder))
        own = {"feed": city, "fleet": city / "fleet", "runs": city / "runs", "track": city / "track.toml"}
        files = vars(arguments) | {flag: getattr(arguments, flag) or path for flag, path in own.items()}
        return network_from(argparse.Namespace(**files), "alderwick", settings)


async def _with_console(day: LiveDay, show: "_Show", arguments: argparse.Namespace) -> None:
    with progress("Starting the day"):
        await day.begin()
    async with serving(day.settings.service, Readiness(), partial(mount, day.desk)) as url:
        print_note(f"The console is at {url}")
        print_note("Its clock waits while a plan needs your decision. Ctrl-C ends it.")
        # Where there is no screen, `webbrowser` would start one that takes over the terminal.
        has_screen = sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}
        if has_screen and not arguments.no_browser:
            Thread(target=webbrowser.open, args=[str(url)], daemon=True).start()
        await day.play(arguments.speed, show.tell)


def _typical_date(network: Network) -> date:
    """The busiest of the week from the service date that is nearest to today."""
    timetable = network.timetable
    assert isinstance(timetable, GtfsTimetable)
    nearest = timetable.nearest_date(network.local(int(time.time())).date())
    week = [nearest + timedelta(days=offset) for offset in range(-3, 4)]
    return max(
        week,
        key=lambda day: sum(
            len(timetable.trips_by_service.get(name, ())) for name in timetable.calendar.services_on(day)
        ),
    )


class _Show:
    def __init__(self, network: Network, as_json: bool) -> None:
        self._network, self._as_json = network, as_json
        self._plan: Plan | None = None
        self._solves: list[SolveRecord] = []

    def tell(self, moment: Moment) -> None:
        plans = [output for output in moment.outputs if isinstance(output, Plan)]
        self._solves += [each for each in moment.outputs if isinstance(each, SolveRecord) and each.plan_version]
        for letter in (output for output in moment.outputs if isinstance(output, DeadLetter)):
            print_note(f"Dead letter: {letter.reason}")
        if self._as_json:
            for plan in plans:
                print_json(plan)
            return
        if moment.mishap is not None:
            print_line()
            print_line(f"{self._network.local(moment.now):%H:%M}  {moment.mishap.story}", "bold red")
        for plan in plans:
            print_line()
            print_plan(plan, since=self._plan)
            print_notices([n for n in moment.outputs if isinstance(n, CrewNotice) and n.plan_version == plan.version])
            self._plan = plan

    def sum_up(self) -> None:
        if self._as_json or not self._solves:
            return
        saved = sum(record.cancellations_avoided or 0 for record in self._solves)
        slowest = max(record.solve_seconds or 0 for record in self._solves)
        print_line()
        print_line(
            f"{len(self._solves)} plans saved {saved} trips from cancellation. The longest solve took {slowest:.2f} s.",
            "bold",
        )
