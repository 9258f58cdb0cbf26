"""Turns fetched messages into events, and writes those to a lane in the order in which they came."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Collection, Iterable

from aiokafka import AIOKafkaProducer, ConsumerRecord

from reblock.core.events import Incoming, PositionsSeen, Refused, Source, time_of
from reblock.messages.topics import SOURCES, Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.ingest.decode import NO_NETWORK, decode
from reblock.service.kafka.parcels import pieces
from reblock.service.kafka.unreadable import why_unreadable
from reblock.service.kafka.writing import WRITE_SECONDS, explained
from reblock.service.observability import metrics

# The coordinator applies a message whole, so this also bounds how long a disruption waits behind positions.
_PACKED_BYTES = 64 * 1024
_SLICE_SECONDS = 0.005


class Forwarder:
    def __init__(self, producer: AIOKafkaProducer, lane: Topic, settings: KafkaSettings, networks: Collection[str]):
        self._producer, self._lane, self._networks = producer, lane.named(settings), networks
        self._packed_bytes = _PACKED_BYTES if lane is Topic.POSITION_EVENTS else 0
        self.sources = {topic.named(settings): topic for topic in SOURCES[lane]}

    async def forward(self, records: Iterable[ConsumerRecord]) -> None:
        """Returns once every event is safely in Kafka. A network's positions share messages, one event a line."""
        packs: defaultdict[str, bytearray] = defaultdict(bytearray)
        times: dict[str, int] = {}
        deliveries: list[asyncio.Future[object]] = []
        rested_at = time.monotonic()
        for record in records:
            network, events = self._decode(record)
            for event in events:
                packs[network] += event.to_json() + b"\n"
                times[network] = max(times.get(network, 0), time_of(event) or 0)
                if len(packs[network]) >= self._packed_bytes:
                    deliveries += await self._send(network, packs.pop(network), times.pop(network))
            if time.monotonic() - rested_at >= _SLICE_SECONDS:
                await asyncio.sleep(0)
                rested_at = time.monotonic()
        for network, pack in packs.items():
            deliveries += await self._send(network, pack, times[network])
        with explained(self._lane):
            await asyncio.wait_for(asyncio.gather(*deliveries), WRITE_SECONDS)

    def _decode(self, record: ConsumerRecord) -> tuple[str, list[Incoming]]:
        topic = self.sources[record.topic]
        metrics.MESSAGES.labels(topic.value).inc()
        # A producer may leave the timestamp out.
        source = Source(
            topic=record.topic, partition=record.partition, offset=record.offset, timestamp=record.timestamp or 0
        )
        if reason := why_unreadable(record):
            return NO_NETWORK, [Refused(source=source, reason=reason)]
        network, events = decode(topic, record.key, record.value, source, self._networks)
        for event in events:
            for reason, count in event.batch.repairs if isinstance(event, PositionsSeen) else ():
                metrics.REPAIRS.labels(network, reason).inc(count)
        return network, events

    async def _send(self, network: str, pack: bytearray, latest: int) -> list["asyncio.Future[object]"]:
        """The latest time in it is a header, so that the coordinator knows what reading it would do to its clock."""
        return [
            await self._producer.send(self._lane, value, network.encode(), headers=headers)
            for value, headers in pieces(bytes(pack), time=str(latest or ""))
        ]
