"""The stored forms: a partition's state, and the journal that says how it came about."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from reblock.core.editions import Tenure
from reblock.core.events import Event
from reblock.core.migration import from_format_1
from reblock.core.state import NetworkState
from reblock.model.errors import InputError, describe
from reblock.model.settings import Settings

FORMAT_VERSION = 2

# Whatever got into the state must come out again, or no restart could succeed.
_LOSSLESS = ConfigDict(ser_json_inf_nan="constants")


@dataclass(slots=True)
class StoredNetwork:
    state: NetworkState = field(default_factory=NetworkState)
    tenures: tuple[Tenure, ...] = ()


@dataclass(frozen=True, slots=True)
class Passed:
    """A network's last message from one input partition that has been applied, and the newest timestamp so far."""

    offset: int
    part: int
    timestamp: int


@with_config(_LOSSLESS)
@dataclass(slots=True)
class Snapshot:
    partitions: int
    """How many there were. With another number, networks would be looked for in the wrong place."""
    format_version: int = FORMAT_VERSION
    networks: dict[str, StoredNetwork] = field(default_factory=dict)
    offsets: dict[str, int] = field(default_factory=dict)
    """The next to read, by lane."""
    passed: dict[str, Passed] = field(default_factory=dict)


@with_config(_LOSSLESS)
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


@dataclass(frozen=True, slots=True)
class _AnyFormat:
    format_version: int


Stored = TypeVar("Stored", Snapshot, Checkpoint, JournalEntry)


def encode(stored: Stored) -> bytes:
    return _adapter(type(stored)).dump_json(stored)


def decode(kind: type[Stored], content: bytes) -> Stored:
    """Raises `InputError` for a format that a later release wrote, and for damaged content."""
    try:
        if (found := _adapter(_AnyFormat).validate_json(content).format_version) == 1:
            content = json.dumps(from_format_1(json.loads(content))).encode()
        elif found != FORMAT_VERSION:
            raise InputError(
                f"the stored state has format {found}, and this release reads format {FORMAT_VERSION}; "
                "run the release that wrote it, or start afresh under another kafka.topic_prefix"
            )
        stored: Stored = _adapter(kind).validate_json(content)
    except ValidationError as error:
        raise InputError(f"the stored state is damaged: {describe(error)}") from None
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(f"the stored state is damaged: it is not of format 1 ({error!r})") from None
    return stored


_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)
