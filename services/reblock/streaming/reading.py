"""Reads a partition as far as it has been written."""

from collections.abc import AsyncIterator

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reblock.streaming.parcels import Assembler, Parcel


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
    consumer: AIOKafkaConsumer, partition: TopicPartition, start: int | None = None
) -> AsyncIterator[Parcel]:
    assembler = Assembler()
    async for record in records_to_end(consumer, partition, start):
        if record.value is not None and (parcel := assembler.add(record.value, record.headers, record.offset)):
            yield parcel
