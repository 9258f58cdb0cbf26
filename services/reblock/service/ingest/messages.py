"""Reads the JSON messages that people and other programs write."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import TypeAdapter, ValidationError

from reblock.messages.commands import Assignment, Command
from reblock.messages.disruptions import Disruption
from reblock.messages.incoming import IncomingMessage
from reblock.messages.topics import Topic
from reblock.model.errors import InputError, describe

MAX_MESSAGE_BYTES = 256 * 1024
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"

Message = TypeVar("Message")


def read_disruption(value: bytes) -> Disruption:
    return _read(_disruptions(), value)


def read_command(value: bytes) -> Command:
    return _read(_commands(), value)


def read_assignment(value: bytes) -> Assignment:
    return _read(_assignments(), value)


@dataclass(frozen=True, slots=True)
class Kind:
    topic: Topic
    model: type[IncomingMessage]
    read: Callable[[bytes], IncomingMessage]


def _members(union: Any) -> tuple[type[IncomingMessage], ...]:
    return get_args(get_args(union)[0])


KINDS: Mapping[str, Kind] = {
    name: Kind(topic, model, read)
    for topic, models, read in (
        (Topic.DISRUPTIONS, _members(Disruption), read_disruption),
        (Topic.COMMANDS, _members(Command), read_command),
        (Topic.ASSIGNMENTS, (Assignment,), read_assignment),
    )
    for model in models
    for name in get_args(model.model_fields["type"].annotation)
}
"""By the message's `type`."""


def _read(adapter: TypeAdapter[Message], value: bytes) -> Message:
    if not value.strip():
        raise InputError("the message is empty")
    if len(value) > MAX_MESSAGE_BYTES:
        raise InputError(f"the message has {len(value)} bytes, and the limit is {MAX_MESSAGE_BYTES}")
    try:
        return adapter.validate_json(value.removeprefix(_BYTE_ORDER_MARK))
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
        context: dict[str, Any] = fault.get("ctx", {})
        # Within a what-if, the place of the disruption comes first.
        place = "".join(f"disruptions[{part}]." for part in fault["loc"] if isinstance(part, int))
        if fault["type"] == "union_tag_invalid":
            raise InputError(f"{place}type: {context['tag'][:80]!r} is not one of {context['expected_tags']}") from None
        if fault["type"] == "union_tag_not_found":
            raise InputError(f"{place}type: Field required") from None
        raise InputError(describe(error)) from None


@cache
def _disruptions() -> TypeAdapter[Disruption]:
    return TypeAdapter(Disruption)


@cache
def _commands() -> TypeAdapter[Command]:
    return TypeAdapter(Command)


@cache
def _assignments() -> TypeAdapter[Assignment]:
    return TypeAdapter(Assignment)
