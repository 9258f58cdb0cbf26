"""Every topic, and how it is set up."""

from dataclasses import dataclass
from enum import StrEnum

from reblock.model.settings.service import KafkaSettings

_DAY_MS = 86_400_000
_STATE_SEGMENT_BYTES = 64 * 2**20
# So that workers can scale, however few networks there are.
_LEAST_REQUEST_PARTITIONS = 8


class Topic(StrEnum):
    """By name, without the prefix."""

    GTFS_RT_POSITIONS = "positions.gtfs-rt"
    AVL_POSITIONS = "positions.avl"
    ASSIGNMENTS = "assignments"
    DISRUPTIONS = "disruptions"
    COMMANDS = "commands"

    PLANS = "plans"
    OUTLOOK = "outlook"
    CREW_NOTICES = "crew-notices"
    ALTERNATIVES = "alternatives"
    PROPOSALS = "proposals"
    WHAT_IFS = "what-ifs"
    COMMAND_OUTCOMES = "command-outcomes"
    STATUS = "status"
    RECORD = "record"
    TRIP_UPDATES = "trip-updates"
    ALERTS = "alerts"
    FLEET = "fleet"
    METRICS = "metrics"
    DEAD_LETTERS = "dead-letters"

    EVENTS = "events"
    POSITION_EVENTS = "position-events"
    SOLVE_REQUESTS = "solve-requests"
    SOLVE_RESULTS = "solve-results"
    STATE = "state"
    JOURNAL = "journal"
    TIMETABLES = "timetables"

    def named(self, settings: KafkaSettings) -> str:
        return settings.topic_prefix + self.value


LANES = (Topic.SOLVE_RESULTS, Topic.EVENTS, Topic.POSITION_EVENTS)
"""What a coordinator reads, the most urgent first."""

SOURCES = {
    Topic.EVENTS: (Topic.DISRUPTIONS, Topic.COMMANDS, Topic.ASSIGNMENTS),
    Topic.POSITION_EVENTS: (Topic.GTFS_RT_POSITIONS, Topic.AVL_POSITIONS),
}
"""The topics from which ingest fills a lane."""

CO_PARTITIONED = (*LANES, Topic.STATE, Topic.JOURNAL)
"""A network has the same partition in each of these."""


@dataclass(frozen=True, slots=True)
class TopicSpec:
    name: str
    partitions: int
    config: dict[str, str]


def topic_specs(settings: KafkaSettings) -> list[TopicSpec]:
    return [TopicSpec(topic.named(settings), _partitions(topic, settings), _config(topic, settings)) for topic in Topic]


def _partitions(topic: Topic, settings: KafkaSettings) -> int:
    if topic is Topic.SOLVE_REQUESTS:
        return max(settings.partitions, _LEAST_REQUEST_PARTITIONS)
    return 1 if topic is Topic.TIMETABLES else settings.partitions


def _config(topic: Topic, settings: KafkaSettings) -> dict[str, str]:
    # Kafka deletes and compacts only closed segments, so each is closed after a day.
    config = {"max.message.bytes": settings.max_message_bytes, "segment.ms": _DAY_MS}
    if topic in (Topic.STATE, Topic.STATUS, Topic.OUTLOOK):
        compaction = {"max.compaction.lag.ms": _DAY_MS, "segment.bytes": _STATE_SEGMENT_BYTES}
        return _as_text({"cleanup.policy": "compact", **compaction, **config})
    if topic is Topic.RECORD:
        retention = {"retention.ms": settings.record_retention_days * _DAY_MS}
        return _as_text({"cleanup.policy": "compact,delete", **retention, **config})
    days = {
        Topic.SOLVE_REQUESTS: 1,
        Topic.FLEET: 1,
        Topic.TRIP_UPDATES: 1,
        Topic.ALERTS: 1,
        # A timetable in use is stored again every day, and must outlive the last plan that rests on it.
        Topic.TIMETABLES: settings.retention_days + 2,
    }.get(topic, settings.retention_days)
    return _as_text({"cleanup.policy": "delete", "retention.ms": days * _DAY_MS, **config})


def _as_text(config: dict[str, object]) -> dict[str, str]:
    return {name: str(value) for name, value in config.items()}
