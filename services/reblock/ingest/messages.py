"""Reads the JSON messages that people and other programs write."""

from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from reblock.domain.commands import Assignment, Command
from reblock.domain.disruptions import Disruption
from reblock.domain.errors import InputError, describe

MAX_MESSAGE_BYTES = 256 * 1024
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"

Message = TypeVar("Message")


def read_disruption(value: bytes) -> Disruption:
    return _read(_disruptions(), value)


def read_command(value: bytes) -> Command:
    return _read(_commands(), value)


def read_assignment(value: bytes) -> Assignment:
    return _read(_assignments(), value)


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
        if fault["type"] == "union_tag_invalid":
            raise InputError(f"type: {context['tag'][:80]!r} is not one of {context['expected_tags']}") from None
        if fault["type"] == "union_tag_not_found":
            raise InputError("type: Field required") from None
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
