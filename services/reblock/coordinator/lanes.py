"""Fetches a partition's lanes, each with a consumer of its own so that none waits for another."""

import asyncio
from collections import deque

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reblock.domain.settings.service import KafkaSettings
from reblock.observability import metrics
from reblock.streaming import clients
from reblock.streaming.topics import Topic

_MOST_QUEUED = 2000


class Lane:
    def __init__(self, topic: Topic, partition: int, settings: KafkaSettings, arrived: asyncio.Event) -> None:
        self.topic = topic
        self.queued: deque[ConsumerRecord] = deque()
        self._partition = TopicPartition(topic.named(settings), partition)
        self._settings, self._arrived = settings, arrived

    async def fetch(self, offset: int) -> None:
        """For ever, from this offset. It stays only a little ahead, so that a backlog stays in Kafka."""
        async with clients.started(clients.consumer(self._settings)) as consumer:
            consumer.assign([self._partition])
            consumer.seek(self._partition, offset)
            while True:
                if len(self.queued) >= _MOST_QUEUED:
                    await asyncio.sleep(0.01)
                elif records := (await consumer.getmany(timeout_ms=1000, max_records=_MOST_QUEUED)).get(
                    self._partition
                ):
                    self.queued.extend(records)
                    self._arrived.set()
                await self._report_lag(consumer)

    async def _report_lag(self, consumer: AIOKafkaConsumer) -> None:
        unfetched = (consumer.last_stable_offset(self._partition) or 0) - await consumer.position(self._partition)
        metrics.LAG.labels(self.topic.value, self._partition.partition).set(max(unfetched, 0) + len(self.queued))
