"""Creates the topics that are missing, and makes sure that those which exist fit together."""

import asyncio
import logging
from collections.abc import Collection, Sequence

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import NoError, TopicAlreadyExistsError, TopicAuthorizationFailedError, for_code

from reblock.messages.topics import CO_PARTITIONED, Topic, TopicSpec, topic_specs
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.kafka.replication import MIN_IN_SYNC, replication_for

_log = logging.getLogger(__name__)


async def ensure_topics(settings: KafkaSettings, topics: Collection[Topic] = tuple(Topic)) -> list[str]:
    """The names of those that were missing. Raises `InputError` where an administrator has to act.

    Raises `TooFewBrokersError` where the cluster has not started far enough to hold new topics safely.
    """
    names = [topic.named(settings) for topic in topics]
    async with clients.started(clients.admin(settings)) as admin:
        existing = set(await admin.list_topics())
        if missing := [spec for spec in topic_specs(settings) if spec.name in names and spec.name not in existing]:
            await _create(admin, missing, settings)
        counts = await wait_for_topics(admin, names)
    together = {topic.named(settings): counts[topic.named(settings)] for topic in CO_PARTITIONED if topic in topics}
    if len(set(together.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in together.items())
        raise InputError(f"these topics need the same number of partitions, but {listed}")
    return [spec.name for spec in missing]


async def topic_problem(settings: KafkaSettings) -> str | None:
    """A reader of a topic that has gone, or has no leader, gets no error. It only sees no more messages."""
    async with clients.started(clients.admin(settings)) as admin:
        partitions = {topic["topic"]: topic["partitions"] for topic in await admin.describe_topics()}
    for name in (topic.named(settings) for topic in Topic):
        if not partitions.get(name):
            return f"topic {name} has been deleted, or hidden from this user"
        if any(partition["leader"] < 0 for partition in partitions[name]):
            return f"topic {name} has a partition whose brokers are all down"
    return None


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    """Of every topic that this user may see. Asking for one by name could make the broker create it, wrongly set up."""
    return {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics() if topic["partitions"]}


async def wait_for_topics(
    admin: AIOKafkaAdminClient, names: Collection[str], seconds: float | None = 30
) -> dict[str, int]:
    """A new topic takes a moment to appear. Returns `partition_counts`."""
    async with asyncio.timeout(seconds):
        while not set(names) <= (counts := await partition_counts(admin)).keys():  # noqa: ASYNC110 (Kafka has no signal)
            await asyncio.sleep(0.2)
    return counts


async def _create(admin: AIOKafkaAdminClient, specs: Sequence[TopicSpec], settings: KafkaSettings) -> None:
    replication = await replication_for(admin, settings, specs[0].name)
    config = {MIN_IN_SYNC: str(replication.min_in_sync)}
    new = [
        NewTopic(spec.name, spec.partitions, replication.replicas, topic_configs=spec.config | config) for spec in specs
    ]
    for name, code, *detail in sorted((await admin.create_topics(new)).topic_errors):
        if (error := for_code(code)) is TopicAuthorizationFailedError:
            raise InputError(
                f"topic {name} is missing or hidden from this user, who may not create it. "
                "`reblock topics` lists the topics, and with --acls the permissions"
            )
        if error not in (NoError, TopicAlreadyExistsError):
            cause = next(filter(None, detail), error.message).rstrip(".")
            raise InputError(f"topic {name} could not be created: {cause}. `reblock topics` lists what is needed")
    _log.info(
        "created topics with replication %d and %s %d", replication.replicas, MIN_IN_SYNC, replication.min_in_sync
    )
