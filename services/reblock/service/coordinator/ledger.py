"""One partition's networks, fed from its lanes. The live service and a replay both go through this."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated

from aiokafka import ConsumerRecord
from pydantic import Field, TypeAdapter, ValidationError

from reblock.core.events import Event, Incoming, Received, Refused, Resumed, Solved, Source
from reblock.core.outputs import Output
from reblock.core.snapshot import OwnEvent, Passed, Snapshot, Stretch
from reblock.feeds.network import Network
from reblock.messages.topics import LANES, Topic
from reblock.model.errors import describe
from reblock.service.coordinator.guard import guarded_step
from reblock.service.kafka.parcels import Assembler
from reblock.service.observability import metrics
from reblock.solvers.requests import SolveResult

_LONGEST_KEY = 400
_LONGEST_CAUSE = 2000


class Ledger:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.networks: dict[str, Network] = {}
        self.outputs: list[tuple[str, Output]] = []
        """With their networks. Like `steps`, these pile up until they are committed."""
        self.steps: list[Stretch | OwnEvent] = []
        self._assemblers = {lane: Assembler() for lane in LANES}

    def read(self, lane: Topic, record: ConsumerRecord) -> list[Event]:
        """Applies a lane's next message, and returns those of its events that were no repeats."""
        last = self.steps[-1] if self.steps else None
        if isinstance(last, Stretch) and last.lane == lane:
            last.last_offset = record.offset
        else:
            self.steps.append(Stretch(lane.value, record.offset, record.offset))
        self.snapshot.offsets[lane.value] = record.offset + 1
        name = network_named_by(record)
        try:
            parcel = self._assemblers[lane].add(record.value or b"", record.headers, record.offset)
            events = [] if parcel is None else _parse(lane, parcel.value)
        except ValueError as error:
            cause = (describe(error) if isinstance(error, ValidationError) else str(error))[:_LONGEST_CAUSE]
            source = Source(topic=record.topic, partition=record.partition, offset=record.offset)
            self.outputs.append((name, source.holding(record.value or b"").dead_letter(f"it is no event: {cause}")))
            return []
        new = [event for event in events if not isinstance(event, Received) or self._is_new(name, event.source)]
        if len(new) < len(events):
            metrics.REPEATS.inc(len(events) - len(new))
        for event in new:
            if name in self.networks:
                self._step([name], event)
            elif isinstance(event, Received):
                reason = event.reason if isinstance(event, Refused) else f"the coordinator serves no network {name!r}"
                self.outputs.append((name, event.source.dead_letter(reason)))
        return new

    def apply(self, event: Event, network: str | None = None) -> None:
        """Applies an event of the coordinator's own making, to one network or to all."""
        self.steps.append(OwnEvent(event, network))
        if isinstance(event, Resumed):
            # A replay starts here, and would not have the pieces from before.
            self._assemblers = {lane: Assembler() for lane in LANES}
        self._step(list(self.networks) if network is None else [network], event)

    def _step(self, names: Sequence[str], event: Event) -> None:
        for name in names:
            stored = self.snapshot.networks[name]
            stored.state, outputs = guarded_step(stored.state, event, self.networks[name])
            self.outputs += [(name, output) for output in outputs]

    def _is_new(self, network: str, source: Source) -> bool:
        """Ingest keeps each network's order. A lower offset with a newer timestamp means a topic made afresh."""
        name = f"{source.topic}/{source.partition}/{network}"
        passed = self.snapshot.passed.get(name) or Passed(-1, 0, 0)
        if (source.offset, source.part) <= (passed.offset, passed.part) and source.timestamp <= passed.timestamp:
            return False
        self.snapshot.passed[name] = Passed(source.offset, source.part, max(source.timestamp, passed.timestamp))
        return True


def network_named_by(record: ConsumerRecord) -> str:
    return str((record.key or b"")[:_LONGEST_KEY].decode(errors="replace"))


def _parse(lane: Topic, value: bytes) -> list[Event]:
    if lane is Topic.SOLVE_RESULTS:
        return [Solved(result=SolveResult.model_validate_json(value))]
    return [_incoming().validate_json(line) for line in value.removesuffix(b"\n").split(b"\n")]


@cache
def _incoming() -> TypeAdapter[Incoming]:
    return TypeAdapter(Annotated[Incoming, Field(discriminator="kind")])
