"""The public topics, in AsyncAPI 3."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Literal

import yaml

from reblock.contract.schemas import SHAPES, file_name
from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings

_ABOUT = (
    "Real-time disruption recovery for public transport. The addresses have the default kafka.topic_prefix. "
    "Read with isolation.level=read_committed, and ignore fields that you don't know. "
    "Other topics with the prefix are the service's own."
)
_KEY = "The network's name. A message to the service may lack it where only one network is served."
_ENTRY_KEY = "The network's name, a slash, and the entry's id."
# The messages' schemas use nothing of JSON Schema 2020-12 that draft 7, the newest in AsyncAPI, reads otherwise.
_SCHEMA_FORMAT = "application/schema+json;version=draft-07"


@dataclass(frozen=True, slots=True)
class Channel:
    action: Literal["receive", "send"]
    """What the service does."""
    shape: str | None
    """None for a GTFS-Realtime `FeedMessage`."""
    description: str


CHANNELS = {
    Topic.GTFS_RT_POSITIONS: Channel("receive", None, "Vehicle positions, as protobuf, packed with gzip or not."),
    Topic.AVL_POSITIONS: Channel("receive", "avl-report", "One vehicle's position. A JSON list of them is read too."),
    Topic.ASSIGNMENTS: Channel("receive", "assignment", "Which vehicle has which block, and which driver which run."),
    Topic.DISRUPTIONS: Channel("receive", "disruption", "What goes wrong. The same id with new content revises it."),
    Topic.COMMANDS: Channel("receive", "command", "A controller's or a driver's word. Each id is carried out once."),
    Topic.PLANS: Channel("send", "plan", "The plan in force. The newest version is all that a consumer needs."),
    Topic.OUTLOOK: Channel("send", "outlook", "Changes that are expected, and not ordered yet. The newest is all."),
    Topic.CREW_NOTICES: Channel("send", "crew-notice", "What changes for one driver or vehicle, in words and as data."),
    Topic.ALTERNATIVES: Channel("send", "alternatives", "Plans that a command asked for, and that are not in force."),
    Topic.PROPOSALS: Channel("send", "proposal", "Plans that wait for approval or are only shown, and their fate."),
    Topic.WHAT_IFS: Channel("send", "what-if-answer", "What the plan would be if some disruptions were reported."),
    Topic.COMMAND_OUTCOMES: Channel("send", "command-outcome", "Each command, and whether it was done or refused."),
    Topic.STATUS: Channel("send", "status", "Open disruptions, locks and notices. The newest message is all of it."),
    Topic.RECORD: Channel("send", "record-entry", "What was run and lost, and who decided what, entry by entry."),
    Topic.TRIP_UPDATES: Channel("send", None, "The plan in force as TripUpdates, whole each time."),
    Topic.ALERTS: Channel("send", None, "Alerts for blockages and cancellations, whole each time."),
    Topic.FLEET: Channel("send", "fleet-state", "Where each vehicle is, and when and where it is next free."),
    Topic.METRICS: Channel("send", "metric-record", "A record for each solver run, and fleet health at intervals."),
    Topic.DEAD_LETTERS: Channel("send", "dead-letter", "Each message that was refused, with the reason."),
}


def asyncapi_text() -> str:
    settings = KafkaSettings()
    names = {topic: topic.value.replace(".", "-") for topic in CHANNELS}
    document = {
        "asyncapi": "3.0.0",
        "info": {"title": "reblock", "version": version("reblock"), "description": _ABOUT},
        "defaultContentType": "application/json",
        "servers": {"local": {"host": settings.bootstrap_servers, "protocol": "kafka"}},
        "channels": {
            names[topic]: {
                "address": topic.named(settings),
                "description": channel.description,
                "messages": {channel.shape or "feed-message": _message(channel.shape)},
            }
            for topic, channel in CHANNELS.items()
        },
        "operations": {
            f"{channel.action}-{names[topic]}": {
                "action": channel.action,
                "channel": {"$ref": f"#/channels/{names[topic]}"},
            }
            for topic, channel in CHANNELS.items()
        },
    }
    return "# Written by `make schemas`.\n" + yaml.safe_dump(document, sort_keys=False, width=110)


def _message(shape: str | None) -> dict[str, Any]:
    key = _ENTRY_KEY if shape == "record-entry" else _KEY
    bindings = {"kafka": {"key": {"type": "string", "description": key}, "bindingVersion": "0.5.0"}}
    if shape is None:
        return {
            "title": "GTFS-Realtime FeedMessage",
            "contentType": "application/x-protobuf",
            "externalDocs": {"url": "https://gtfs.org/documentation/realtime/reference/"},
            "payload": {"type": "string", "format": "binary"},
            "bindings": bindings,
        }
    payload = {"schemaFormat": _SCHEMA_FORMAT, "schema": {"$ref": f"./{file_name(shape)}"}}
    return {"title": SHAPES[shape].title, "payload": payload, "bindings": bindings}
