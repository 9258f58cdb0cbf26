"""A faust app that only consumes, and connects as every other client here does."""

from typing import Any

import faust
from aiokafka import AIOKafkaConsumer
from faust.app.base import BootStrategy
from faust.transport.drivers import aiokafka as driver

from reblock.domain.settings.service import KafkaSettings
from reblock.streaming import clients


class _ConsumeOnly(BootStrategy):
    enable_kafka_producer = False
    enable_web = False


def make_app(group: str, settings: KafkaSettings) -> faust.App:
    class ConsumerThread(driver.AIOKafkaConsumerThread):
        def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
            # Faust's own reads uncommitted, so it would act on a disruption that its sender had rolled back.
            return clients.consumer(settings, group_id=group, max_poll_records=500)

    class Consumer(driver.Consumer):
        def _new_consumer_thread(self) -> ConsumerThread:
            return ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    class App(faust.App):
        BootStrategy = _ConsumeOnly

        def _new_consumer(self) -> Consumer:
            return Consumer(
                self.transport,
                callback=self.topics.on_message,
                on_partitions_revoked=self._on_partitions_revoked,
                on_partitions_assigned=self._on_partitions_assigned,
                beacon=self.beacon,
                loop=self.loop,
            )

    return App(
        group,
        broker=[f"kafka://{server.strip()}" for server in settings.bootstrap_servers.split(",")],
        web_enabled=False,
        topic_allow_declare=False,
        topic_disable_leader=True,
        stream_wait_empty=False,
        stream_recovery_delay=0,
        stream_buffer_maxsize=500,
        broker_commit_interval=1,
    )
