"""Topics on a real cluster of three brokers, which start one after the other."""

import asyncio
import json
import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager

import pytest
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from reblock.cli.main import main
from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.kafka.admin import ensure_topics, wait_for_topics
from reblock.service.kafka.replication import replication_problem
from reblock.service.kafka.writing import Message, WriteError, Writer
from tests.kafka import PATIENCE, ROOT, Deployment, eventually, free_port, is_listening, wait_until
from tests.service.bridge.feed_server import wait_for_problem


@contextmanager
def node(number, port, controller, folder):
    """The first is also the controller. Kafka's own topics have their usual three replicas."""
    properties = {
        "node.id": number,
        "controller.quorum.voters": f"1@{controller}",
        "process.roles": "broker,controller" if number == 1 else "broker",
        "listeners": f"PLAINTEXT://127.0.0.1:{port}" + (f",CONTROLLER://{controller}" if number == 1 else ""),
        "offsets.topic.replication.factor": 3,
        "auto.create.topics.enable": "false",
    }
    file = folder / f"{number}.properties"
    file.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
    environment = os.environ | {"TMPDIR": str(folder), "JDK_JAVA_OPTIONS": "-XX:TieredStopAtLevel=1"}
    command = [ROOT / "scripts" / "kafka", str(port), "--properties", file]
    process = subprocess.Popen(command, env=environment, process_group=0)
    try:
        yield process
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


async def replication_of(admin, topic):
    await wait_for_topics(admin, [topic], PATIENCE)
    [described] = await admin.describe_topics([topic])
    resource = ConfigResource(ConfigResourceType.TOPIC, topic, {"min.insync.replicas": None})
    while not (entries := (await admin.describe_configs([resource]))[0].resources[0][-1]):
        await asyncio.sleep(0.1)
    return len(described["partitions"][0]["replicas"]), int(entries[0][1])


@pytest.mark.usefixtures("broker")  # It fetches Kafka, or skips the test where there is no Java.
@pytest.mark.kafka
async def test_topics_are_as_safe_as_the_whole_cluster_allows_or_the_log_says_why_not(tmp_path, capsys):
    port, controller = free_port(), f"127.0.0.1:{free_port()}"
    first = f"127.0.0.1:{port}"
    with ExitStack() as cluster, ExitStack() as others:
        cluster.enter_context(node(1, port, controller, tmp_path))
        wait_until(lambda: is_listening(port), "Kafka")
        deployment = Deployment(first, tmp_path)
        cluster.callback(deployment.close)
        kafka = KafkaSettings(bootstrap_servers=first, topic_prefix=deployment.prefix)
        async with clients.started(clients.admin(kafka)) as admin:
            await admin.create_topics([NewTopic(Topic.METRICS.named(kafka), 1, 1)])
        service = deployment.serve(tmp_path, "--role", "console")
        await eventually(
            lambda: "brokers have started" in service.log.read_text() or service.get("/readyz")[0] == 200, "its answer"
        )
        assert service.get("/readyz")[0] == 503
        wait_for_problem(service, "new topics need 3 replicas")
        assert await asyncio.to_thread(main, ["send", "breakdown", "vehicle_id=1", *deployment.flags]) == 2
        assert "new topics need 3 replicas" in capsys.readouterr().err

        async with clients.started(clients.admin(kafka)) as admin:
            assert await admin.list_topics() == [Topic.METRICS.named(kafka)]
        for number in (2, 3):
            others.enter_context(node(number, free_port(), controller, tmp_path))
        service.wait_ready()
        async with clients.started(clients.admin(kafka)) as admin:
            assert await replication_of(admin, Topic.STATE.named(kafka)) == (3, 2)
            await admin.create_topics([NewTopic(lax := "old.plans", 1, 3)])
            assert await replication_of(admin, lax) == (3, 1)
        await eventually(lambda: "metrics: fewer than 3 replicas" in service.log.read_text(), "the warning")
        old = kafka.model_copy(update={"topic_prefix": "old."})
        assert "old.plans: min.insync.replicas is below 2" in await replication_problem(old)

        service.kill()
        async with Writer(kafka, 1) as writer:
            others.close()
            with pytest.raises(WriteError, match="commands was not confirmed"):
                await writer.write([Message(Topic.COMMANDS, b"{}", None)])


async def test_a_cluster_of_one_broker_gets_one_replica_and_waits_if_more_are_asked_for(deployment):
    kafka = KafkaSettings(bootstrap_servers=deployment.broker, topic_prefix=deployment.prefix)
    with pytest.raises(OSError, match="new topics need 2 replicas"):
        await ensure_topics(kafka.model_copy(update={"replication": 2}), [Topic.PLANS])
    await ensure_topics(kafka, [Topic.PLANS])
    async with clients.started(clients.admin(kafka)) as admin:
        assert await replication_of(admin, Topic.PLANS.named(kafka)) == (1, 1)


def test_the_listing_for_administrators_asks_for_two_replicas_in_sync(capsys):
    assert main(["topics", "--json"]) == 0
    assert {each["configs"]["min.insync.replicas"] for each in json.loads(capsys.readouterr().out)["topics"]} == {"2"}
