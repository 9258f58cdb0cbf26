"""A faust app that only consumes, connects as every other client here does, and moves a whole fetch at a time.

Faust has no public way to choose its Kafka client, so two of its private methods are overridden. Its version is pinned.
"""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError
from faust.app.base import BootStrategy
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from typing_extensions import override

from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients

# The broker gathers small messages for this long, or until it has so many bytes.
_GATHERING = {"fetch_max_wait_ms": 50, "fetch_min_bytes": 32_768}
_MOST_RECORDS_AT_ONCE = 2000
_PATIENCE_SECONDS = 3


class Fetches(faust.Schema[Any, Any]):
    """An event's value is the list of records that one fetch brought from one partition."""

    def loads_value(self, app: Any, message: Any, **options: Any) -> Any:
        return message.value


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    client: AIOKafkaConsumer

    @override
    def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
        # Faust's own reads uncommitted, so it would act on a message that its sender had rolled back.
        app = self.app
        assert isinstance(app, ConsumingApp)
        options = {"group_id": app.conf.id, "max_poll_records": _MOST_RECORDS_AT_ONCE, **_GATHERING}
        self.client = clients.consumer(app.kafka, **options)
        return self.client

    @override
    async def getmany(self, active_partitions: set[TP] | None, timeout: float) -> Mapping[TP, list[ConsumerRecord]]:
        """Faust spends four tasks on each event, which is many times the work of decoding a small message."""
        fetched = await super().getmany(active_partitions, timeout)
        return {
            partition: [replace(records[-1], key=None, value=records, headers=(), timestamp=0)]
            for partition, records in fetched.items()
            if records
        }

    @override
    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would only log, and it can fail during a rebalance. The lag metric says the same."""

    @override
    async def on_thread_stop(self) -> None:
        """The main thread blocks until this returns, so it must not wait for a broker that has gone."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_SECONDS):
                await super().on_thread_stop()


class _Consumer(driver.Consumer):
    @override
    def _new_consumer_thread(self) -> _ConsumerThread:
        self.fetching = _ConsumerThread(self, loop=self.loop, beacon=self.beacon)
        return self.fetching


class _Transport(driver.Transport):
    Consumer = _Consumer


class _ConsumeOnly(BootStrategy):
    enable_kafka_producer = False
    enable_web = False


class ConsumingApp(faust.App):
    BootStrategy = _ConsumeOnly

    def __init__(self, group: str, kafka: KafkaSettings) -> None:
        self.kafka = kafka
        super().__init__(
            group,
            broker=[f"kafka://{address}" for address in clients.bootstrap_addresses(kafka)],
            web_enabled=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            stream_wait_empty=False,
            stream_recovery_delay=0,
            stream_buffer_maxsize=4,
        )
        self.transport = _Transport(self.conf.broker_consumer, self)

    @override
    async def on_first_start(self) -> None:
        """Faust would make folders for tables. There are none, and the working directory may be read-only."""

    async def commit_offsets(self, offsets: Mapping[TP, int]) -> None:
        """A commit that fails costs a few repeats at most, so it is no reason for the app to stop."""
        assert isinstance(self.consumer, _Consumer)
        thread = self.consumer.fetching

        async def commit() -> None:
            with suppress(KafkaError, TimeoutError):
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    await thread.client.commit({TopicPartition(*tp): at for tp, at in offsets.items()})

        await thread.call_thread(commit)
