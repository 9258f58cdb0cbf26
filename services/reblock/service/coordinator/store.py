"""What a coordinator keeps in Kafka beside its outputs: its state, and the timetables that the state rests on."""

import asyncio
import time
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing

from aiokafka import TopicPartition
from aiokafka.partitioner import DefaultPartitioner

from reblock.core.editions import Edition, unbundle
from reblock.core.snapshot import Snapshot, decode
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.kafka.admin import partition_counts
from reblock.service.kafka.parcels import Parcel, pieces
from reblock.service.kafka.reading import parcels_to_end
from reblock.service.kafka.writing import Message, Writer

_STORE_AGAIN_SECONDS = 86_400
_PATIENCE_SECONDS = 60


def partition_of(network: str, partitions: int) -> int:
    """Where Kafka's usual partitioner puts this key."""
    every = list(range(partitions))
    return int(DefaultPartitioner()(network.encode(), every, every))


def progress_group(settings: KafkaSettings) -> str:
    """Has no members. Its offsets show the lanes' lag, and point at the newest snapshot."""
    return f"{settings.topic_prefix}coordinator-progress"


async def read_snapshot(settings: KafkaSettings, partition: int, partitions: int) -> tuple[Snapshot, int]:
    """The newest, and the number of its pieces. The old owner must have been fenced.

    It starts at the offset that was committed with that snapshot, so it takes no longer as the log grows.
    """
    state = TopicPartition(Topic.STATE.named(settings), partition)
    newest = None
    async with clients.started(clients.consumer(settings, group_id=progress_group(settings))) as consumer:
        consumer.assign([state])
        # Offsets expire, and administrators reset them.
        for start in dict.fromkeys((await consumer.committed(state), None)):
            async for parcel in parcels_to_end(consumer, state, ["snapshot"], start):
                newest = parcel
            if newest is not None:
                break
    if newest is None:
        return Snapshot(partitions), 0
    try:
        snapshot = decode(Snapshot, newest.value)
    except InputError as error:
        raise InputError(f"{state.topic}, partition {partition}, offset {newest.first_offset}: {error}") from None
    if snapshot.partitions != partitions:
        raise InputError(
            f"{state.topic} has {partitions} partitions, but had {snapshot.partitions} when its state was stored; "
            "to change the number, start a new deployment under another kafka.topic_prefix"
        )
    return snapshot, newest.pieces


async def stored_edition(settings: KafkaSettings, network: str) -> Edition | None:
    """The newest that the network's stored state rests on. It fences nobody."""
    async with clients.started(clients.admin(settings)) as admin:
        partitions = (await partition_counts(admin)).get(Topic.STATE.named(settings))
    if partitions is None:
        return None
    snapshot, _ = await read_snapshot(settings, partition_of(network, partitions), partitions)
    stored = snapshot.networks.get(network)
    return await Library(settings).fetch(stored.tenures[-1].edition_id) if stored and stored.tenures else None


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
                async for parcel in self._stored_since(time.time() - _STORE_AGAIN_SECONDS):
                    self._stored_at[parcel.labels["edition"]] = int(parcel.labels["stored_at"])
            for edition in (each for each in due.values() if self._is_due(each.id)):
                await self._store(edition)

    async def fetch(self, edition_id: str) -> Edition:
        # One that is in use was stored lately, so the whole topic is read only for a replay.
        for since in (time.time() - 2 * _STORE_AGAIN_SECONDS, 0):
            async with aclosing(self._stored_since(since)) as parcels:
                async for parcel in parcels:
                    if parcel.labels["edition"] == edition_id:
                        return await asyncio.to_thread(unbundle, edition_id, parcel.value)
        raise InputError(f"the timetable {edition_id} is no longer in {self._shelf.topic}")

    def _is_due(self, edition_id: str) -> bool:
        return time.time() - self._stored_at.get(edition_id, 0) >= _STORE_AGAIN_SECONDS

    async def _store(self, edition: Edition) -> None:
        now = int(time.time())
        labels = {"kind": "timetable", "edition": edition.id, "stored_at": str(now)}
        async with Writer(self._settings, _PATIENCE_SECONDS) as writer:
            for value, headers in await asyncio.to_thread(pieces, edition.bundle, **labels):
                await writer.write(
                    [Message(Topic.TIMETABLES, value, edition.id.encode(), headers, self._shelf.partition)]
                )
        self._stored_at[edition.id] = now

    async def _stored_since(self, instant: float) -> AsyncGenerator[Parcel, None]:
        async with clients.started(clients.consumer(self._settings)) as consumer:
            consumer.assign([self._shelf])
            found = (await consumer.offsets_for_times({self._shelf: int(instant * 1000)}))[self._shelf]
            if found is not None:
                async for parcel in parcels_to_end(consumer, self._shelf, ["timetable"], found.offset):
                    if "edition" in parcel.labels and parcel.labels.get("stored_at", "").isdecimal():
                        yield parcel
