"""How many copies of a topic the cluster should keep, and whether it does."""

from collections.abc import Collection
from dataclasses import dataclass

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import InvalidReplicationFactorError, KafkaError, NoError, for_code

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients

USUAL_REPLICAS = 3
MIN_IN_SYNC = "min.insync.replicas"

_DEFAULT_REPLICAS = "default.replication.factor"
# Kafka's own topics need this many brokers, so these tell a cluster's size before all of it has started.
_INTERNAL_REPLICAS = ("offsets.topic.replication.factor", "transaction.state.log.replication.factor")


class TooFewBrokersError(OSError):
    """It passes by itself where the cluster is still starting."""

    def __init__(self, replicas: int) -> None:
        super().__init__(
            f"new topics need {replicas} replicas, and too few brokers have started; "
            "if the cluster has no more, set kafka.replication to their number"
        )


@dataclass(frozen=True, slots=True)
class Replication:
    replicas: int
    min_in_sync: int


def usual_min_in_sync(replicas: int) -> int:
    """No confirmed write rests on one broker of three, and the loss of any one broker of several stops nothing."""
    return (replicas + 1) // 2


async def replication_for(admin: AIOKafkaAdminClient, settings: KafkaSettings, new_topic: str) -> Replication:
    """Raises `TooFewBrokersError` until such topics can be created and written to."""
    brokers = [broker["node_id"] for broker in (await admin.describe_cluster())["brokers"]]
    if not brokers:
        raise TooFewBrokersError(settings.replication or USUAL_REPLICAS)
    names = dict.fromkeys((_DEFAULT_REPLICAS, *_INTERNAL_REPLICAS, MIN_IN_SYNC))
    described = await _numbers(admin, [ConfigResource(ConfigResourceType.BROKER, str(brokers[0]), names)])
    config = described.get(str(brokers[0]), {})
    if (replicas := settings.replication) is None:
        # A user who may not read the broker's settings takes them to be the usual ones.
        size = max(len(brokers), *(config.get(name, USUAL_REPLICAS) for name in _INTERNAL_REPLICAS))
        replicas = max(min(size, USUAL_REPLICAS), config.get(_DEFAULT_REPLICAS, 1), config.get(MIN_IN_SYNC, 1))
        # The cluster also counts the brokers that have joined it once and are down now.
        while replicas < USUAL_REPLICAS and await _try_creating(admin, new_topic, replicas + 1) is NoError:
            replicas += 1
    min_in_sync = min(max(usual_min_in_sync(replicas), config.get(MIN_IN_SYNC, 1)), replicas)
    # Any other refusal, such as for lack of a permission, is left for the real request to report.
    answer = await _try_creating(admin, new_topic, replicas)
    if answer is InvalidReplicationFactorError or (answer is NoError and len(brokers) < min_in_sync):
        raise TooFewBrokersError(replicas)
    return Replication(replicas, min_in_sync)


async def replication_problem(settings: KafkaSettings) -> str | None:
    """Says which topics are less safe than new ones would be, since reblock changes no topic that exists."""
    names = {topic.named(settings) for topic in Topic}
    async with clients.started(clients.admin(settings)) as admin:
        wanted = settings.replication or min(len((await admin.describe_cluster())["brokers"]), USUAL_REPLICAS)
        replicas = {
            topic["topic"]: min(len(partition["replicas"]) for partition in topic["partitions"])
            for topic in await admin.describe_topics()
            if topic["topic"] in names and topic["partitions"]
        }
        topics = [ConfigResource(ConfigResourceType.TOPIC, name, {MIN_IN_SYNC: None}) for name in replicas]
        configs = await _numbers(admin, topics)
    in_sync = {name: config[MIN_IN_SYNC] for name, config in configs.items() if MIN_IN_SYNC in config}
    problems = []
    if few := [name for name, count in replicas.items() if count < wanted]:
        problems.append(f"{_listed(few)}: fewer than {wanted} replicas; add some with kafka-reassign-partitions.sh")
    if lax := [name for name, count in in_sync.items() if count < usual_min_in_sync(replicas[name])]:
        least = max(usual_min_in_sync(replicas[name]) for name in lax)
        problems.append(f"{_listed(lax)}: {MIN_IN_SYNC} is below {least}; raise it with kafka-configs.sh")
    return f"a broker's failure could lose messages. {'. '.join(problems)}" if problems else None


async def _try_creating(admin: AIOKafkaAdminClient, topic: str, replicas: int) -> type[KafkaError]:
    """What the cluster would answer. Nothing is created."""
    [(_, code, *_)] = (await admin.create_topics([NewTopic(topic, 1, replicas)], validate_only=True)).topic_errors
    answer: type[KafkaError] = for_code(code)
    return answer


async def _numbers(admin: AIOKafkaAdminClient, resources: list[ConfigResource]) -> dict[str, dict[str, int]]:
    """The settings of each broker or topic, where this user may read them."""
    return {
        resource: {name: int(value) for name, value, *_ in entries if str(value).isdecimal()}
        for response in await admin.describe_configs(resources)
        for code, _, _, resource, entries in response.resources
        if not code
    }


def _listed(topics: Collection[str]) -> str:
    return min(topics) + (f" and {len(topics) - 1} more" if len(topics) > 1 else "")
