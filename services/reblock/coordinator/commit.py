"""The one transaction that makes a coordinator's work real."""

import asyncio
from collections.abc import Awaitable, Mapping
from zlib import crc32

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.structs import RecordMetadata

from reblock.coordinator.ledger import Ledger
from reblock.coordinator.snapshot import JournalEntry, encode
from reblock.coordinator.state import Output
from reblock.coordinator.store import progress_group
from reblock.domain.fleet_report import FleetReport
from reblock.domain.notices import CrewNotice
from reblock.domain.plans import Alternatives, Plan
from reblock.domain.records import DeadLetter, HealthRecord, SolveRecord
from reblock.domain.settings.service import KafkaSettings
from reblock.observability import metrics
from reblock.solvers.requests import SolveRequest
from reblock.streaming.parcels import pieces
from reblock.streaming.topics import Topic

CHECKPOINT_HEADER = "reblock-checkpoint"
"""On each plan: the journal's partition and the offset from which a replay rebuilds it."""

TOPICS: Mapping[type, Topic] = {
    Plan: Topic.PLANS,
    CrewNotice: Topic.CREW_NOTICES,
    Alternatives: Topic.ALTERNATIVES,
    FleetReport: Topic.FLEET,
    SolveRecord: Topic.METRICS,
    HealthRecord: Topic.METRICS,
    DeadLetter: Topic.DEAD_LETTERS,
}

Delivery = Awaitable[RecordMetadata]


class Committer:
    def __init__(self, producer: AIOKafkaProducer, settings: KafkaSettings, partition: int) -> None:
        self._producer, self._settings, self._partition = producer, settings, partition
        self._checkpoint_offset = 0

    async def commit(self, ledger: Ledger, checkpoint: bytes | None = None) -> None:
        """All of it, or none. After any failure the ledger is ahead of Kafka, and must be thrown away."""
        # 1. Begin. A coordinator that has been replaced is refused from here on.
        await self._producer.begin_transaction()
        # 2. The journal: where a replay can start, and the order in which the lanes were applied.
        if checkpoint is not None:
            self._checkpoint_offset = (
                await (await self._send_stored(Topic.JOURNAL, checkpoint, "checkpoint"))[0]
            ).offset
        deliveries = await self._send_stored(Topic.JOURNAL, encode(JournalEntry(ledger.steps)), "steps")
        # 3. The outputs.
        for network, output in ledger.outputs:
            deliveries += await self._send_output(network, output)
        # 4. The state, which includes how far each lane has been read.
        snapshot = encode(ledger.snapshot)
        state = await self._send_stored(Topic.STATE, snapshot, "snapshot")
        first_piece, *_ = await asyncio.gather(*state, *deliveries)
        # 5. The offsets, for lag monitors, and so that a successor finds this snapshot at once.
        offsets = {Topic(lane): offset for lane, offset in ledger.snapshot.offsets.items()}
        offsets[Topic.STATE] = first_piece.offset
        await self._producer.send_offsets_to_transaction(
            {TopicPartition(topic.named(self._settings), self._partition): at for topic, at in offsets.items()},
            progress_group(self._settings),
        )
        # 6. Commit. Only now do consumers see any of it.
        await self._producer.commit_transaction()
        metrics.STATE_BYTES.labels(self._partition).set(len(snapshot))

    async def _send_stored(self, topic: Topic, content: bytes, kind: str) -> list[Delivery]:
        # Compaction keeps the newest message of each key, and so the whole of the newest snapshot.
        return [
            await self._producer.send(
                topic.named(self._settings), value, b"%d" % number, self._partition, headers=headers
            )
            for number, (value, headers) in enumerate(pieces(content, kind=kind))
        ]

    async def _send_output(self, network: str, output: Output) -> list[Delivery]:
        key = network.encode() or None
        if isinstance(output, SolveRequest):
            return await self._send_request(output)
        origin = f"{self._partition}:{self._checkpoint_offset}".encode()
        headers = [(CHECKPOINT_HEADER, origin)] if isinstance(output, Plan) else []
        topic = TOPICS[type(output)].named(self._settings)
        return [await self._producer.send(topic, output.to_json(), key, headers=headers)]

    async def _send_request(self, request: SolveRequest) -> list[Delivery]:
        """Spread over the partitions, so that one network can use every worker, and a retry may find another."""
        topic = Topic.SOLVE_REQUESTS.named(self._settings)
        partitions = len(await self._producer.partitions_for(topic))
        partition = crc32(f"{request.network}/{request.request_id}".encode()) % partitions
        labels = {"network": request.network, "request_id": request.request_id, "purpose": request.purpose}
        return [
            await self._producer.send(topic, value, request.network.encode(), partition, headers=headers)
            for value, headers in pieces(request.to_json(), seconds=str(request.limits.seconds), **labels)
        ]
