"""The coordinator role: joins the group, and runs an owner for each partition that it is given."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.partitioner import DefaultPartitioner

from reblock.coordinator.deployment import ServedNetwork
from reblock.coordinator.membership import Seniority
from reblock.coordinator.owner import own_partition
from reblock.coordinator.store import Library
from reblock.domain.settings import Settings
from reblock.streaming import clients
from reblock.streaming.topics import Topic

_log = logging.getLogger(__name__)


def partition_of(network: str, partitions: int) -> int:
    """Where Kafka's usual partitioner puts this key."""
    every = list(range(partitions))
    return int(DefaultPartitioner()(network.encode(), every, every))


class _Assignments(ConsumerRebalanceListener):  # type: ignore[misc]
    """Every rebalance revokes all partitions first. Their owners carry on, and stop only if one doesn't come back."""

    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer = consumer
        self.partitions: set[int] | None = None

    def on_partitions_revoked(self, revoked: Sequence[TopicPartition]) -> None:
        self.partitions = None

    def on_partitions_assigned(self, assigned: Sequence[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        self.partitions = {each.partition for each in assigned}


async def run_coordinator(
    settings: Settings, networks: Sequence[ServedNetwork], stopping: asyncio.Event, on_ready: Callable[[], None]
) -> None:
    """Until `stopping` is set. After any failure it leaves the group, so it never fences its own successor."""
    kafka, seniority, library = settings.kafka, Seniority(), Library(settings.kafka)
    events = Topic.EVENTS.named(kafka)
    member = clients.consumer(
        kafka, group_id=f"{kafka.topic_prefix}coordinators", partition_assignment_strategy=[seniority]
    )
    assignments = _Assignments(member)
    member.subscribe([events], listener=assignments)
    owners: dict[int, asyncio.Event] = {}
    loading: set[int] = set()
    async with clients.started(member), asyncio.TaskGroup() as tasks:
        while not stopping.is_set():
            # It reads nothing, but a member that stops polling is thrown out, and errors surface here.
            with suppress(TimeoutError):
                await asyncio.wait_for(member.getmany(timeout_ms=100), 1)
            seniority.still_here()
            if seniority.was_absent:
                raise ConnectionError("this process stood still for so long that another may have taken over")
            if (given := assignments.partitions) is None:
                continue
            for partition in owners.keys() - given:
                _log.info("handing over", extra={"partition": partition})
                owners.pop(partition).set()
            partitions = len(member.partitions_for_topic(events))
            for partition in given - owners.keys():
                _log.info("taking over", extra={"partition": partition})
                own = [each for each in networks if partition_of(each.spec.name, partitions) == partition]
                owners[partition] = asyncio.Event()
                loading.add(partition)
                loaded = partial(loading.discard, partition)
                tasks.create_task(
                    own_partition(partition, partitions, own, settings, library, owners[partition], loaded)
                )
            if not loading:
                on_ready()
        for stop in owners.values():
            stop.set()
