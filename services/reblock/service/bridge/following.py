"""Follows the output topics, starting with what is in force. It joins no group and stores no offset."""

from collections.abc import AsyncIterator, Callable, Collection

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.partitioner import DefaultPartitioner

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.kafka.admin import partition_counts, wait_for_topics
from reblock.service.kafka.reading import records_to_end

_FIRST_LOOK_BACK = 16


async def follow(
    settings: KafkaSettings,
    topics: Collection[Topic],
    network: str | None,
    tell: Callable[[str], None],
    *,
    history: bool = False,
    for_ever: bool = True,
) -> AsyncIterator[tuple[Topic, ConsumerRecord]]:
    """Gives each network's newest plan and outlook, or with `history` all that is kept, and then what is committed."""
    by_name = {topic.named(settings): topic for topic in topics}
    key = None if network is None else network.encode(errors="replace")
    async with clients.started(clients.admin(settings)) as admin:
        counts = await partition_counts(admin)
        if missing := sorted(by_name.keys() - counts.keys()):
            tell(f"There is no topic {missing[0]} yet, or this user may not read it. The service creates it.")
            if not for_ever:
                return
            counts, history = await wait_for_topics(admin, by_name, None), True
    partitions = [TopicPartition(name, number) for name in by_name for number in range(counts[name])]
    async with clients.started(clients.consumer(settings)) as consumer:
        consumer.assign(partitions)
        ends, past = await consumer.end_offsets(partitions), 0
        for partition in partitions:
            topic = by_name[partition.topic]
            if history:
                async for record in records_to_end(consumer, partition):
                    if record.offset < ends[partition] and _concerns(record, key):
                        past += 1
                        yield topic, record
            elif topic in (Topic.PLANS, Topic.OUTLOOK) and _may_hold(partition, counts[partition.topic], key):
                for record in await _newest(consumer, partition, ends[partition], key):
                    past += 1
                    yield topic, record
        if not past:
            tell(f"No plan has been published{f' for {network}' if network else ''}.")
        if not for_ever:
            return
        consumer.assign(partitions)
        for partition, end in ends.items():
            consumer.seek(partition, end)
        while True:
            arrived = await consumer.getmany(timeout_ms=1000)
            # A plan before its notices, where they come together.
            for record in (each for partition in partitions for each in arrived.get(partition, ())):
                if _concerns(record, key):
                    yield by_name[record.topic], record


def _concerns(record: ConsumerRecord, key: bytes | None) -> bool:
    """A dead letter has no key if its network is not known, and may be anyone's."""
    return key is None or record.key in (key, None)


def _may_hold(partition: TopicPartition, partitions: int, key: bytes | None) -> bool:
    every = list(range(partitions))
    return key is None or bool(DefaultPartitioner()(key, every, every) == partition.partition)


async def _newest(
    consumer: AIOKafkaConsumer, partition: TopicPartition, end: int, key: bytes | None
) -> list[ConsumerRecord]:
    """For one network it looks back only as far as it must. To find every network, it has to read them all."""
    look_back = end if key is None else _FIRST_LOOK_BACK
    while True:
        newest = {
            record.key: record
            async for record in records_to_end(consumer, partition, end - look_back)
            if record.offset < end and key in (None, record.key)
        }
        if newest or look_back >= end:
            return list(newest.values())
        look_back *= 8
