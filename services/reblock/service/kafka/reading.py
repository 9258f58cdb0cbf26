"""Reads a partition as far as it has been written."""

import asyncio
import logging
from collections.abc import AsyncIterator, Collection

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reblock.service.kafka.parcels import Assembler, Parcel

_log = logging.getLogger(__name__)


async def records_to_end(
    consumer: AIOKafkaConsumer, partition: TopicPartition, start: int | None = None
) -> AsyncIterator[ConsumerRecord]:
    """From `start`, or from the oldest that is kept. The consumer is given this partition alone."""
    consumer.assign([partition])
    oldest = (await consumer.beginning_offsets([partition]))[partition]
    end = (await consumer.end_offsets([partition]))[partition]
    consumer.seek(partition, max(start or 0, oldest))
    while await consumer.position(partition) < end:
        for record in (await consumer.getmany(timeout_ms=50)).get(partition, ()):
            yield record


async def parcels_to_end(
    consumer: AIOKafkaConsumer, partition: TopicPartition, kinds: Collection[str], start: int | None = None
) -> AsyncIterator[Parcel]:
    """Those whose label `kind` is one of these. Anything else was written by mistake, and is passed over."""
    assembler = Assembler()
    async for record in records_to_end(consumer, partition, start):
        try:
            parcel = assembler.add(record.value or b"", record.headers, record.offset)
        except ValueError as error:
            _log.warning("skipped offset %d of %s: %s", record.offset, record.topic, error)
            continue
        if parcel is not None and parcel.labels.get("kind") in kinds:
            yield parcel


async def poll(consumer: AIOKafkaConsumer, most: int | None = None) -> dict[TopicPartition, list[ConsumerRecord]]:
    """Returns within a second, where `getmany` would wait for as long as the consumer is out of its group."""
    try:
        async with asyncio.timeout(1):
            return dict(await consumer.getmany(timeout_ms=100, max_records=most))
    except TimeoutError:
        return {}
