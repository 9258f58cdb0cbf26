"""The console role on Kafka: it reads the output topics into the boards, and writes commands and disruptions."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping, Sequence

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.console.board import LOGS, STATES
from reblock.service.console.desk import Desk, Outlet
from reblock.service.console.record_topic import RecordTopic
from reblock.service.console.timetables import Timetables
from reblock.service.coordinator.deployment import ServedNetwork
from reblock.service.kafka import clients
from reblock.service.kafka.admin import wait_for_topics
from reblock.service.kafka.reading import poll
from reblock.service.kafka.writing import Message, WriteError, Writer

_log = logging.getLogger(__name__)

_LOG_SECONDS = 36 * 3600
_STATE_SECONDS = 120
# However old they are. Each transaction's marker takes an offset too.
_LAST_OFFSETS = 4
_MOST_AT_ONCE = 100


async def run_console(
    kafka: KafkaSettings,
    desk: Desk,
    loaded: Sequence[ServedNetwork],
    stopping: asyncio.Event,
    on_ready: Callable[[], None],
) -> None:
    """It has no consumer group, so any number of consoles each read everything. `loaded` are this process's own."""
    topics = {topic.named(kafka): topic for topic in (*LOGS, *STATES)}
    async with clients.started(clients.admin(kafka)) as admin:
        counts = await wait_for_topics(admin, [*topics, Topic.STATE.named(kafka), Topic.RECORD.named(kafka)])
    has_wall_clock = all(board.settings.service.clock == "wall" for board in desk.boards.values())
    desk.read_record = RecordTopic(kafka, counts[Topic.RECORD.named(kafka)], has_wall_clock=has_wall_clock).read
    timetables = Timetables(kafka, list(desk.boards.values()), counts[Topic.STATE.named(kafka)], loaded)
    async with (
        clients.started(clients.consumer(kafka, max_partition_fetch_bytes=2**22)) as consumer,
        Writer(kafka) as writer,
        asyncio.TaskGroup() as tasks,
    ):
        partitions = [TopicPartition(name, number) for name in topics for number in range(counts[name])]
        ends = await _rewind(consumer, partitions, topics)
        while not stopping.is_set() and any([await consumer.position(each) < end for each, end in ends.items()]):
            _take(await poll(consumer, _MOST_AT_ONCE), topics, desk)
        following = tasks.create_task(timetables.follow())
        desk.outlet = _outlet(writer)
        try:
            on_ready()
            news = set(desk.boards)
            while not stopping.is_set():
                for name in news:
                    desk.boards[name].announce()
                news = _take(await poll(consumer, _MOST_AT_ONCE), topics, desk)
        finally:
            desk.outlet = None
            following.cancel()


async def _rewind(
    consumer: AIOKafkaConsumer, partitions: Sequence[TopicPartition], topics: Mapping[str, Topic]
) -> dict[TopicPartition, int]:
    """Goes back far enough to rebuild the boards, and returns where each partition ends."""
    consumer.assign(partitions)
    oldest, ends = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
    # A status or an outlook may stand for days, and their topics are compacted.
    back = dict.fromkeys((Topic.STATUS, Topic.OUTLOOK), time.time()) | dict.fromkeys(LOGS, _LOG_SECONDS)
    since = {each: max(time.time() - back.get(topics[each.topic], _STATE_SECONDS), 0) for each in partitions}
    found = await consumer.offsets_for_times({each: int(instant * 1000) for each, instant in since.items()})
    for each in partitions:
        start = min(found[each].offset if found[each] else ends[each], ends[each] - _LAST_OFFSETS)
        consumer.seek(each, max(start, oldest[each]))
    return dict(ends)


def _take(batches: Mapping[TopicPartition, list[ConsumerRecord]], topics: Mapping[str, Topic], desk: Desk) -> set[str]:
    """The networks that have news."""
    news = set()
    for partition, records in batches.items():
        topic = topics[partition.topic]
        for record in {each.key: each for each in records}.values() if topic in STATES else records:
            board = desk.boards.get((record.key or b"").decode(errors="replace"))
            if board is not None and record.value is not None:
                board.take(topic, record.value)
                news.add(board.name)
    return news


def _outlet(writer: Writer) -> Outlet:
    """A failed write leaves the console ready, since it still shows the plans and the next write may work."""

    async def send(topic: Topic, network: str, value: bytes) -> None:
        try:
            await writer.write([Message(topic, value, network.encode())])
        except WriteError as error:
            _log.error("%s", error, extra={"role": "console", "network": network})
            raise

    return send
