"""`reblock watch`: follows plans as they are published."""

import argparse
import asyncio
import sys

import orjson
from aiokafka import ConsumerRecord
from pydantic import ValidationError

from reblock.cli import options
from reblock.cli.on_kafka import run_on_kafka
from reblock.cli.output import print_json, print_line, print_note
from reblock.cli.plan_tables import print_alternatives, print_next_release, print_outlook, print_plan
from reblock.cli.proposal_tables import print_outcome, print_proposal, print_what_if
from reblock.messages.commands import CommandOutcome
from reblock.messages.metrics import DeadLetter
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives, Outlook, Plan
from reblock.messages.proposals import ProposedPlan, WhatIfAnswer
from reblock.messages.topics import Topic
from reblock.model.documents import Document
from reblock.model.errors import describe
from reblock.model.settings.service import KafkaSettings
from reblock.service.bridge.following import follow
from reblock.service.kafka.probe import kafka_problem

_MODELS: dict[Topic, type[Document]] = {
    Topic.PLANS: Plan,
    Topic.OUTLOOK: Outlook,
    Topic.CREW_NOTICES: CrewNotice,
    Topic.ALTERNATIVES: Alternatives,
    Topic.PROPOSALS: ProposedPlan,
    Topic.WHAT_IFS: WhatIfAnswer,
    Topic.COMMAND_OUTCOMES: CommandOutcome,
    Topic.DEAD_LETTERS: DeadLetter,
}
_PROBE_INTERVAL_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--network", metavar="NAME", help="default: every network")
    for flag, topic in (
        ("--outlook", Topic.OUTLOOK),
        ("--notices", Topic.CREW_NOTICES),
        ("--alternatives", Topic.ALTERNATIVES),
        ("--proposals", Topic.PROPOSALS),
        ("--what-ifs", Topic.WHAT_IFS),
        ("--outcomes", Topic.COMMAND_OUTCOMES),
        ("--dead-letters", Topic.DEAD_LETTERS),
    ):
        parser.add_argument(flag, dest="topics", action="append_const", const=topic, help=f"follow {topic.value} too")
    parser.add_argument("--from-start", action="store_true", help="start with all that Kafka still holds")
    parser.add_argument("--once", action="store_true", help="print what there is now, and exit")
    options.add_kafka(parser)
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    kafka = options.settings_from(arguments, ("kafka.bootstrap_servers", arguments.kafka)).kafka
    topics, screen = [Topic.PLANS, *(arguments.topics or ())], _Screen(arguments.json)

    async def watch() -> None:
        outages = asyncio.ensure_future(_tell_of_outages(kafka))
        try:
            async for topic, record in follow(
                kafka, topics, arguments.network, print_note, history=arguments.from_start, for_ever=not arguments.once
            ):
                screen.show(topic, record)
                sys.stdout.flush()
        finally:
            outages.cancel()

    run_on_kafka(kafka, watch)


async def _tell_of_outages(kafka: KafkaSettings) -> None:
    """A consumer retries in silence, which would look like a quiet day."""
    known = None
    while True:
        await asyncio.sleep(_PROBE_INTERVAL_SECONDS)
        if (problem := await kafka_problem(kafka)) != known:
            print_note("Kafka answers again." if problem is None else f"Waiting for Kafka: {problem}.")
        known = problem


class _Screen:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._plans: dict[str, Plan] = {}

    def show(self, topic: Topic, record: ConsumerRecord) -> None:
        try:
            message = _MODELS[topic].model_validate_json(record.value or b"")
        except ValidationError as error:
            print_note(f"Skipped offset {record.offset} of {record.topic}: {describe(error)}")
            return
        if self._as_json:
            # As it was published, with any fields that are newer than this release.
            print_json(orjson.dumps(orjson.loads(record.value)))
        else:
            self._describe(message)

    def _describe(self, message: Document) -> None:
        match message:
            case Plan():
                if self._plans:
                    print_line()
                print_plan(message, since=self._plans.get(message.network))
                self._plans[message.network] = message
            case Outlook():
                self._describe_outlook(message)
            case CrewNotice():
                print_line(f"Notice of plan {message.plan_version}: {message.text}")
            case Alternatives():
                print_line()
                print_line(f"Alternatives for {message.network}, as of {message.as_of:%H:%M:%S}", "bold")
                if message.error is None:
                    print_alternatives(message)
                else:
                    print_line(f"There are none: {message.error}")
            case ProposedPlan():
                print_proposal(message)
            case WhatIfAnswer():
                print_what_if(message)
            case CommandOutcome():
                print_outcome(message)
            case DeadLetter():
                place = f"{message.topic}, partition {message.partition}, offset {message.offset}"
                print_line(f"Refused: {place}: {message.reason}", "red")

    def _describe_outlook(self, outlook: Outlook) -> None:
        """One that came with its plan has been printed with that."""
        plan = self._plans.get(outlook.network)
        if plan is not None and plan.version != outlook.plan_version:
            plan = None
        lists = {"outlook": outlook.outlook, "outlook_compositions": outlook.outlook_compositions}
        newest = plan.model_copy(update=lists) if plan else None
        if newest is None or newest != plan:
            news = "has changed" if any(lists.values()) else "expects no further change"
            print_line(f"At {outlook.as_of:%H:%M:%S}, the outlook of {outlook.network} {news}.")
            print_outlook(outlook, plan.open_trips if plan else (), plan)
        if newest is not None:
            self._plans[outlook.network] = newest
        print_next_release(outlook)
