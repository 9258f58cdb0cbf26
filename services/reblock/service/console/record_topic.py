"""Reads one day's entries from the record's topic, which may hold years of them."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from reblock.messages.record import BaseEntry
from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.model.timetable import dated_key
from reblock.service.console.board import Recent
from reblock.service.console.refusals import RefusalError
from reblock.service.kafka import clients

RecordReader = Callable[[str, date], Awaitable[Sequence[bytes]]]
"""Gives the messages that were published for a network and a service date, in any order."""

_DAY_OF_KEY = re.compile(rb".+?/[0-9]{8}/")
_BLOCK_OFFSETS = 500
_PATIENCE_SECONDS = 45
# No entry is published before the eve of its service date, and one more day allows for any time zone.
_EARLIEST = timedelta(days=2)
_DAYS_IN_MEMORY = 7


@dataclass(slots=True)
class _Index:
    """Says which blocks of one partition's offsets hold which days, so that the others need no second reading."""

    read: set[int] = field(default_factory=set)
    blocks: defaultdict[bytes, set[int]] = field(default_factory=lambda: defaultdict(set))


class RecordTopic:
    """A correction can come at any later time, so the first request for a day looks at all that has been written since.

    It keeps only an index, which spares later requests that search.
    """

    def __init__(self, kafka: KafkaSettings, partitions: int, *, has_wall_clock: bool) -> None:
        self._kafka, self._has_wall_clock = kafka, has_wall_clock
        self._indexes = {TopicPartition(Topic.RECORD.named(kafka), number): _Index() for number in range(partitions)}

    async def read(self, network: str, service_date: date) -> list[bytes]:
        day, messages = f"{network}/{dated_key(service_date, '')}".encode(), list[bytes]()
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS), clients.started(clients.consumer(self._kafka)) as consumer:
                for partition in self._indexes:
                    consumer.assign([partition])
                    if (start := await self._first_offset(consumer, partition, service_date)) is not None:
                        messages += await self._search(consumer, partition, start, day)
        except TimeoutError:
            raise RefusalError(503, "the record is still being searched, or Kafka is slow: ask again") from None
        except (KafkaError, OSError) as error:
            raise RefusalError(503, f"the record can't be read from Kafka ({error})") from None
        return messages

    async def _first_offset(self, consumer: AIOKafkaConsumer, partition: TopicPartition, day: date) -> int | None:
        """Where messages are the clock, Kafka's timestamps say nothing of the service date."""
        since = datetime.combine(day - _EARLIEST, time(), UTC).timestamp() if self._has_wall_clock else 0
        found = (await consumer.offsets_for_times({partition: int(since * 1000)}))[partition]
        if found is None:
            return None
        oldest: int = (await consumer.beginning_offsets([partition]))[partition]
        # A block counts as read only if it was read from its start.
        return max(oldest, int(found.offset) // _BLOCK_OFFSETS * _BLOCK_OFFSETS)

    async def _search(
        self, consumer: AIOKafkaConsumer, partition: TopicPartition, start: int, day: bytes
    ) -> list[bytes]:
        index, newest = self._indexes[partition], dict[bytes, bytes | None]()
        end = (await consumer.end_offsets([partition]))[partition]
        consumer.seek(partition, start)
        while (position := await consumer.position(partition)) < end:
            block = position // _BLOCK_OFFSETS
            if block in index.read and block not in index.blocks.get(day, ()):
                consumer.seek(partition, min((block + 1) * _BLOCK_OFFSETS, end))
                continue
            for record in (await consumer.getmany(timeout_ms=200)).get(partition, ()):
                if (named := _DAY_OF_KEY.match(record.key or b"")) is not None:
                    index.blocks[named[0]].add(record.offset // _BLOCK_OFFSETS)
                    if named[0] == day:
                        newest[record.key] = record.value
            index.read.update(range(block, await consumer.position(partition) // _BLOCK_OFFSETS))
        return [value for value in newest.values() if value is not None]


class RecordInMemory:
    """Stands in for the topic where there is no Kafka, as in the demo. It keeps the last few days."""

    def __init__(self) -> None:
        self._days = Recent[tuple[str, date], dict[str, bytes]](_DAYS_IN_MEMORY)

    def add(self, entry: BaseEntry) -> None:
        day = entry.network, entry.service_date
        self._days.add(day, messages := self._days.get(day, {}))
        messages[entry.id] = entry.to_json()

    async def read(self, network: str, service_date: date) -> list[bytes]:
        return list(self._days.get((network, service_date), {}).values())
