"""`reblock demo`: a morning with simulated vehicles, and the whole service in one process."""

import argparse
import time
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console
from rich.text import Text

from reblock.cli import options
from reblock.cli.output import print_json, print_line, print_note, progress
from reblock.cli.plan_tables import print_notices, print_plan
from reblock.domain.notices import CrewNotice
from reblock.domain.plans import Plan
from reblock.domain.records import DeadLetter, SolveRecord
from reblock.feeds.gtfs import GtfsTimetable
from reblock.planning.network import Network, load_network
from reblock.simulation.morning import STEP_SECONDS, Moment, Morning
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from reblock.solvers.vehicles.solve import load_method


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser, optional=True)
    options.add_runs_and_track(parser)
    parser.add_argument("--headless", action="store_true", help="play at full speed, print each plan and exit")
    parser.add_argument("--date", type=options.calendar_date, help="default: a weekday on which the feed has service")
    parser.add_argument("--speed", type=options.positive_count, default=240, help="times real time (default: 240)")
    parser.add_argument("--seed", type=int, default=0, help="picks the vehicles that break down")


def run(arguments: argparse.Namespace) -> None:
    # The simulated clock stands still for each solve, so a second look would only stall the show.
    settings = options.settings_from(arguments, ("solver.improve_seconds", 0), ("service.clock", "wall"))
    with progress("Reading the timetable"), TemporaryDirectory() as folder:
        if arguments.feed is None:
            write_sample_city(city := Path(folder))
            network = load_network(
                "alderwick",
                city,
                arguments.fleet or city / "fleet",
                settings,
                runs=arguments.runs,
                track=arguments.track,
            )
        else:
            network = load_network(
                options.network_name(arguments.feed),
                arguments.feed,
                arguments.fleet,
                settings,
                runs=arguments.runs,
                track=arguments.track,
            )
    service_date = arguments.date or (SAMPLE_DATE if arguments.feed is None else _typical_date(network))
    network.timetable.require_service(service_date)
    with progress(options.LOADING_SOLVER):
        load_method(settings.solver.method)

    day, show = network.timetable.day(service_date), _Show(network, arguments.json)
    if not arguments.json:
        place = "Alderwick, an invented city" if arguments.feed is None else network.name
        print_line(f"{place}, on {service_date:%A %d %B %Y}: {len(day.trips):,} trips in {len(day.blocks):,} blocks.")
    for moment in Morning(network, service_date, arguments.seed):
        show.tell(moment)
        if not arguments.headless:
            with Console(stderr=True).status(
                Text(f"{network.local(moment.now):%H:%M}  {moment.vehicles_on_duty} vehicles")
            ):
                time.sleep(STEP_SECONDS / arguments.speed)
    show.sum_up()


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
