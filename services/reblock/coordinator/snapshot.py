"""The stored forms: a partition's state, and the journal that says how it came about."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, TypeVar

import orjson
from pydantic import TypeAdapter

from reblock.coordinator.editions import Tenure
from reblock.coordinator.events import Event
from reblock.coordinator.state import NetworkState
from reblock.domain.errors import InputError
from reblock.domain.settings import Settings

FORMAT_VERSION = 1


@dataclass(slots=True)
class StoredNetwork:
    state: NetworkState = field(default_factory=NetworkState)
    tenures: tuple[Tenure, ...] = ()


@dataclass(frozen=True, slots=True)
class Passed:
    """The last message of one input partition that has been applied, and the newest timestamp so far."""

    offset: int
    part: int
    timestamp: int


@dataclass(slots=True)
class Snapshot:
    partitions: int
    """How many there were. With another number, networks would be looked for in the wrong place."""
    format_version: int = FORMAT_VERSION
    networks: dict[str, StoredNetwork] = field(default_factory=dict)
    offsets: dict[str, int] = field(default_factory=dict)
    """The next to read, by lane."""
    passed: dict[str, Passed] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """Where a replay can start."""

    snapshot: Snapshot
    settings: dict[str, Settings]
    format_version: int = FORMAT_VERSION


@dataclass(slots=True)
class Stretch:
    """Consecutive messages of one lane."""

    lane: str
    first_offset: int
    last_offset: int
    kind: Literal["stretch"] = "stretch"


@dataclass(frozen=True, slots=True)
class OwnEvent:
    """One that the coordinator made itself, such as the time. No network means all of them."""

    event: Event
    network: str | None = None
    kind: Literal["own"] = "own"


@dataclass(frozen=True, slots=True)
class JournalEntry:
    """What one transaction applied, in order."""

    steps: list[Stretch | OwnEvent]
    format_version: int = FORMAT_VERSION


Stored = TypeVar("Stored", Snapshot, Checkpoint, JournalEntry)


def encode(stored: Stored) -> bytes:
    return _adapter(type(stored)).dump_json(stored)


def decode(kind: type[Stored], content: bytes) -> Stored:
    """Raises `InputError` for a format that a later release wrote."""
    found = orjson.loads(content).get("format_version")
    if found != FORMAT_VERSION:
        raise InputError(f"the stored state has format {found}, and this release reads format {FORMAT_VERSION}")
    stored: Stored = _adapter(kind).validate_json(content)
    return stored


_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)
