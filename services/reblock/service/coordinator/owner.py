"""Coordinates the networks of one partition, for as long as this process owns it."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from reblock.core.clock import may_read
from reblock.core.events import Resumed, Solved, Tick
from reblock.messages.commands import CommandOutcome
from reblock.messages.plans import Alternatives, Plan
from reblock.messages.proposals import ProposedPlan, WhatIfAnswer
from reblock.messages.topics import LANES, Topic
from reblock.model.settings import Settings
from reblock.service.coordinator.commit import Committer
from reblock.service.coordinator.deployment import ServedNetwork
from reblock.service.coordinator.epochs import Epochs
from reblock.service.coordinator.lanes import Lane
from reblock.service.coordinator.ledger import Ledger, network_named_by
from reblock.service.coordinator.observer import Observer
from reblock.service.coordinator.store import Library, read_snapshot
from reblock.service.kafka import clients
from reblock.service.observability import metrics
from reblock.solvers.requests import SolveRequest, SolveResult

# What somebody waits for is committed at once. The rest shares transactions, so that a flood of it costs little.
_AWAITED = (Plan, SolveRequest, Alternatives, ProposedPlan, WhatIfAnswer, CommandOutcome)
_OUTPUT_INTERVAL_SECONDS = 0.5
# Positions that led to no output can simply be read again, so the state is stored for them only this often.
_STATE_INTERVAL_SECONDS = 5
_SLICE_SECONDS = 0.02
_LONGEST_EVENT_SECONDS = 300
# Bounds how long a coordinator that died in mid-commit can hold consumers up, where nobody takes over.
_TRANSACTION_TIMEOUT_MS = 30_000
# The Kafka client checks a message's size before compression, so that check is left to the broker.
_ANY_SIZE = 2**30
# An improvement runs at low priority, and may first wait for another.
_IMPROVEMENT_PATIENCE = 3


async def own_partition(
    partition: int,
    partitions: int,
    networks: Sequence[ServedNetwork],
    settings: Settings,
    library: Library,
    stopping: asyncio.Event,
    on_ready: Callable[[], None],
) -> None:
    """Until `stopping` is set, or until anything fails: the next owner starts from the last commit."""
    kafka = settings.kafka
    producer = clients.producer(
        kafka,
        transactional_id=f"{kafka.topic_prefix}coordinator-{partition}",
        transaction_timeout_ms=_TRANSACTION_TIMEOUT_MS,
        compression_type="gzip",
        max_request_size=_ANY_SIZE,
        retry_backoff_ms=20,
    )
    # Starting the producer fences the old owner and settles its last transaction, so it comes before the state.
    async with clients.started(producer), asyncio.TaskGroup() as tasks:
        snapshot, snapshot_pieces = await read_snapshot(kafka, partition, partitions)
        committer = Committer(producer, kafka, partition, snapshot_pieces)
        owner = _Owner(Ledger(snapshot), committer, networks, settings, library, partition)
        fetchers = [tasks.create_task(lane.fetch(snapshot.offsets.get(lane.topic.value, 0))) for lane in owner.lanes]
        try:
            await owner.begin_epoch()
            await owner.run(stopping, on_ready)
        finally:
            owner.observer.close()
            for fetcher in fetchers:
                fetcher.cancel()


class _Owner:
    def __init__(
        self,
        ledger: Ledger,
        committer: Committer,
        networks: Sequence[ServedNetwork],
        settings: Settings,
        library: Library,
        partition: int,
    ) -> None:
        self._ledger, self._committer, self._epochs = ledger, committer, Epochs(ledger, networks, library)
        self._service = settings.service
        self._arrived = asyncio.Event()
        self.lanes = [Lane(topic, partition, settings.kafka, self._arrived) for topic in LANES]
        self.observer = Observer([network.spec.name for network in networks], partition)
        self._answers_due: dict[tuple[str, str], float] = {}
        self._owed: set[str] = set()
        self._second = self._outputs_looked_at = 0
        self._committed_at = time.monotonic()

    async def begin_epoch(self) -> None:
        ledger = self._ledger
        checkpoint = await self._epochs.begin()
        for name in ledger.networks:
            self.observer.resumed(name, ledger.snapshot.networks[name].state)
        self._second = 0
        await asyncio.to_thread(ledger.apply, Resumed())
        await self._commit(checkpoint)

    async def run(self, stopping: asyncio.Event, on_ready: Callable[[], None]) -> None:
        """The owner before may have failed on a plan that is still owed, so it is ready only once that is out."""
        self._owed = {name for name in self._ledger.networks if self._is_solving(name)}
        while not stopping.is_set():
            if not self._owed:
                on_ready()
            self._arrived.clear()
            is_awaited = await self._work_in_thread()
            interval = _OUTPUT_INTERVAL_SECONDS if self._ledger.outputs else _STATE_INTERVAL_SECONDS
            if is_awaited or time.monotonic() - self._committed_at >= interval:
                await self._commit()
            if self._epochs.is_over():
                await self._commit()
                await self.begin_epoch()
            if not any(map(self._can_read, self.lanes)):
                with suppress(TimeoutError):
                    async with asyncio.timeout(0.25):
                        await self._arrived.wait()
        await self._commit()

    async def _work_in_thread(self) -> bool:
        """So that heartbeats, probes and other partitions go on meanwhile. They would hide a hang, hence the limit."""
        try:
            async with asyncio.timeout(_LONGEST_EVENT_SECONDS):
                return await asyncio.to_thread(self._work)
        except TimeoutError:
            raise TimeoutError(f"an event took more than {_LONGEST_EVENT_SECONDS} s to apply") from None

    def _work(self) -> bool:
        """Applies events for a moment, and at least one message of each lane. True if a commit is awaited."""
        if self._service.clock == "wall" and self._ledger.networks and (now := int(time.time())) > self._second:
            self._second = now
            self._ledger.apply(Tick(now=now))
        self._give_up_on_overdue_solves()
        results, events, positions = self.lanes
        until = time.monotonic() + _SLICE_SECONDS
        # In a replay, positions say where vehicles were before the disruption that came with them.
        for lane in (results, positions, events) if self._service.clock == "events" else self.lanes:
            while self._can_read(lane):
                record = lane.take()
                self.observer.read(network_named_by(record), self._ledger.read(lane.topic, record))
                if self._has_awaited_output():
                    return True
                if time.monotonic() >= until:
                    break
        return self._has_awaited_output()

    def _has_awaited_output(self) -> bool:
        outputs = self._ledger.outputs
        new, self._outputs_looked_at = outputs[self._outputs_looked_at :], len(outputs)
        return any(isinstance(output, _AWAITED) for _, output in new)

    def _can_read(self, lane: Lane) -> bool:
        if (record := lane.peek()) is None:
            return False
        if self._service.clock != "events" or lane.topic is Topic.SOLVE_RESULTS:
            return True
        name = network_named_by(record)
        return name not in self._ledger.networks or may_read(record.headers, self._ledger.snapshot.networks[name].state)

    def _is_solving(self, name: str) -> bool:
        state = self._ledger.snapshot.networks[name].state
        return state.awaits_plan or state.alternatives_request is not None

    def _give_up_on_overdue_solves(self) -> None:
        for (name, request_id), due in list(self._answers_due.items()):
            if request_id not in self._ledger.snapshot.networks[name].state.drafts:
                del self._answers_due[name, request_id]
            elif time.monotonic() >= due and self.lanes[0].peek() is None:
                del self._answers_due[name, request_id]
                silence = SolveResult(network=name, request_id=request_id, error="no worker answered in time")
                self._ledger.apply(Solved(result=silence), name)

    async def _commit(self, checkpoint: bytes | None = None) -> None:
        ledger = self._ledger
        if ledger.steps:
            with metrics.COMMIT_SECONDS.time():
                await self._committer.commit(ledger, checkpoint)
        self._committed_at = time.monotonic()
        self.observer.published(ledger.outputs)
        answered = {name for name, output in ledger.outputs if isinstance(output, Plan | ProposedPlan | Alternatives)}
        self._owed = set(filter(self._is_solving, self._owed - answered))
        for name, output in ledger.outputs:
            if isinstance(output, SolveRequest):
                seconds = output.limits.seconds * (_IMPROVEMENT_PATIENCE if output.purpose == "improvement" else 1)
                due = self._committed_at + seconds + self._service.worker_grace_seconds
                self._answers_due[name, output.request_id] = due
        ledger.outputs, ledger.steps, self._outputs_looked_at = [], [], 0
