"""`reblock replay`: rebuilds a published plan from what Kafka holds."""

import argparse

from reblock.cli import options
from reblock.cli.on_kafka import run_on_kafka
from reblock.cli.output import print_json, print_note, progress
from reblock.cli.plan_tables import print_plan
from reblock.service.coordinator.replay import replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_kafka(parser)
    options.add_settings(parser)
    parser.add_argument("--network", required=True, metavar="NAME")
    parser.add_argument("--version", type=options.positive_count, metavar="N", help="default: the newest")


def run(arguments: argparse.Namespace) -> int:
    """The exit status is 1 if the plan comes out otherwise than it was published."""
    kafka = options.settings_from(arguments, ("kafka.bootstrap_servers", arguments.kafka)).kafka
    with progress("Replaying"):
        result = run_on_kafka(kafka, lambda: replay(kafka, arguments.network, arguments.version))
    if result.rebuilt is not None:
        (print_json if arguments.json else print_plan)(result.rebuilt)
    same = result.rebuilt is not None and result.rebuilt.to_json() == result.published.to_json()
    verdict = "is the same as" if same else "differs from"
    print_note(f"After {result.events:,} events, version {result.published.version} {verdict} the one published.")
    return 0 if same else 1
