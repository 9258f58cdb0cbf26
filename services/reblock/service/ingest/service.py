"""The ingest role. Each lane has clients of its own, so that a backlog of positions holds up nothing else.

An offset is committed only once the events before it are in Kafka. What is read twice, the coordinator drops.
"""

import asyncio
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import KafkaError

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.ingest.faust_app import ConsumingApp, Fetches
from reblock.service.ingest.forwarding import Forwarder
from reblock.service.kafka import clients
from reblock.service.kafka.reading import poll
from reblock.service.observability import metrics

_STOP_SECONDS = 5
_COMMIT_SECONDS = 1


async def run_ingest(
    settings: KafkaSettings, networks: Collection[str], stopping: asyncio.Event, on_ready: Callable[[], None]
) -> None:
    """Until `stopping` is set. Raises if a lane fails: what it had not delivered is read again on the next start."""
    joining = {Topic.EVENTS, Topic.POSITION_EVENTS}

    async def run(lane: Topic, read: Callable[..., Any]) -> None:
        def on_joined() -> None:
            joining.discard(lane)
            if not joining:
                on_ready()

        async with clients.started(clients.producer(settings)) as producer:
            forwarder = Forwarder(producer, lane, settings, networks)
            lag = _Lag(forwarder)
            try:
                await read(f"{settings.topic_prefix}ingest-{lane.value}", settings, forwarder, lag, stopping, on_joined)
            finally:
                lag.report((), lambda _: None)

    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(run(Topic.EVENTS, _read_reports))
        tasks.create_task(run(Topic.POSITION_EVENTS, _read_positions))


class _Lag:
    def __init__(self, forwarder: Forwarder) -> None:
        self._sources = forwarder.sources
        self.forwarded: dict[TopicPartition, int] = {}
        """The next offset, by partition."""

    def report(self, owned: Collection[Any], highwater: Callable[[Any], int | None]) -> None:
        for partition, offset in list(self.forwarded.items()):
            labels = self._sources[partition.topic].value, partition.partition
            gauge = metrics.INGEST_LAG.labels(*labels)
            if partition in owned:
                # A rebalance, in faust's thread, can take the partition away at any moment.
                with suppress(AssertionError, AttributeError):
                    gauge.set(max((highwater(partition) or 0) - offset, 0))
            else:
                metrics.INGEST_LAG.remove(*labels)
                del self.forwarded[partition]


class _Joined(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, on_joined: Callable[[], None]) -> None:
        self._on_joined = on_joined

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        """Whatever is uncommitted, the next reader repeats."""

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._on_joined()


async def _read_reports(
    group: str,
    settings: KafkaSettings,
    forwarder: Forwarder,
    lag: _Lag,
    stopping: asyncio.Event,
    on_joined: Callable[[], None],
) -> None:
    """Disruptions, commands and sign-ons. Faust empties its queues in a rebalance; this loop has none to empty."""
    consumer: AIOKafkaConsumer = clients.consumer(settings, group_id=group)
    consumer.subscribe(list(forwarder.sources), listener=_Joined(on_joined))
    async with clients.started(consumer):
        while not stopping.is_set():
            fetched = await poll(consumer, 500)
            if offsets := {partition: records[-1].offset + 1 for partition, records in fetched.items() if records}:
                await forwarder.forward(record for records in fetched.values() for record in records)
                lag.forwarded |= offsets
                with suppress(KafkaError):
                    await consumer.commit(offsets)
            lag.report(consumer.assignment(), consumer.highwater)


async def _read_positions(
    group: str,
    settings: KafkaSettings,
    forwarder: Forwarder,
    lag: _Lag,
    stopping: asyncio.Event,
    on_joined: Callable[[], None],
) -> None:
    app, failures, forwarding = ConsumingApp(group, settings), list[Exception](), asyncio.Lock()

    uncommitted: dict[Any, int] = {}

    async def commit() -> None:
        offsets = {partition: at for partition, at in uncommitted.items() if partition in app.consumer.assignment()}
        uncommitted.clear()
        if offsets:
            await asyncio.wait([asyncio.ensure_future(app.commit_offsets(offsets))], timeout=_STOP_SECONDS)

    # Faust would wait for an acknowledgement of every offset, and an event here is a whole fetch.
    @app.agent(app.topic(*forwarder.sources, schema=Fetches(key_serializer="raw"), acks=False), name="positions")
    async def forward(stream: Any) -> None:
        async for event in stream.noack().events():
            if failures or stopping.is_set():
                continue
            try:
                async with forwarding:
                    await forwarder.forward(event.value)
            except Exception as error:
                # Left to itself, faust would restart the agent and skip these messages.
                failures.append(error)
            else:
                lag.forwarded[event.message.tp] = uncommitted[event.message.tp] = event.message.offset + 1

    try:
        await app.start()
        committed_at = time.monotonic()
        while not stopping.is_set():
            if failure := next(iter(failures), app.crash_reason):
                raise failure
            if app.consumer_generation_id > 0 and not app.rebalancing:
                on_joined()
                lag.report(app.consumer.assignment(), app.consumer.highwater)
                if time.monotonic() - committed_at >= _COMMIT_SECONDS:
                    await commit()
                    committed_at = time.monotonic()
            await asyncio.sleep(0.1)
        async with forwarding:
            await commit()
    finally:
        await asyncio.wait([asyncio.ensure_future(app.stop())], timeout=_STOP_SECONDS)
