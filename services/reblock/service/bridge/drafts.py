"""Messages that a person writes: completed, and then checked by the code that ingest runs."""

import getpass
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from difflib import get_close_matches
from pathlib import Path

import orjson

from reblock.feeds.json_lines import json_values
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.service.ingest.messages import KINDS, Kind


@dataclass(frozen=True, slots=True)
class MessageDraft:
    topic: Topic
    value: bytes
    title: str


def draft_from_words(type_name: str, words: Sequence[str]) -> MessageDraft:
    """Each word is `NAME=VALUE`. Unlike a reader of messages, it refuses an unknown name: here that is a slip."""
    known = _kind(type_name).model.own_fields()
    fields: dict[str, object] = {}
    for word in words:
        name, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"{word}: write it as NAME=VALUE")
        if name in fields:
            raise InputError(f"{name} is given twice")
        if name not in known:
            close = get_close_matches(name, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(known)}"
            raise InputError(f"{type_name} has no field {name}; {hint}")
        fields[name] = _parse(name, text)
    return _complete({"type": type_name} | fields)


def drafts_from_text(text: str, source: str) -> list[MessageDraft]:
    """JSON lines, or one JSON object or list. Raises `InputError` at the first fault, so that none is sent."""
    drafts = []
    for line, value in json_values(text, Path(source)):
        for number, message in enumerate(value if isinstance(value, list) else [value], 1):
            try:
                drafts.append(_complete(message))
            except InputError as error:
                place = f"line {line}, item {number}" if isinstance(value, list) else f"line {line}"
                raise InputError(f"{source}, {place}: {error}. Nothing was sent") from None
    if not drafts:
        raise InputError(f"{source}: there is no message in it")
    return drafts


def _parse(name: str, text: str) -> object:
    """Text stays text, so that an id such as 007 keeps its zeros. The models convert the rest."""
    if name not in ("calls", "disruptions"):
        return text
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise InputError(f"{name}: not JSON: {error.msg}") from None


def _kind(type_name: object) -> Kind:
    if not isinstance(type_name, str) or type_name not in KINDS:
        fault = "is missing, and must be" if type_name is None else f"{type_name!r:.80} is not"
        raise InputError(f"type: {fault} one of {', '.join(KINDS)}")
    return KINDS[type_name]


def _complete(message: object) -> MessageDraft:
    if not isinstance(message, dict):
        raise InputError(f"expected a JSON object, but got {message!r:.80}")
    kind = _kind(message.get("type"))
    if message["type"] == "resolved" and not {"id", "disruption_id"} & message.keys():
        raise InputError("disruption_id: say which disruption has ended")
    if "id" not in message and str(message.get("withdrawn")).lower() in ("true", "1", "yes"):
        raise InputError("id: say which disruption is withdrawn")
    now = datetime.now(UTC).astimezone().isoformat(timespec="seconds")
    filled = {
        "id": f"{message['type']}-{uuid.uuid4().hex[:12]}",
        "occurred_at": now,
        "issued_at": now,
        "actor": _user(),
    }
    whole = {name: value for name, value in filled.items() if name in kind.model.model_fields} | message
    if isinstance(trials := whole.get("disruptions"), list) and message["type"] == "what_if":
        whole["disruptions"] = [
            {"id": f"{whole['id']}-{number}", "occurred_at": now} | each if isinstance(each, dict) else each
            for number, each in enumerate(trials, 1)
        ]
    try:
        read = kind.read(orjson.dumps(whole))
    except orjson.JSONEncodeError as error:
        raise InputError(f"it can't be written as JSON: {error}") from None
    # As the schema has it, and with any further fields that a file gave.
    whole |= read.model_dump(mode="json", exclude_unset=True, exclude={"ignored_fields"})
    name = whole["id"] if "id" in kind.model.model_fields else f"of {whole.get('vehicle_id') or whole['driver_id']}"
    return MessageDraft(
        kind.topic, orjson.dumps({"schema_version": read.schema_version} | whole), f"{message['type']} {name}"
    )


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container's user often has no name.
        return "reblock send"
