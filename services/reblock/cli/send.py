"""`reblock send`: publishes disruptions, commands and sign-ons."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reblock.cli import options
from reblock.cli.on_kafka import run_on_kafka
from reblock.cli.output import print_json, print_line, print_note
from reblock.model.decoding import decode_unicode
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.bridge.drafts import MessageDraft, draft_from_words, drafts_from_text
from reblock.service.ingest.messages import KINDS
from reblock.service.kafka.admin import ensure_topics
from reblock.service.kafka.writing import Message, WriteError, Writer

_STANDARD_INPUT = "-"
_PATIENCE_SECONDS = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"TYPE is one of {', '.join(KINDS)}. For example: reblock send breakdown vehicle_id=1234"
    parser.add_argument(
        "what",
        nargs="?",
        metavar="TYPE|FILE",
        help="a message's type, or a file of JSON lines (default: standard input)",
    )
    parser.add_argument(
        "fields", nargs="*", metavar="NAME=VALUE", help="the message's fields; id and time are filled in"
    )
    parser.add_argument("--network", metavar="NAME", help="needed where the service has several")
    parser.add_argument("--dry-run", action="store_true", help="check and print the messages, and send nothing")
    options.add_kafka(parser)
    options.add_settings(parser)

    def parse_known_args(*given: Any) -> tuple[argparse.Namespace, list[str]]:
        # On its own, argparse takes no more fields once a flag has come between.
        arguments, rest = argparse.ArgumentParser.parse_known_args(parser, *given)
        arguments.fields += [word for word in rest if not word.startswith("-")]
        return arguments, [word for word in rest if word.startswith("-")]

    parser.parse_known_args = parse_known_args  # type: ignore[method-assign, assignment]


def run(arguments: argparse.Namespace) -> None:
    kafka = options.settings_from(arguments, ("kafka.bootstrap_servers", arguments.kafka)).kafka
    drafts = _drafts(arguments.what, arguments.fields)
    if not arguments.dry_run:
        run_on_kafka(kafka, lambda: _publish(kafka, arguments.network, drafts))
    for draft in drafts:
        if arguments.json or arguments.dry_run:
            print_json(draft.value)
        else:
            print_line(f"Sent {draft.title} to {draft.topic.named(kafka)}.")


def _drafts(what: str | None, fields: Sequence[str]) -> list[MessageDraft]:
    if what is not None and (fields or what.replace("-", "_") in KINDS):
        return [draft_from_words(what.replace("-", "_"), fields)]
    if what is None and sys.stdin.isatty():
        raise InputError("say what to send, such as `reblock send breakdown vehicle_id=1234`, or give a file")
    name = "standard input" if what in (None, _STANDARD_INPUT) else str(what)
    try:
        content = sys.stdin.buffer.read() if what in (None, _STANDARD_INPUT) else Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}; nor is it one of the types {', '.join(KINDS)}") from None
    # What is published can't be taken back, so no code page is guessed.
    return drafts_from_text(decode_unicode(content, name), name)


async def _publish(kafka: KafkaSettings, network: str | None, drafts: Sequence[MessageDraft]) -> None:
    for name in await ensure_topics(kafka, {draft.topic for draft in drafts}):
        print_note(f"Created {name}. No service has run with this kafka.topic_prefix yet.")
    key = network.encode(errors="replace") if network else None
    try:
        async with Writer(kafka, _PATIENCE_SECONDS) as writer:
            await writer.write(Message(draft.topic, draft.value, key) for draft in drafts)
    except WriteError:
        if len(drafts) > 1:
            print_note("Some of the messages may have been sent.")
        raise
