"""`reblock drive`: simulated vehicles for a service that is running on Kafka."""

import argparse
import asyncio
import signal
import time

from reblock.cli import options
from reblock.cli.loading import network_from
from reblock.cli.on_kafka import run_on_kafka
from reblock.cli.output import print_json, print_line, progress
from reblock.contract.printed import DriveEvent
from reblock.feeds.network import Network
from reblock.model.errors import InputError
from reblock.outlook.loading import network_name
from reblock.simulation.on_kafka import Happening, Script, drive


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser)
    options.add_kafka(parser)
    usual = Script()
    parser.add_argument("--network", metavar="NAME", help="as the service knows it (default: FEED's file name)")
    parser.add_argument("--at", type=options.instant, metavar="INSTANT", help="start then, for `serve --clock events`")
    parser.add_argument(
        "--speed", type=options.positive_count, default=1, metavar="N", help="times real time, with --at"
    )
    parser.add_argument("--duration", type=options.positive_count, metavar="S", help="default: until it is stopped")
    for flag, kind, default, meaning in (
        ("--report-every", options.positive_count, usual.report_interval, "between a vehicle's positions"),
        ("--mishap-every", options.whole_number, usual.mishap_interval, "between mishaps, or 0 for none"),
        ("--repair-after", options.positive_count, usual.repair_time, "from a breakdown to its repair"),
    ):
        parser.add_argument(flag, type=kind, default=default, metavar="S", help=f"{meaning} (default: {default})")
    parser.add_argument("--seed", type=options.whole_number, default=0, metavar="N", help="picks the unlucky vehicles")
    parser.epilog = "Every S is in simulated seconds."


def run(arguments: argparse.Namespace) -> None:
    if arguments.speed != 1 and arguments.at is None:
        raise InputError("--speed needs --at, and a service that runs with --clock events")
    name = arguments.network or network_name(arguments.feed)
    settings = options.settings_from(arguments, ("kafka.bootstrap_servers", arguments.kafka), network=name)
    with progress("Reading the timetable"):
        network = network_from(arguments, name, settings)
    network.timetable.require_service(network.service_date(arguments.at or int(time.time())))
    script = Script(
        starts_at=arguments.at,
        speed=arguments.speed,
        lasts=arguments.duration,
        report_interval=arguments.report_every,
        mishap_interval=arguments.mishap_every,
        repair_time=arguments.repair_after,
        seed=arguments.seed,
    )
    run_on_kafka(settings.kafka, lambda: _drive(network, script, arguments.json))


async def _drive(network: Network, script: Script, as_json: bool) -> None:
    def tell(happening: Happening) -> None:
        at = network.local(happening.at)
        if as_json:
            print_json(DriveEvent(at=at, text=happening.story))
        else:
            print_line(f"{at:%H:%M:%S}  {' '.join(happening.story.splitlines())}")

    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    await drive(network, script, stopping, tell)
