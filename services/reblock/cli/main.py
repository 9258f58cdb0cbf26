"""Parses the command line and runs one command."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from types import ModuleType

from reblock.model.errors import InputError
from reblock.service.observability.collector import collect_rarely
from reblock.service.observability.logs import printable

# Each is a module here with `add_arguments(parser)` and `run(arguments)`, imported only when it is the one asked for.
COMMANDS = {
    "demo": "Run the whole service in one process, with simulated vehicles and disruptions.",
    "serve": "Run the service on Kafka.",
    "sample-city": "Write the sample city's timetable, fleet files, runs and track.",
    "drive": "Run simulated vehicles against a service on Kafka.",
    "bridge": "Poll vehicle positions at a URL into Kafka.",
    "send": "Publish disruptions, commands or sign-ons.",
    "watch": "Follow plans as they are published.",
    "topics": "Print the topics and ACLs, for creating them by hand.",
    "texts": "Print the sentences of notices and alerts, ready to translate.",
    "inspect": "Show what was read from a feed.",
    "circulate": "Generate units, compositions, stations and demand for a rail feed that has none.",
    "runcut": "Cut a feed's blocks into drivers' runs, as TODS files.",
    "fleet": "Show the fleet's state from a file of positions.",
    "plan": "Make one recovery plan, without Kafka.",
    "record": "Write what was run, from files of positions: TIDES tables and the report for the authority.",
    "solve": "Solve problem files.",
    "simulate": "Play a whole day under several policies, and compare them.",
    "replay": "Rebuild a published plan from what Kafka holds.",
    "bench": "Generate cases and compare methods on them.",
}


def module_of(command: str) -> ModuleType:
    return import_module(
        "reblock.benchmarks.command" if command == "bench" else f"reblock.cli.{command.replace('-', '_')}"
    )


def parse(words: list[str]) -> argparse.Namespace:
    """Only the command that is named is imported. No flag may be shortened, or a new one could break a script."""
    parser = argparse.ArgumentParser(
        prog="reblock", description="Real-time disruption recovery for public transport.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"reblock {version('reblock')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            module = module_of(name)
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print JSON alone on standard output")
            command.set_defaults(run=module.run)
    return parser.parse_args(words)


def main(argv: Sequence[str] | None = None) -> int:
    collect_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the locale can't spell must not end a command, least of all after it has sent something.
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] in (["serve"], ["bridge"]):
        # Until the service has its own handler there is nothing to drain, and a container's first process has none.
        signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    arguments = parse(words)
    try:
        return int(arguments.run(arguments) or 0)
    except InputError as error:
        print(f"reblock: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python flushes standard output at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
