"""Starts `reblock serve` under a topic prefix of its own, and talks to it as other programs would."""

import argparse
import asyncio
import logging
import os
import socket
import sys
import time
import uuid
from asyncio.subprocess import Process
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aiohttp
import numpy as np
import orjson
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from prometheus_client.parser import text_string_to_metric_families

from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.kafka import clients
from reblock.service.kafka.admin import ensure_topics

PATIENCE_SECONDS = 300
Message = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Service:
    process: Process
    port: int

    async def get(self, path: str) -> str | None:
        """None unless it answers, with success."""
        with suppress(aiohttp.ClientError):
            async with aiohttp.request("GET", f"http://127.0.0.1:{self.port}{path}") as response:
                return await response.text() if response.ok else None
        return None

    async def wait_ready(self) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while await self.get("/readyz") is None:
                if self.process.returncode is not None:
                    raise InputError(f"the service ended with status {self.process.returncode}")
                await asyncio.sleep(0.1)

    async def metrics(self) -> dict[str, float]:
        """Each summed over its labels."""
        sums: dict[str, float] = {}
        for family in text_string_to_metric_families(await self.get("/metrics") or ""):
            for sample in family.samples:
                sums[sample.name] = sums.get(sample.name, 0) + sample.value
        return sums


class Harness:
    def __init__(self, kafka: KafkaSettings, producer: AIOKafkaProducer) -> None:
        self.kafka, self.producer = kafka, producer
        self.services: list[Service] = []
        self.received: list[tuple[float, Topic, Message]] = []
        """From the plans, metrics and dead letters, each with the moment at which a consumer had it."""
        self._arrived = asyncio.Condition()

    async def serve(self, *arguments: object) -> Service:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        flags = ["--kafka", self.kafka.bootstrap_servers, "--port", port, "--set", "service.log_level=error"]
        flags += ["--set", f"kafka.topic_prefix={self.kafka.topic_prefix}"]
        command = [sys.executable, "-m", "reblock", "serve", *map(str, (*arguments, *flags))]
        self.services.append(Service(await asyncio.create_subprocess_exec(*command), port))
        return self.services[-1]

    async def send(self, topic: Topic, network: str, value: bytes) -> None:
        await self.producer.send_and_wait(topic.named(self.kafka), value, network.encode())

    async def wait_for(self, topic: Topic, fits: Callable[[Message], bool], since: int = 0) -> tuple[float, Message]:
        """The first such message from this index of `received` on, and when it came."""
        async with asyncio.timeout(PATIENCE_SECONDS), self._arrived:
            while True:
                for at, its_topic, message in self.received[since:]:
                    if its_topic is topic and fits(message):
                        return at, message
                since = len(self.received)
                await self._arrived.wait()

    async def time_to_plan(self, network: str, disruption: Message) -> tuple[float, Message]:
        """The seconds from before it is sent until a `read_committed` consumer has its plan, and that plan."""
        since, sent_at = len(self.received), time.monotonic()
        await self.send(Topic.DISRUPTIONS, network, orjson.dumps(disruption))
        at, plan = await self.wait_for(Topic.PLANS, lambda plan: disruption["id"] in plan["disruptions"], since)
        return at - sent_at, plan

    async def listen(self, consumer: AIOKafkaConsumer) -> None:
        async for record in consumer:
            topic = Topic(record.topic.removeprefix(self.kafka.topic_prefix))
            self.received.append((time.monotonic(), topic, orjson.loads(record.value)))
            async with self._arrived:
                self._arrived.notify_all()


@asynccontextmanager
async def deployed(broker: str, partitions: int = 1) -> AsyncIterator[Harness]:
    """Its processes are ended and its topics deleted afterwards."""
    prefix = f"benchmark-{uuid.uuid4().hex[:8]}."
    kafka = KafkaSettings(bootstrap_servers=broker, topic_prefix=prefix, partitions=partitions)
    created = await ensure_topics(kafka)
    outputs = (topic.named(kafka) for topic in (Topic.PLANS, Topic.METRICS, Topic.DEAD_LETTERS))
    async with (
        clients.started(clients.producer(kafka)) as producer,
        clients.started(clients.consumer(kafka, *outputs)) as consumer,
        clients.started(clients.admin(kafka)) as admin,
    ):
        harness = Harness(kafka, producer)
        listening = asyncio.create_task(harness.listen(consumer))
        try:
            yield harness
        finally:
            listening.cancel()
            for service in harness.services:
                with suppress(ProcessLookupError):
                    service.process.kill()
                await service.process.wait()
            consumer.unsubscribe()
            await admin.delete_topics(created)


def breakdown(name: str, vehicle_id: str, occurred_at: str) -> Message:
    return {"id": name, "type": "breakdown", "vehicle_id": vehicle_id, "occurred_at": occurred_at}


def spread(seconds: Sequence[float]) -> str:
    if not seconds:
        return "no samples"
    median, high = np.percentile(seconds, (50, 95))
    return f"median {median:.2f} s, 95th percentile {high:.2f} s, worst {max(seconds):.2f} s ({len(seconds)} samples)"


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("broker", metavar="HOST:PORT")
    parser.add_argument("feed", type=Path, metavar="FEED")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def run(benchmark: Coroutine[Any, Any, None]) -> None:
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    try:
        asyncio.run(benchmark)
    except InputError as error:
        sys.exit(str(error))
    print(f"The load average over the last minute was {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores.")
