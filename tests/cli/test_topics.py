"""`reblock topics`. That its topics and ACLs suffice is shown in tests/service/kafka/test_secure_broker.py."""

import json
import shlex

from reblock.cli.main import main
from reblock.messages.topics import Topic


def printed(capsys, *words):
    assert main(["topics", *words]) == 0
    return capsys.readouterr().out


def values_of(flag, words):
    return [words[place + 1] for place, word in enumerate(words) if word == flag]


def test_the_table_the_json_and_the_commands_follow_the_settings(capsys):
    flags = ["--set=kafka.topic_prefix=bus.", "--set=kafka.partitions=4", "--set=kafka.retention_days=2"]
    topics = {topic["name"]: topic for topic in json.loads(printed(capsys, "--json", *flags))["topics"]}
    assert list(topics) == [f"bus.{topic}" for topic in Topic]
    plans = topics["bus.plans"]
    assert (plans["partitions"], plans["replication"], plans["configs"]["retention.ms"]) == (4, 3, "172800000")
    assert set(topics) <= set(printed(capsys, *flags).split())
    for line, topic in zip(printed(capsys, "--commands", *flags).splitlines(), topics.values(), strict=True):
        words = shlex.split(line)
        assert values_of("--topic", words) + values_of("--partitions", words) == [
            topic["name"],
            str(topic["partitions"]),
        ]
        assert dict(config.split("=") for config in values_of("--config", words)) == topic["configs"]


def test_the_acl_commands_grant_what_the_json_lists(capsys):
    granted = [
        {"role": role, "operation": operation, "resource": resource, "name": name, "prefixed": "prefixed" in words}
        for words in map(shlex.split, printed(capsys, "--acls", "--commands", "--principal", "{role}").splitlines())
        for role in values_of("--allow-principal", words)
        for operation in values_of("--operation", words)
        for resource in ("topic", "group", "transactional-id")
        for name in values_of(f"--{resource}", words)
    ]
    assert granted == json.loads(printed(capsys, "--acls", "--json"))["acls"]
    assert "reblock.coordinator-*" in printed(capsys, "--acls")


def test_with_no_prefix_a_wildcard_stands_for_all_topics(capsys):
    first = json.loads(printed(capsys, "--acls", "--json", "--set", "kafka.topic_prefix="))["acls"][0]
    assert (first["name"], first["prefixed"]) == ("*", False)
