"""Tells other programs which networks the coordinators serve as trials, where messages may be invented.

The names are stored with the offset of each snapshot, so they are always those of the coordinator that committed last.
"""

import orjson
from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.service.coordinator.ledger import Ledger
from reblock.service.coordinator.store import partition_of, progress_group


def trial_mark(ledger: Ledger) -> str:
    """The metadata for the offset of this ledger's snapshot."""
    trials = [name for name, network in ledger.networks.items() if network.settings.simulation.trial]
    return orjson.dumps(trials).decode() if trials else ""


async def is_trial(admin: AIOKafkaAdminClient, settings: KafkaSettings, network: str, partitions: int) -> bool | None:
    """None until a coordinator has committed in the network's partition."""
    state = TopicPartition(Topic.STATE.named(settings), partition_of(network, partitions))
    offsets = await admin.list_consumer_group_offsets(progress_group(settings), partitions=[state])
    if state not in offsets or offsets[state].offset < 0:
        return None
    return network in orjson.loads(offsets[state].metadata or "[]")
