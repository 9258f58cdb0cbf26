"""What a coordinator keeps in Kafka beside its outputs: its state, and the timetables that the state rests on."""

import asyncio
import time
from collections.abc import Iterable

from aiokafka import AIOKafkaConsumer, TopicPartition

from reblock.coordinator.editions import Edition, unbundle
from reblock.coordinator.snapshot import Snapshot, decode
from reblock.domain.errors import InputError
from reblock.domain.settings.service import KafkaSettings
from reblock.streaming import clients
from reblock.streaming.parcels import Assembler, pieces
from reblock.streaming.reading import parcels_to_end, records_to_end
from reblock.streaming.topics import Topic

_STORE_AGAIN_SECONDS = 86_400


def progress_group(settings: KafkaSettings) -> str:
    """Has no members. Its offsets show the lanes' lag, and point at the newest snapshot."""
    return f"{settings.topic_prefix}coordinator-progress"


async def read_snapshot(settings: KafkaSettings, partition: int, partitions: int) -> Snapshot:
    """Starts at the newest snapshot, so it takes no longer as the log grows. The old owner must have been fenced."""
    state = TopicPartition(Topic.STATE.named(settings), partition)
    newest = None
    async with clients.started(clients.consumer(settings, group_id=progress_group(settings))) as consumer:
        consumer.assign([state])
        async for parcel in parcels_to_end(consumer, state, await consumer.committed(state)):
            newest = parcel.value
    snapshot = Snapshot(partitions) if newest is None else decode(Snapshot, newest)
    if snapshot.partitions != partitions:
        raise InputError(
            f"{state.topic} has {partitions} partitions, but had {snapshot.partitions} when its state was stored; "
            "to change the number, start a new deployment under another kafka.topic_prefix"
        )
    return snapshot


class Library:
    """The editions in Kafka, so that a restart or a replay finds one whose files have been replaced."""

    def __init__(self, settings: KafkaSettings) -> None:
        self._settings = settings
        self._shelf = TopicPartition(Topic.TIMETABLES.named(settings), 0)
        self._stored_at: dict[str, float] = {}
        self._lock = asyncio.Lock()

    async def keep(self, editions: Iterable[Edition]) -> None:
        """Stores those that have not been stored within a day, so that retention never takes one that is in use."""
        async with self._lock:
            due = {edition.id: edition for edition in editions if self._is_due(edition.id)}
            if due:
                await self._look_through_last_day()
            for edition in (each for each in due.values() if self._is_due(each.id)):
                async with clients.started(clients.producer(self._settings)) as producer:
                    for value, headers in pieces(edition.bundle):
                        await producer.send_and_wait(self._shelf.topic, value, edition.id.encode(), 0, headers=headers)
                self._stored_at[edition.id] = time.time()

    async def fetch(self, edition_id: str) -> Edition:
        assembler = Assembler()
        async with clients.started(clients.consumer(self._settings)) as consumer:
            # One that is in use was stored lately, so the whole topic is read only for a replay.
            for start in (await self._offset_at(consumer, time.time() - 2 * _STORE_AGAIN_SECONDS), 0):
                async for record in records_to_end(consumer, self._shelf, start):
                    if record.key == edition_id.encode() and (parcel := assembler.add(record.value, record.headers, 0)):
                        return await asyncio.to_thread(unbundle, edition_id, parcel.value)
        raise InputError(f"the timetable {edition_id} is no longer in {self._shelf.topic}")

    def _is_due(self, edition_id: str) -> bool:
        return time.time() - self._stored_at.get(edition_id, 0) >= _STORE_AGAIN_SECONDS

    async def _look_through_last_day(self) -> None:
        assembler = Assembler()
        async with clients.started(clients.consumer(self._settings)) as consumer:
            start = await self._offset_at(consumer, time.time() - _STORE_AGAIN_SECONDS)
            async for record in records_to_end(consumer, self._shelf, start):
                if record.key and record.value and assembler.add(record.value, record.headers, record.offset):
                    self._stored_at[record.key.decode()] = record.timestamp / 1000

    async def _offset_at(self, consumer: AIOKafkaConsumer, instant: float) -> int:
        consumer.assign([self._shelf])
        found = (await consumer.offsets_for_times({self._shelf: int(instant * 1000)}))[self._shelf]
        return int(found.offset if found else (await consumer.end_offsets([self._shelf]))[self._shelf])
