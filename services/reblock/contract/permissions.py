"""The Kafka ACLs that each role and command needs."""

from dataclasses import dataclass
from typing import Literal

from reblock.messages.topics import LANES, SOURCES, Topic

Operation = Literal["Describe", "Read", "Write"]
Resource = Literal["topic", "group", "transactional-id"]

POSITIONS, REPORTS = SOURCES[Topic.POSITION_EVENTS], SOURCES[Topic.EVENTS]
WATCHED = (
    Topic.PLANS,
    Topic.CREW_NOTICES,
    Topic.ALTERNATIVES,
    Topic.PROPOSALS,
    Topic.WHAT_IFS,
    Topic.COMMAND_OUTCOMES,
    Topic.DEAD_LETTERS,
    Topic.OUTLOOK,
)
SHOWN = (*WATCHED, Topic.STATUS, Topic.FLEET, Topic.TRIP_UPDATES, Topic.ALERTS, Topic.RECORD)
OUTPUTS = (*SHOWN, Topic.METRICS)


@dataclass(frozen=True, slots=True)
class Grant:
    operation: Operation
    resource: Resource
    names: tuple[str, ...]
    """Without the deployment's prefix."""
    prefixed: bool = False
    """It covers every name that starts so."""


def _topics(operation: Operation, *topics: Topic) -> Grant:
    return Grant(operation, "topic", tuple(topic.value for topic in topics))


# Every role checks at its start that all the topics are there.
_SEES_TOPICS = Grant("Describe", "topic", ("",), prefixed=True)

GRANTS: dict[str, tuple[Grant, ...]] = {
    "ingest": (
        _SEES_TOPICS,
        _topics("Read", *POSITIONS, *REPORTS),
        _topics("Write", Topic.EVENTS, Topic.POSITION_EVENTS),
        Grant("Read", "group", ("ingest-",), prefixed=True),
    ),
    "coordinator": (
        _SEES_TOPICS,
        _topics("Read", *LANES, Topic.STATE, Topic.TIMETABLES),
        _topics("Write", *OUTPUTS, Topic.SOLVE_REQUESTS, Topic.STATE, Topic.JOURNAL, Topic.TIMETABLES),
        Grant("Read", "group", ("coordinators", "coordinator-progress")),
        Grant("Write", "transactional-id", ("coordinator-",), prefixed=True),
    ),
    "worker": (
        _SEES_TOPICS,
        _topics("Read", Topic.SOLVE_REQUESTS),
        _topics("Write", Topic.SOLVE_RESULTS),
        Grant("Read", "group", ("workers",)),
    ),
    "console": (
        _SEES_TOPICS,
        _topics("Read", *SHOWN, Topic.STATE, Topic.TIMETABLES),
        _topics("Write", Topic.COMMANDS, Topic.DISRUPTIONS),
        Grant("Describe", "group", ("coordinator-progress",)),
    ),
    "bridge": (_topics("Write", *POSITIONS),),
    "send": (_topics("Write", *REPORTS),),
    "watch": (_topics("Read", *WATCHED),),
    "replay": (_topics("Read", Topic.PLANS, Topic.JOURNAL, *LANES, Topic.TIMETABLES),),
}
