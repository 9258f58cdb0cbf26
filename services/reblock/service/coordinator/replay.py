"""Rebuilds a published plan from the journal and the events, with the timetable and settings of its time."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from dataclasses import dataclass

import orjson
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reblock.core.editions import network_of
from reblock.core.snapshot import Checkpoint, JournalEntry, OwnEvent, Stretch, decode
from reblock.messages.plans import Plan
from reblock.messages.topics import LANES, Topic
from reblock.model.errors import InputError
from reblock.model.settings.service import KafkaSettings
from reblock.service.coordinator.commit import CHECKPOINT_HEADER
from reblock.service.coordinator.ledger import Ledger
from reblock.service.coordinator.store import Library, partition_of
from reblock.service.kafka import clients
from reblock.service.kafka.admin import partition_counts
from reblock.service.kafka.reading import parcels_to_end, records_to_end


@dataclass(frozen=True, slots=True)
class Replayed:
    published: Plan
    rebuilt: Plan | None
    """None if the replay never came to this version."""
    events: int


async def replay(settings: KafkaSettings, network: str, version: int | None) -> Replayed:
    """No `version` means the newest. Solvers are not run again: their answers are among the events."""
    published, partition, offset = await _find_plan(settings, network, version)
    gone = InputError(f"the journal or the events behind version {published.version} are past their retention")
    async with AsyncExitStack() as stack:

        async def reader() -> AIOKafkaConsumer:
            return await stack.enter_async_context(clients.started(clients.consumer(settings)))

        place = TopicPartition(Topic.JOURNAL.named(settings), partition)
        journal = parcels_to_end(await reader(), place, ["checkpoint", "steps"], offset)
        first = await anext(journal, None)
        if first is None or first.first_offset != offset:
            raise gone
        ledger = await _ledger_at(decode(Checkpoint, first.value), settings)
        lanes = {
            lane: records_to_end(
                await reader(), TopicPartition(lane.named(settings), partition), ledger.snapshot.offsets.get(lane.value)
            )
            for lane in LANES
        }
        events = 0
        async for parcel in journal:
            if parcel.labels["kind"] == "checkpoint":
                break
            for step in decode(JournalEntry, parcel.value).steps:
                events += await _apply(step, ledger, lanes, gone)
            for name, output in ledger.outputs:
                if name == network and isinstance(output, Plan) and output.version == published.version:
                    return Replayed(published, output, events)
            ledger.outputs, ledger.steps = [], []
    return Replayed(published, None, events)


async def _apply(
    step: Stretch | OwnEvent, ledger: Ledger, lanes: dict[Topic, AsyncIterator[ConsumerRecord]], gone: InputError
) -> int:
    if isinstance(step, OwnEvent):
        ledger.apply(step.event, step.network)
        return 1
    lane, count = Topic(step.lane), 0
    while ledger.snapshot.offsets.get(step.lane, 0) <= step.last_offset:
        record = await anext(lanes[lane], None)
        if record is None or (count == 0 and record.offset != step.first_offset):
            raise gone
        ledger.read(lane, record)
        count += 1
    return count


async def _ledger_at(checkpoint: Checkpoint, settings: KafkaSettings) -> Ledger:
    ledger, library = Ledger(checkpoint.snapshot), Library(settings)
    for name, network_settings in checkpoint.settings.items():
        tenures = checkpoint.snapshot.networks[name].tenures
        editions = {tenure.edition_id: await library.fetch(tenure.edition_id) for tenure in tenures}
        ledger.networks[name] = network_of(name, tenures, editions, network_settings)
    return ledger


async def _find_plan(settings: KafkaSettings, network: str, version: int | None) -> tuple[Plan, int, int]:
    """The plan, and the journal's partition and offset for it."""
    topic, found = Topic.PLANS.named(settings), None
    async with clients.started(clients.admin(settings)) as admin:
        partitions = (await partition_counts(admin)).get(topic)
    if not partitions:
        raise InputError(f"there is no topic {topic}")
    async with clients.started(clients.consumer(settings)) as consumer:
        async for record in records_to_end(consumer, TopicPartition(topic, partition_of(network, partitions))):
            ours = record.key == network.encode() and CHECKPOINT_HEADER in dict(record.headers)
            if ours and version in (None, orjson.loads(record.value)["version"]):
                found = record
    if found is None:
        which = "no plan" if version is None else f"no version {version}"
        raise InputError(f"{topic} has {which} for network {network!r}")
    partition, offset = dict(found.headers)[CHECKPOINT_HEADER].split(b":")
    return Plan.model_validate_json(found.value), int(partition), int(offset)
