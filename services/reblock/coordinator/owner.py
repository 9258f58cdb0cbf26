"""Coordinates the networks of one partition, for as long as this process owns it."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date

from reblock.coordinator.commit import Committer
from reblock.coordinator.deployment import ServedNetwork
from reblock.coordinator.editions import Edition, hand_over, network_of
from reblock.coordinator.events import Resumed, Solved, Tick
from reblock.coordinator.lanes import Lane
from reblock.coordinator.ledger import Ledger
from reblock.coordinator.observer import Observer
from reblock.coordinator.snapshot import Checkpoint, StoredNetwork, encode
from reblock.coordinator.store import Library, read_snapshot
from reblock.domain.settings import Settings
from reblock.observability import metrics
from reblock.solvers.requests import SolveRequest, SolveResult
from reblock.streaming import clients
from reblock.streaming.topics import LANES, Topic

# Positions that led to no output can simply be read again, so the state is stored for them only this often.
_COMMIT_INTERVAL_SECONDS = 5
_CHECKPOINT_INTERVAL_SECONDS = 3600
_SLICE_SECONDS = 0.02
# Bounds how long a coordinator that died in mid-commit can hold consumers up, where nobody takes over.
_TRANSACTION_TIMEOUT_MS = 30_000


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
        retry_backoff_ms=20,
    )
    # Starting the producer fences the old owner and settles its last transaction, so it comes before the state.
    async with clients.started(producer), asyncio.TaskGroup() as tasks:
        ledger = Ledger(await read_snapshot(kafka, partition, partitions))
        owner = _Owner(ledger, Committer(producer, kafka, partition), networks, settings, library, partition)
        offsets = ledger.snapshot.offsets
        fetchers = [tasks.create_task(lane.fetch(offsets.get(lane.topic.value, 0))) for lane in owner.lanes]
        try:
            await owner.begin_epoch()
            on_ready()
            await owner.run(stopping)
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
        self._ledger, self._committer, self._networks, self._library = ledger, committer, networks, library
        self._service = settings.service
        self._arrived = asyncio.Event()
        self.lanes = [Lane(topic, partition, settings.kafka, self._arrived) for topic in LANES]
        self.observer = Observer([network.spec.name for network in networks])
        self._editions: dict[str, Edition] = {}
        self._epoch: list[tuple[str, date]] = []
        self._answers_due: dict[tuple[str, str], float] = {}
        self._second = 0
        self._committed_at = self._epoch_began_at = time.monotonic()

    async def run(self, stopping: asyncio.Event) -> None:
        while not stopping.is_set():
            self._arrived.clear()
            self._tick()
            busy = self._read_lanes()
            self._give_up_on_overdue_solves()
            if self._ledger.outputs or time.monotonic() - self._committed_at >= _COMMIT_INTERVAL_SECONDS:
                await self._commit()
            if self._epoch_is_over():
                await self._commit()
                await self.begin_epoch()
            with suppress(TimeoutError):
                await (asyncio.sleep(0) if busy else asyncio.wait_for(self._arrived.wait(), 0.25))
        await self._commit()

    async def begin_epoch(self) -> None:
        """Takes up the newest timetables, and writes a checkpoint from which all that follows can be replayed."""
        ledger, editions = self._ledger, dict[str, Edition]()
        for served in self._networks:
            name, stored = served.spec.name, ledger.snapshot.networks.setdefault(served.spec.name, StoredNetwork())
            self._editions[served.edition.id] = served.edition
            for tenure in stored.tenures:
                if tenure.edition_id not in self._editions:
                    self._editions[tenure.edition_id] = await self._library.fetch(tenure.edition_id)
            before, stored.tenures = (
                stored.tenures,
                hand_over(stored.state, stored.tenures, served.edition, self._editions),
            )
            ledger.networks[name] = network_of(name, stored.tenures, self._editions, served.spec.settings)
            editions |= {tenure.edition_id: self._editions[tenure.edition_id] for tenure in stored.tenures}
            if before != stored.tenures:
                self.observer.timetable_changed(name, stored.tenures, served.edition)
            self.observer.resumed(name, stored.state)
        self._editions = editions
        await self._library.keep(editions.values())
        checkpoint = encode(
            Checkpoint(ledger.snapshot, {name: each.settings for name, each in ledger.networks.items()})
        )
        self._second = 0
        ledger.apply(Resumed())
        await self._commit(checkpoint)
        self._epoch, self._epoch_began_at = self._epoch_marks(), time.monotonic()

    def _epoch_marks(self) -> list[tuple[str, date]]:
        stored = self._ledger.snapshot.networks
        return [(each.edition.id, stored[each.spec.name].state.first_date) for each in self._networks]

    def _epoch_is_over(self) -> bool:
        """A new one abandons the solves that are under way, so it waits for a quiet moment."""
        aged = time.monotonic() - self._epoch_began_at >= _CHECKPOINT_INTERVAL_SECONDS
        return (aged or self._epoch != self._epoch_marks()) and not self._answers_due

    def _tick(self) -> None:
        if self._service.clock == "wall" and self._networks and (now := int(time.time())) > self._second:
            self._second = now
            self._ledger.apply(Tick(now=now))

    def _read_lanes(self) -> bool:
        """Stops at the first output, so that it is committed at once. True if there may be more to read."""
        results, events, positions = self.lanes
        until = time.monotonic() + _SLICE_SECONDS
        # In a replay, positions say where vehicles were before the disruption that came with them.
        for lane in (results, positions, events) if self._service.clock == "events" else self.lanes:
            while lane.queued and not self._is_held(lane):
                self.observer.read(self._ledger.read(lane.topic, lane.queued.popleft()))
                if self._ledger.outputs:
                    return True
                if time.monotonic() >= until:
                    break
        return any(lane.queued and not self._is_held(lane) for lane in self.lanes)

    def _is_held(self, lane: Lane) -> bool:
        """Where messages are the clock, it stands still for a solve, which a backlog would otherwise overtake."""
        if self._service.clock != "events" or lane.topic is Topic.SOLVE_RESULTS:
            return False
        return any(self._ledger.snapshot.networks[name].state.awaits_plan for name in self._ledger.networks)

    def _give_up_on_overdue_solves(self) -> None:
        for (name, request_id), due in list(self._answers_due.items()):
            if request_id not in self._ledger.snapshot.networks[name].state.drafts:
                del self._answers_due[name, request_id]
            elif time.monotonic() >= due and not self.lanes[0].queued:
                silence = SolveResult(network=name, request_id=request_id, error="no worker answered in time")
                self._ledger.apply(Solved(result=silence), name)

    async def _commit(self, checkpoint: bytes | None = None) -> None:
        ledger = self._ledger
        if ledger.steps or checkpoint:
            with metrics.COMMIT_SECONDS.time():
                await self._committer.commit(ledger, checkpoint)
        self._committed_at = time.monotonic()
        for name, output in ledger.outputs:
            self.observer.published(name, output)
            if isinstance(output, SolveRequest):
                allowed = output.limits.seconds + self._service.worker_grace_seconds
                self._answers_due[name, output.request_id] = self._committed_at + allowed
        ledger.outputs, ledger.steps = [], []
