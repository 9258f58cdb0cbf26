"""Everything that can happen to a network. The coordinator learns of the world through these alone."""

from base64 import b64encode
from typing import Annotated, Literal

from pydantic import Field

from reblock.messages.commands import Assignment, Command
from reblock.messages.disruptions import Disruption
from reblock.messages.metrics import DeadLetter
from reblock.model.documents import Document, Model
from reblock.model.positions import PositionBatch
from reblock.solvers.requests import SolveResult

# Leaves room for base64 within the smallest message limit that a broker is likely to have.
_MOST_BYTES_KEPT = 512 * 1024


class Source(Model):
    """Where a message came from. Ingest may repeat itself, and the coordinator knows a repeat by this."""

    topic: str
    partition: int = 0
    offset: int
    timestamp: int = 0
    """Kafka's, in milliseconds."""
    part: int = 0
    """A large message of positions becomes several events."""
    value_base64: str = ""
    truncated: bool = False

    def holding(self, value: bytes) -> "Source":
        """With the message's bytes, for its dead letter."""
        kept = b64encode(value[:_MOST_BYTES_KEPT]).decode()
        return self.model_copy(update={"value_base64": kept, "truncated": len(value) > _MOST_BYTES_KEPT})

    def dead_letter(self, reason: str) -> DeadLetter:
        return DeadLetter(reason=reason, **self.model_dump(exclude={"part", "timestamp"}))


class Received(Document):
    source: Source


class PositionsSeen(Received):
    kind: Literal["positions"] = "positions"
    batch: PositionBatch


class DisruptionReported(Received):
    kind: Literal["disruption"] = "disruption"
    report: Disruption


class AssignmentMade(Received):
    kind: Literal["assignment"] = "assignment"
    assignment: Assignment


class CommandGiven(Received):
    kind: Literal["command"] = "command"
    command: Command


class Refused(Received):
    """Ingest's refusals pass through the coordinator, so that each dead letter is written exactly once."""

    kind: Literal["refused"] = "refused"
    reason: str


class Solved(Document):
    kind: Literal["solved"] = "solved"
    result: SolveResult


class Tick(Document):
    kind: Literal["tick"] = "tick"
    now: int


class Resumed(Document):
    """The state has been read back from storage, which doesn't keep the problems that were being solved."""

    kind: Literal["resumed"] = "resumed"


Incoming = PositionsSeen | DisruptionReported | AssignmentMade | CommandGiven | Refused
Event = Annotated[Incoming | Solved | Tick | Resumed, Field(discriminator="kind")]


def time_of(event: Event) -> int | None:
    """The time that a message itself gives."""
    match event:
        case PositionsSeen(batch=batch):
            times = sorted(position.timestamp for position in batch.positions)
            return batch.snapshot_at or (times[len(times) // 2] if times else None)
        case DisruptionReported(report=report):
            return report.known_at
        case AssignmentMade(assignment=assignment) if assignment.occurred_at:
            return int(assignment.occurred_at.timestamp())
        case CommandGiven(command=command) if command.issued_at:
            return int(command.issued_at.timestamp())
    return None
