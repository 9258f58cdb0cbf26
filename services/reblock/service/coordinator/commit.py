"""The one transaction that makes a coordinator's work real."""

import asyncio
import logging
from collections.abc import Awaitable
from typing import NamedTuple
from zlib import compress, crc32

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.structs import OffsetAndMetadata, RecordMetadata

from reblock.core.outputs import TOPICS, Output, value_of
from reblock.core.snapshot import JournalEntry, encode
from reblock.messages.fleet_report import FleetReport
from reblock.messages.metrics import DeadLetter, HealthRecord
from reblock.messages.plans import Plan
from reblock.messages.proposals import WhatIfAnswer
from reblock.messages.record import BaseEntry
from reblock.messages.rider_feeds import RiderFeed
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.coordinator.ledger import Ledger
from reblock.service.coordinator.store import progress_group
from reblock.service.coordinator.trial_mark import trial_mark
from reblock.service.kafka.parcels import PIECE_BYTES, Headers, pieces
from reblock.service.kafka.writing import WriteError, explained
from reblock.service.observability import metrics
from reblock.solvers.requests import SolveRequest

_log = logging.getLogger(__name__)

CHECKPOINT_HEADER = "reblock-checkpoint"
"""On each plan: the journal's partition and the offset from which a replay rebuilds it."""

# No later message rests on these, so one that is too large for a broker is left out, and stops nothing.
_DISPENSABLE = (FleetReport, HealthRecord, DeadLetter, WhatIfAnswer, NetworkStatus, RiderFeed)
# By then the broker has aborted the transaction.
_PATIENCE_SECONDS = 60


class _Delivery(NamedTuple):
    topic: str
    confirmation: Awaitable[RecordMetadata]


class Committer:
    def __init__(self, producer: AIOKafkaProducer, settings: KafkaSettings, partition: int, state_pieces: int) -> None:
        self._producer, self._settings, self._partition = producer, settings, partition
        self._state_pieces = state_pieces
        self._checkpoint_offset = 0

    async def commit(self, ledger: Ledger, checkpoint: bytes | None = None) -> None:
        """All of it, or none. After any failure the ledger is ahead of Kafka, and must be thrown away."""
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                await self._transact(ledger, checkpoint)
        except TimeoutError:
            raise WriteError("a commit was not confirmed: too few brokers may be up") from None

    async def _transact(self, ledger: Ledger, checkpoint: bytes | None) -> None:
        # 1. Begin. A coordinator that has been replaced is refused from here on.
        await self._producer.begin_transaction()
        # 2. The journal: where a replay can start, and the order in which the lanes were applied.
        if checkpoint is not None:
            first_piece, *_ = await _confirmed(await self._send_stored(Topic.JOURNAL, checkpoint, "checkpoint"))
            self._checkpoint_offset = first_piece.offset
        deliveries = await self._send_stored(Topic.JOURNAL, encode(JournalEntry(ledger.steps)), "steps")
        # 3. The outputs.
        for network, output in ledger.outputs:
            deliveries += await self._send_output(network, output)
        # 4. The state, which includes how far each lane has been read.
        snapshot = encode(ledger.snapshot)
        state = await self._send_stored(Topic.STATE, snapshot, "snapshot")
        deliveries += await self._erase_state_from(len(state))
        first_piece, *_ = await _confirmed([*state, *deliveries])
        # 5. The offsets, for lag monitors, and so that a successor finds this snapshot at once.
        offsets = {Topic(lane): OffsetAndMetadata(offset, "") for lane, offset in ledger.snapshot.offsets.items()}
        offsets[Topic.STATE] = OffsetAndMetadata(first_piece.offset, trial_mark(ledger))
        await self._producer.send_offsets_to_transaction(
            {TopicPartition(topic.named(self._settings), self._partition): at for topic, at in offsets.items()},
            progress_group(self._settings),
        )
        # 6. Commit. Only now do consumers see any of it.
        await self._producer.commit_transaction()
        metrics.STATE_BYTES.labels(self._partition).set(len(snapshot))

    async def _send_stored(self, topic: Topic, content: bytes, kind: str) -> list[_Delivery]:
        # Compaction keeps the newest message of each key, and so the whole of the newest snapshot.
        return [
            await self._send(topic.named(self._settings), value, b"%d" % number, self._partition, headers)
            for number, (value, headers) in enumerate(pieces(content, kind=kind))
        ]

    async def _erase_state_from(self, count: int) -> list[_Delivery]:
        """Compaction would keep the last pieces of a snapshot that was larger than this one for ever."""
        topic, unused, self._state_pieces = Topic.STATE.named(self._settings), range(count, self._state_pieces), count
        return [await self._send(topic, None, b"%d" % number, self._partition) for number in unused]

    async def _send_output(self, network: str, output: Output) -> list[_Delivery]:
        key = (output.key if isinstance(output, BaseEntry) else network).encode() or None
        if isinstance(output, SolveRequest):
            return await self._send_request(output)
        origin = f"{self._partition}:{self._checkpoint_offset}".encode()
        headers = [(CHECKPOINT_HEADER, origin)] if isinstance(output, Plan) else []
        topic, value = TOPICS[type(output)].named(self._settings), value_of(output)
        if isinstance(output, _DISPENSABLE) and len(value) > PIECE_BYTES and len(compress(value)) > PIECE_BYTES:
            _log.error("left out a message of %d bytes for %s", len(value), topic, extra={"network": network})
            metrics.ERRORS.labels("coordinator").inc()
            return []
        return [await self._send(topic, value, key, headers=headers)]

    async def _send_request(self, request: SolveRequest) -> list[_Delivery]:
        """Spread over the partitions, so that one network can use every worker, and a retry may find another."""
        topic = Topic.SOLVE_REQUESTS.named(self._settings)
        partitions = len(await self._producer.partitions_for(topic))
        partition = crc32(f"{request.network}/{request.request_id}".encode()) % partitions
        labels = {"network": request.network, "request_id": request.request_id, "purpose": request.purpose}
        return [
            await self._send(topic, value, request.network.encode(), partition, headers)
            for value, headers in pieces(request.to_json(), seconds=str(request.limits.seconds), **labels)
        ]

    async def _send(
        self,
        topic: str,
        value: bytes | None,
        key: bytes | None,
        partition: int | None = None,
        headers: Headers | None = None,
    ) -> _Delivery:
        with explained(topic):
            return _Delivery(topic, await self._producer.send(topic, value, key, partition, headers=headers))


async def _confirmed(deliveries: list[_Delivery]) -> list[RecordMetadata]:
    confirmations = []
    for topic, confirmation in deliveries:
        with explained(topic):
            confirmations.append(await confirmation)
    return confirmations
