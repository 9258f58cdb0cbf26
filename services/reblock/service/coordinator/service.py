"""The coordinator role: joins the group, and runs an owner for each partition that it is given."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition

from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.service.coordinator.deployment import ServedNetwork
from reblock.service.coordinator.membership import Seniority
from reblock.service.coordinator.owner import own_partition
from reblock.service.coordinator.store import Library, partition_of
from reblock.service.kafka import clients
from reblock.service.kafka.reading import poll

_log = logging.getLogger(__name__)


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


@dataclass(slots=True)
class _Ownership:
    stop: asyncio.Event = field(default_factory=asyncio.Event)
    loaded: asyncio.Event = field(default_factory=asyncio.Event)
    has_ended: bool = False
    failure: Exception | None = None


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
    owned: dict[int, _Ownership] = {}

    async def own(partition: int, ownership: _Ownership) -> None:
        try:
            partitions = len(member.partitions_for_topic(events))
            its_own = [each for each in networks if partition_of(each.spec.name, partitions) == partition]
            await own_partition(partition, partitions, its_own, settings, library, ownership.stop, ownership.loaded.set)
        except Exception as error:
            ownership.failure = error
        ownership.has_ended = True

    async with clients.started(member), asyncio.TaskGroup() as tasks:
        while not stopping.is_set():
            # It reads nothing, but a member that stops polling is thrown out, and errors surface here.
            await poll(member)
            seniority.still_here()
            if seniority.was_absent:
                raise ConnectionError("this process stood still for so long that another may have taken over")
            if (given := assignments.partitions) is None:
                continue
            _let_go(owned, given)
            for partition in given - owned.keys():
                _log.info("taking over", extra={"partition": partition})
                owned[partition] = _Ownership()
                tasks.create_task(own(partition, owned[partition]))
            if all(owned[partition].loaded.is_set() for partition in given):
                on_ready()
        for ownership in owned.values():
            ownership.stop.set()


def _let_go(owned: dict[int, _Ownership], given: set[int]) -> None:
    """An owner that is handing over may be fenced by its successor before it has finished. That is no failure."""
    for partition, ownership in list(owned.items()):
        if partition not in given and not ownership.stop.is_set():
            _log.info("handing over", extra={"partition": partition})
            ownership.stop.set()
        if ownership.failure is not None and not ownership.stop.is_set():
            raise ownership.failure
        if ownership.has_ended:
            del owned[partition]
