"""The reports and commands that were refused, for those who sent them."""

from base64 import b64decode
from contextlib import suppress
from hashlib import sha256

from pydantic import Field

from reblock.messages.commands import Command
from reblock.messages.disruptions import Disruption
from reblock.messages.metrics import DeadLetter
from reblock.model.documents import Model
from reblock.service.ingest.messages import read_command, read_disruption


class RefusedMessage(Model):
    dead_letter: str = Field(description="Tells this refusal from any other, also of the same message.")
    message: Disruption | Command
    reason: str


class RefusedMessages(Model):
    refused: tuple[RefusedMessage, ...] = Field(description="The last under each `id`, the oldest first.")


def refused_message(letter: DeadLetter) -> RefusedMessage | None:
    """None unless it holds a well-formed disruption or command, as all are that a console sends."""
    name = sha256(letter.to_json()).hexdigest()[:16]
    for read in (read_disruption, read_command):
        with suppress(ValueError):
            return RefusedMessage(dead_letter=name, message=read(b64decode(letter.value_base64)), reason=letter.reason)
    return None
