"""Creates the topics that are missing, and makes sure that those which exist fit together."""

import asyncio

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import NoError, TopicAlreadyExistsError, for_code

from reblock.domain.errors import InputError
from reblock.domain.settings.service import KafkaSettings
from reblock.streaming import clients
from reblock.streaming.topics import CO_PARTITIONED, topic_specs

_USUAL_REPLICATION = 3


async def ensure_topics(settings: KafkaSettings) -> None:
    """Raises `InputError` where an administrator has to act."""
    specs = topic_specs(settings)
    async with clients.started(clients.admin(settings)) as admin:
        existing = set(await admin.list_topics())
        if missing := [spec for spec in specs if spec.name not in existing]:
            brokers = len((await admin.describe_cluster())["brokers"])
            replication = settings.replication or min(brokers, _USUAL_REPLICATION)
            new = [NewTopic(spec.name, spec.partitions, replication, topic_configs=spec.config) for spec in missing]
            for name, code, *detail in (await admin.create_topics(new)).topic_errors:
                if (error := for_code(code)) not in (NoError, TopicAlreadyExistsError):
                    cause = next(filter(None, detail), error.message)
                    raise InputError(
                        f"topic {name} could not be created: {cause}. `reblock topics` lists what is needed"
                    )
        counts = await _partition_counts(admin, [spec.name for spec in specs])
    together = {topic.named(settings): counts[topic.named(settings)] for topic in CO_PARTITIONED}
    if len(set(together.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in together.items())
        raise InputError(f"these topics need the same number of partitions, but {listed}")


async def _partition_counts(admin: AIOKafkaAdminClient, names: list[str]) -> dict[str, int]:
    """A new topic takes a moment to appear."""
    async with asyncio.timeout(30):
        while True:
            counts = {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics()}
            if all(counts.get(name) for name in names):
                return counts
            await asyncio.sleep(0.1)
