"""`reblock plan`: a recovery plan from files, without Kafka."""

import argparse
from collections import Counter
from pathlib import Path

from reblock.cli import options
from reblock.cli.loading import network_from
from reblock.cli.output import print_json, print_line, print_note, progress
from reblock.cli.plan_tables import print_alternatives, print_next_release, print_notices, print_plan
from reblock.feeds.network import Network
from reblock.messages.metrics import DeadLetter, SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives, Outlook, Plan
from reblock.outlook.loading import network_name
from reblock.outlook.runs.exporting import export_plan, require_free
from reblock.service.runtime.from_files import Recording, plan_once, plan_whole_day, play_through, read_recording
from reblock.solvers.families import load_methods


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser)
    options.add_runs_and_track(parser)
    options.add_rolling_stock(parser)
    parser.add_argument(
        "--events", type=Path, metavar="FILE", help="disruptions, commands and sign-ons, one JSON object a line"
    )
    options.add_positions(parser)
    parser.add_argument("--at", type=options.instant, metavar="INSTANT", help="default: the last event or position")
    parser.add_argument("--network", metavar="NAME", help="default: the feed's file name")
    options.add_solver_flags(parser)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--export-tods", type=Path, metavar="DIR", help="also write the whole day as TODS files")
    kind.add_argument("--alternatives", action="store_true", help="show up to three plans that really differ")
    kind.add_argument(
        "--every-version", action="store_true", help="play the files through the service, and show each version"
    )


def run(arguments: argparse.Namespace) -> None:
    limit = "solver.alternatives_seconds" if arguments.alternatives else "solver.deadline_seconds"
    second_look = [] if arguments.every_version else [("solver.improve_seconds", 0)]
    settings = options.settings_from(
        arguments,
        (limit, arguments.time_limit),
        *options.solver_flags(arguments),
        *second_look,
        ("service.clock", "wall"),
    )
    if arguments.export_tods is not None:
        require_free(arguments.export_tods)
    with progress("Reading the files"):
        name = arguments.network or network_name(arguments.feed)
        network = network_from(arguments, name, settings)
        recording = read_recording(network, arguments.events, arguments.positions, arguments.at)
    for note in recording.notes:
        print_note(note)
    with progress(options.LOADING_SOLVER):
        load_methods(settings.solver.method, ["vehicles"])
    if arguments.every_version:
        _every_version(network, recording, arguments.json)
        return
    with progress("Planning"):
        if arguments.export_tods is None:
            outputs, day = plan_once(network, recording, alternatives=arguments.alternatives), None
        else:
            outputs, day = plan_whole_day(network, recording)
    for output in outputs:
        if isinstance(output, Plan) and day is not None:
            for note in export_plan(output, network, arguments.export_tods, day.runs, day.extra_trips):
                print_note(note)
        if isinstance(output, SolveRecord) and output.detail:
            print_note(f"A solver's answer was refused: {output.detail}")
        elif isinstance(output, SolveRecord) and output.method not in (None, settings.solver.method):
            print_note(f"{settings.solver.method} can't model this problem, so the default solved it.")
        elif isinstance(output, Plan | Alternatives) and arguments.json:
            print_json(output)
        elif isinstance(output, Alternatives):
            print_alternatives(output)
        elif isinstance(output, Plan):
            print_plan(output)
            for outlook in (each for each in outputs if isinstance(each, Outlook)):
                print_next_release(outlook)
            print_notices([notice for notice in outputs if isinstance(notice, CrewNotice)])


def _every_version(network: Network, recording: Recording, as_json: bool) -> None:
    previous, triggers = None, Counter[str]()
    for output in play_through(network, recording):
        if isinstance(output, DeadLetter):
            print_note(f"{output.topic}, line {output.offset}: {output.reason}")
        elif isinstance(output, Plan) and as_json:
            print_json(output)
        elif isinstance(output, Plan):
            print_line()
            print_plan(output, since=previous)
            previous = output
            triggers[output.trigger.replace("_", " ")] += 1
        elif isinstance(output, CrewNotice) and not as_json:
            print_line(f"- {output.text}")
    if not as_json:
        why = "".join(f"; for {trigger}: {count}" for trigger, count in triggers.most_common())
        print_line()
        print_line(f"Versions: {triggers.total()}{why}.", "bold")
