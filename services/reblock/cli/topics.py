"""`reblock topics`: the topics and ACLs, for an administrator who creates them by hand. It connects to nothing."""

import argparse
import shlex
from collections.abc import Iterator

import orjson

from reblock.cli import options
from reblock.cli.output import print_line, print_table
from reblock.contract.permissions import GRANTS, permission_rows
from reblock.domain.errors import InputError
from reblock.domain.settings.service import KafkaSettings
from reblock.streaming.admin import USUAL_REPLICATION
from reblock.streaming.topics import CO_PARTITIONED, topic_specs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_kafka(parser)
    options.add_settings(parser)
    parser.add_argument("--acls", action="store_true", help="the permissions that each role and command needs")
    parser.add_argument("--commands", action="store_true", help="as kafka-topics.sh or kafka-acls.sh commands")
    parser.add_argument(
        "--principal",
        default="User:reblock-{role}",
        help="whom --acls --commands grants them to (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    kafka = options.settings_from(arguments, ("kafka.bootstrap_servers", arguments.kafka)).kafka
    if arguments.commands and arguments.json:
        raise InputError("give --commands or --json, not both")
    if arguments.commands:
        for words in _acl_commands(kafka, arguments.principal) if arguments.acls else _topic_commands(kafka):
            # It ends with the script's own arguments, which is where --command-config goes.
            print(shlex.join(words), '"$@"')
    elif arguments.json:
        content = {"acls": _acls(kafka)} if arguments.acls else {"topics": _topics(kafka)}
        print(orjson.dumps({"schema_version": 1} | content).decode())
    elif arguments.acls:
        rows = [(*row, " ".join(names)) for *row, names in permission_rows(kafka)]
        print_table(["for", "operation", "on", "names"], rows)
    else:
        _print_topics(kafka)


def _replication(kafka: KafkaSettings) -> int:
    return kafka.replication or USUAL_REPLICATION


def _print_topics(kafka: KafkaSettings) -> None:
    rows = [
        (spec.name, spec.partitions, _replication(kafka), " ".join(map("=".join, spec.config.items())))
        for spec in topic_specs(kafka)
    ]
    print_table(["topic", ">partitions", ">replication", "configs"], rows)
    together = ", ".join(topic.named(kafka) for topic in CO_PARTITIONED)
    print_line(f"These need the same number of partitions, which can't change later: {together}.")


def _topics(kafka: KafkaSettings) -> list[dict[str, object]]:
    return [
        {"name": spec.name, "partitions": spec.partitions, "replication": _replication(kafka), "configs": spec.config}
        for spec in topic_specs(kafka)
    ]


def _acls(kafka: KafkaSettings) -> list[dict[str, object]]:
    return [
        {
            "role": who,
            "operation": grant.operation,
            "resource": grant.resource,
            "name": name,
            "prefixed": grant.prefixed,
        }
        for who, grants in GRANTS.items()
        for grant in grants
        for name in grant.named(kafka)
    ]


def _topic_commands(kafka: KafkaSettings) -> Iterator[list[str]]:
    for spec in topic_specs(kafka):
        words = ["kafka-topics.sh", "--bootstrap-server", kafka.bootstrap_servers, "--create", "--if-not-exists"]
        words += ["--topic", spec.name, "--partitions", str(spec.partitions)]
        words += ["--replication-factor", str(_replication(kafka))]
        yield words + [word for name, value in spec.config.items() for word in ("--config", f"{name}={value}")]


def _acl_commands(kafka: KafkaSettings, principal: str) -> Iterator[list[str]]:
    for who, grants in GRANTS.items():
        for grant in grants:
            words = ["kafka-acls.sh", "--bootstrap-server", kafka.bootstrap_servers, "--add"]
            words += ["--allow-principal", principal.replace("{role}", who), "--operation", grant.operation]
            # Kafka has no empty prefix, but a wildcard.
            names = [name or "*" for name in grant.named(kafka)]
            words += ["--resource-pattern-type", "prefixed" if grant.prefixed and names != ["*"] else "literal"]
            yield words + [word for name in names for word in (f"--{grant.resource}", name)]
