"""Fetches a partition's lanes, each with a consumer of its own so that none waits for another."""

import asyncio
from collections import deque

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.observability import metrics

_MOST_QUEUED = 2000
_MOST_QUEUED_BYTES = 4 * 2**20


class Lane:
    """The event loop fills it, and the thread that applies events empties it."""

    def __init__(self, topic: Topic, partition: int, settings: KafkaSettings, arrived: asyncio.Event) -> None:
        self.topic = topic
        self._queued: deque[ConsumerRecord] = deque()
        self._fetched_bytes = self._taken_bytes = 0
        self._partition = TopicPartition(topic.named(settings), partition)
        self._settings, self._arrived = settings, arrived

    def peek(self) -> ConsumerRecord | None:
        return self._queued[0] if self._queued else None

    def take(self) -> ConsumerRecord:
        record = self._queued.popleft()
        self._taken_bytes += _size(record)
        return record

    async def fetch(self, offset: int) -> None:
        """For ever, from this offset. It stays only a little ahead, so that a backlog stays in Kafka."""
        labels = self.topic.value, self._partition.partition
        lag = metrics.LAG.labels(*labels)
        try:
            async with clients.started(clients.consumer(self._settings)) as consumer:
                consumer.assign([self._partition])
                consumer.seek(self._partition, offset)
                while True:
                    await self._fill(consumer)
                    end = consumer.last_stable_offset(self._partition) or 0
                    lag.set(max(end - await consumer.position(self._partition), 0) + len(self._queued))
        finally:
            metrics.LAG.remove(*labels)

    async def _fill(self, consumer: AIOKafkaConsumer) -> None:
        if len(self._queued) >= _MOST_QUEUED or self._fetched_bytes - self._taken_bytes >= _MOST_QUEUED_BYTES:
            await asyncio.sleep(0.05)
        elif records := (await consumer.getmany(timeout_ms=1000, max_records=_MOST_QUEUED)).get(self._partition):
            self._fetched_bytes += sum(map(_size, records))
            self._queued.extend(records)
            self._arrived.set()


def _size(record: ConsumerRecord) -> int:
    return len(record.value or b"") + len(record.key or b"")
