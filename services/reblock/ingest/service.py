"""The ingest role: a faust app for each lane, so that a backlog of positions holds up nothing else."""

import asyncio
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import faust
from aiokafka import AIOKafkaProducer
from faust.types import TP

from reblock.coordinator.events import PositionsSeen, Source
from reblock.domain.settings.service import KafkaSettings
from reblock.ingest.decode import decode
from reblock.ingest.faust_app import make_app
from reblock.observability import metrics
from reblock.streaming import clients
from reblock.streaming.parcels import pieces
from reblock.streaming.topics import Topic

_SOURCES = {
    Topic.EVENTS: (Topic.DISRUPTIONS, Topic.COMMANDS, Topic.ASSIGNMENTS),
    Topic.POSITION_EVENTS: (Topic.GTFS_RT_POSITIONS, Topic.AVL_POSITIONS),
}
_DRAIN_SECONDS = 5


async def run_ingest(
    settings: KafkaSettings, networks: Collection[str], stopping: asyncio.Event, on_ready: Callable[[], None]
) -> None:
    """Until `stopping` is set. Raises if a lane fails: what it had not delivered is read again on the next start."""
    lanes = [_Lane(lane, settings, networks) for lane in _SOURCES]
    async with asyncio.TaskGroup() as tasks:
        for lane in lanes:
            tasks.create_task(lane.run(stopping))
        while not stopping.is_set() and not all(lane.is_reading for lane in lanes):  # noqa: ASYNC110 (faust has no signal)
            await asyncio.sleep(0.05)
        on_ready()


class _Lane:
    def __init__(self, lane: Topic, settings: KafkaSettings, networks: Collection[str]) -> None:
        self._lane, self._settings, self._networks = lane, settings, networks
        self._sources = {topic.named(settings): topic for topic in _SOURCES[lane]}
        self._app = make_app(f"{settings.topic_prefix}ingest-{lane.value}", settings)
        self._failure: BaseException | None = None
        self._accepting = True
        self._read: dict[TP, int] = {}

    @property
    def is_reading(self) -> bool:
        return self._app.consumer_generation_id > 0 and not self._app.rebalancing

    async def run(self, stopping: asyncio.Event) -> None:
        app = self._app
        linger_ms = 20 if self._lane is Topic.POSITION_EVENTS else 0
        async with clients.started(clients.producer(self._settings, linger_ms=linger_ms)) as producer:
            channel = app.topic(*self._sources, key_serializer="raw", value_serializer="raw", allow_empty=True)

            @app.agent(channel, name=self._lane.value)
            async def forward(stream: Any) -> None:
                await self._forward(producer, stream)

            try:
                await app.start()
                while not stopping.is_set():
                    if failure := self._failure or app.crash_reason:
                        raise failure
                    self._report_lag()
                    await asyncio.sleep(0.25)
                self._accepting = False
                await asyncio.wait_for(producer.flush(), _DRAIN_SECONDS)
            finally:
                self._accepting = False
                await asyncio.wait([asyncio.ensure_future(app.stop())], timeout=_DRAIN_SECONDS)

    async def _forward(self, producer: AIOKafkaProducer, stream: faust.Stream[Any]) -> None:
        """A message is acknowledged, and so may be committed, only once its events are safely in Kafka."""
        lane = self._lane.named(self._settings)
        try:
            async for event in stream.noack().events():
                if not self._accepting:
                    continue
                message = event.message
                source = Source(
                    topic=message.topic,
                    partition=message.partition,
                    offset=message.offset,
                    timestamp=round(message.timestamp * 1000),
                )
                topic = self._sources[message.topic]
                network, events = decode(topic, message.key, message.value, source, self._networks)
                metrics.MESSAGES.labels(topic.value).inc()
                for each in events:
                    for value, headers in pieces(each.to_json()):
                        delivery = await producer.send(lane, value, network.encode(), headers=headers)
                    for reason, count in each.batch.repairs if isinstance(each, PositionsSeen) else ():
                        metrics.REPAIRS.labels(network, reason).inc(count)
                delivery.add_done_callback(partial(self._delivered, event))
        except Exception as error:
            # Left to itself, faust would restart the agent and skip the message.
            self._fail(error)

    def _delivered(self, event: faust.EventT[Any], delivery: "asyncio.Future[Any]") -> None:
        if delivery.cancelled() or delivery.exception():
            self._fail(ConnectionAbortedError() if delivery.cancelled() else delivery.exception())
        elif self._failure is None:
            event.ack()
            self._read[event.message.tp] = event.message.offset + 1

    def _fail(self, error: BaseException | None) -> None:
        self._failure, self._accepting = self._failure or error, False

    def _report_lag(self) -> None:
        for partition, offset in self._read.items():
            owned = partition in self._app.consumer.assignment()
            end = self._app.consumer.highwater(partition) if owned else None
            labels = self._sources[partition.topic].value, partition.partition
            metrics.INGEST_LAG.labels(*labels).set(max((end or 0) - offset, 0))
