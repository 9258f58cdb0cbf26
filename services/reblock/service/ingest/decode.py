"""One message in, its events out. It keeps no state, and whatever it can't read becomes a refusal."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial

from reblock.core.events import (
    AssignmentMade,
    CommandGiven,
    DisruptionReported,
    Incoming,
    PositionsSeen,
    Refused,
    Source,
)
from reblock.feeds.positions import decode_positions
from reblock.messages.topics import SOURCES, Topic
from reblock.model.errors import InputError
from reblock.service.ingest.messages import read_assignment, read_command, read_disruption
from reblock.service.observability import metrics

_log = logging.getLogger(__name__)

# An event then fits in one Kafka message, and is never half written.
_MOST_POSITIONS_IN_AN_EVENT = 5000
_LONGEST_REASON = 2000

NO_NETWORK = ""

Decoder = Callable[[bytes, Source], Iterable[Incoming]]


def _positions(topic: Topic, value: bytes, source: Source) -> Iterator[Incoming]:
    batch, size = decode_positions(topic, value), _MOST_POSITIONS_IN_AN_EVENT
    for part, start in enumerate(range(0, len(batch.positions) or 1, size)):
        if part == 0 and len(batch.positions) <= size:
            yield PositionsSeen(source=source, batch=batch)
        else:
            some = replace(
                batch, positions=batch.positions[start : start + size], repairs=() if part else batch.repairs
            )
            yield PositionsSeen(source=source.model_copy(update={"part": part}), batch=some)


DECODERS: dict[Topic, Decoder] = {
    **{topic: partial(_positions, topic) for topic in SOURCES[Topic.POSITION_EVENTS]},
    Topic.DISRUPTIONS: lambda value, source: [
        DisruptionReported(source=source.holding(value), report=read_disruption(value))
    ],
    Topic.ASSIGNMENTS: lambda value, source: [
        AssignmentMade(source=source.holding(value), assignment=read_assignment(value))
    ],
    Topic.COMMANDS: lambda value, source: [CommandGiven(source=source.holding(value), command=read_command(value))],
}


def decode(
    topic: Topic, key: bytes | None, value: bytes | None, source: Source, networks: Collection[str]
) -> tuple[str, list[Incoming]]:
    """The network that the message belongs to, and its events. It never raises."""
    network, value = NO_NETWORK, value or b""
    try:
        network = _network(key, networks)
        return network, list(DECODERS[topic](value, source))
    except InputError as error:
        reason = str(error)
    except Exception as error:
        _log.exception("a message on %s could not be read", source.topic)
        metrics.ERRORS.labels("ingest").inc()
        reason = f"reading it failed unexpectedly: {error!r}"
    return network, [Refused(source=source.holding(value), reason=reason[:_LONGEST_REASON])]


def _network(key: bytes | None, networks: Collection[str]) -> str:
    if not key and len(networks) == 1:
        return next(iter(networks))
    name = (key or b"").decode(errors="replace")
    if name not in networks:
        fault = f"its key {name[:80]!r} is not a network served here" if key else "it has no key to name its network"
        raise InputError(f"{fault}: {', '.join(networks)}")
    return name
