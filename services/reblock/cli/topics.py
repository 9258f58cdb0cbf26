"""`reblock topics`: the topics and ACLs, for an administrator who creates them by hand. It connects to nothing."""

import argparse
import shlex
from collections.abc import Iterator
from itertools import groupby

from reblock.cli import options
from reblock.cli.output import print_json, print_line, print_table
from reblock.contract.listings import ListedAcl, list_acls, list_topics
from reblock.messages.topics import CO_PARTITIONED
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--acls", action="store_true", help="the permissions that each role and command needs")
    parser.add_argument("--commands", action="store_true", help="as kafka-topics.sh or kafka-acls.sh commands")
    parser.add_argument(
        "--principal", default="User:reblock-{role}", help="in the kafka-acls.sh commands (default: %(default)s)"
    )
    options.add_kafka(parser)
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    kafka = options.settings_from(arguments, ("kafka.bootstrap_servers", arguments.kafka)).kafka
    if arguments.commands and arguments.json:
        raise InputError("give --commands or --json, not both")
    if arguments.commands:
        for words in _acl_commands(kafka, arguments.principal) if arguments.acls else _topic_commands(kafka):
            # Saved as a script, it passes its own arguments on, such as --command-config.
            print(shlex.join(words), '"$@"')
    elif arguments.json:
        print_json(list_acls(kafka) if arguments.acls else list_topics(kafka))
    elif arguments.acls:
        _print_acls(kafka)
    else:
        _print_topics(kafka)


def _print_topics(kafka: KafkaSettings) -> None:
    rows = [
        (topic.name, topic.partitions, topic.replication, " ".join(map("=".join, topic.configs.items())))
        for topic in list_topics(kafka).topics
    ]
    print_table(["topic", ">partitions", ">replication", "configs"], rows)
    together = ", ".join(topic.named(kafka) for topic in CO_PARTITIONED)
    print_line(f"These need the same number of partitions, which can't change later: {together}.")


def _print_acls(kafka: KafkaSettings) -> None:
    rows = [
        (first.role, first.operation, first.resource, " ".join(name + "*" * first.prefixed for name in names))
        for first, names in _alike_acls(kafka)
    ]
    print_table(["for", "operation", "on", "names"], rows)


def _topic_commands(kafka: KafkaSettings) -> Iterator[list[str]]:
    for topic in list_topics(kafka).topics:
        yield [
            *("kafka-topics.sh", "--bootstrap-server", kafka.bootstrap_servers, "--create", "--if-not-exists"),
            *("--topic", topic.name, "--partitions", str(topic.partitions)),
            *("--replication-factor", str(topic.replication)),
            *(word for config in topic.configs.items() for word in ("--config", "=".join(config))),
        ]


def _acl_commands(kafka: KafkaSettings, principal: str) -> Iterator[list[str]]:
    for first, names in _alike_acls(kafka):
        yield [
            *("kafka-acls.sh", "--bootstrap-server", kafka.bootstrap_servers, "--add"),
            *("--allow-principal", principal.replace("{role}", first.role), "--operation", first.operation),
            *("--resource-pattern-type", "prefixed" if first.prefixed else "literal"),
            *(word for name in names for word in (f"--{first.resource}", name)),
        ]


def _alike_acls(kafka: KafkaSettings) -> Iterator[tuple[ListedAcl, list[str]]]:
    """Those that differ only in their names, together."""
    for shared, acls in groupby(list_acls(kafka).acls, lambda acl: acl.model_copy(update={"name": ""})):
        yield shared, [acl.name for acl in acls]
