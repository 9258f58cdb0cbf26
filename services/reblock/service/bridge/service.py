"""The bridge: polls positions at a URL into Kafka, until the process is told to stop."""

import asyncio
import logging
import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from aiokafka.errors import KafkaError
from prometheus_client import Counter, Gauge, Histogram

from reblock.feeds import positions
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.model.settings.service import KafkaSettings
from reblock.service.bridge.endpoint import Endpoint
from reblock.service.bridge.fetching import Download, Fetcher, FetchError, open_session
from reblock.service.bridge.pacing import Pace
from reblock.service.kafka.admin import ensure_topics
from reblock.service.kafka.probe import describe_failure, kafka_problem
from reblock.service.kafka.writing import Message, Writer
from reblock.service.observability.readiness import Readiness
from reblock.service.runtime.http import serving

_log = logging.getLogger(__name__)

# Declared here, so that no other role shows a time of zero for them.
POLLS = Counter("reblock_bridge_polls", "Polls of the feed, by what became of them.", ["outcome"])
POLL_SECONDS = Histogram("reblock_bridge_poll_seconds", "The time that it takes to fetch and check the feed.")
PUBLISHED_BYTES = Counter("reblock_bridge_published_bytes", "Before compression.")
LAST_SUCCESS = Gauge("reblock_bridge_last_success_timestamp_seconds", "When Kafka last had what the feed had.")
LAST_CHANGE = Gauge("reblock_bridge_last_change_timestamp_seconds", "When a new body was last published.")

FORMATS = {each.name: (Topic(each.topic), each.decode) for each in positions.FORMATS if each.decode}

_KAFKA, _FEED = "kafka", "feed"
_PROBE_AGAIN_SECONDS = 1


@dataclass(frozen=True, slots=True)
class Polling:
    endpoint: Endpoint
    format: str
    network: str | None
    interval: float
    timeout: float


async def run_bridge(settings: Settings, polling: Polling) -> None:
    """Raises `InputError` for what no retry can mend."""
    readiness, kafka = Readiness(_KAFKA, _FEED), settings.kafka
    topic, read = FORMATS[polling.format]
    for outcome in ("published", "unchanged", "failed"):
        POLLS.labels(outcome)
    async with open_session(polling.timeout) as session, serving(settings.service, readiness):
        fetcher = Fetcher(session, polling.endpoint, read, kafka.max_message_bytes)
        running = asyncio.ensure_future(_Bridge(kafka, topic, polling, fetcher, readiness).run())
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, running.cancel)
        _log.info("polling %s every %g s into %s", polling.endpoint, polling.interval, topic.named(kafka))
        with suppress(asyncio.CancelledError):
            await running
        _log.info("stopped")


class _Bridge:
    def __init__(
        self, kafka: KafkaSettings, topic: Topic, polling: Polling, fetcher: Fetcher, readiness: Readiness
    ) -> None:
        self._kafka, self._topic, self._fetcher, self._readiness = kafka, topic, fetcher, readiness
        self._key = polling.network.encode(errors="replace") if polling.network else None
        self._pace = Pace(polling.interval, Random())

    async def run(self) -> None:
        """While Kafka is away the feed is left alone: old positions are not worth queueing."""
        while True:
            if (problem := await kafka_problem(self._kafka)) is not None:
                self._readiness.failing(_KAFKA, problem)
                await asyncio.sleep(_PROBE_AGAIN_SECONDS)
                continue
            try:
                await ensure_topics(self._kafka, [self._topic])
                async with Writer(self._kafka, compression_type="gzip") as writer:
                    await self._poll_while_kafka_answers(writer)
            except (KafkaError, OSError) as error:
                POLLS.labels("failed").inc()
                self._readiness.failing(_KAFKA, await describe_failure(self._kafka, error))
                await asyncio.sleep(self._pace.after_failure())

    async def _poll_while_kafka_answers(self, writer: Writer) -> None:
        while True:
            began, download = time.monotonic(), None
            try:
                with POLL_SECONDS.time():
                    download = await self._fetcher.fetch()
            except FetchError as error:
                POLLS.labels("failed").inc()
                self._readiness.failing(_FEED, str(error))
                wait = self._pace.after_failure(error.retry_after)
            else:
                self._readiness.ready(_FEED)
                if download is not None:
                    await self._publish(writer, download)
                POLLS.labels("unchanged" if download is None else "published").inc()
                LAST_SUCCESS.set_to_current_time()
                wait = self._pace.after_success(time.monotonic() - began)
            # With nothing to publish, only a probe can show that Kafka is still there.
            problem = None if download else await kafka_problem(self._kafka)
            if problem is None:
                self._readiness.ready(_KAFKA)
            else:
                self._readiness.failing(_KAFKA, problem)
            await asyncio.sleep(wait)
            if problem is not None:
                return

    async def _publish(self, writer: Writer, download: Download) -> None:
        await writer.write([Message(self._topic, download.body, self._key)])
        self._fetcher.passed_on(download)
        PUBLISHED_BYTES.inc(len(download.body))
        LAST_CHANGE.set_to_current_time()
