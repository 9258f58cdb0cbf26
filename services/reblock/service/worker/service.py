"""The worker role. It promises nothing: the coordinator asks again for whatever a worker loses."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from typing import get_args

from aiokafka import ConsumerRecord

from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.service.kafka import clients
from reblock.service.kafka.parcels import Assembler, pieces
from reblock.service.kafka.reading import poll
from reblock.service.kafka.writing import Message, WriteError, Writer
from reblock.service.observability import metrics
from reblock.service.worker.pool import Pool, SolveFailedError, running_pool, solver_command
from reblock.solvers.requests import Purpose, SolveResult

_log = logging.getLogger(__name__)

_LOW_PRIORITY = 15
# A request is judged to be out of time by two machines' clocks.
_CLOCK_SKEW_SECONDS = 5
_LONGEST_SECONDS = 3600
_WRITE_AGAIN_SECONDS = 2


async def run_worker(
    settings: Settings,
    methods: Sequence[str],
    stopping: asyncio.Event,
    on_ready: Callable[[], None],
    on_problem: Callable[[str], None],
) -> None:
    """Until `stopping` is set, and then for as long as it takes to answer the plans that it has begun."""
    kafka, assembler = settings.kafka, Assembler()
    async with AsyncExitStack() as stack:
        urgent = await stack.enter_async_context(
            running_pool(solver_command(methods), settings.service.worker_processes)
        )
        background = await stack.enter_async_context(running_pool(solver_command(methods, _LOW_PRIORITY), 1))
        outbox = _Outbox(await stack.enter_async_context(Writer(kafka)), stopping, on_ready, on_problem)
        worker = _Worker(settings, urgent, background, outbox, await stack.enter_async_context(asyncio.TaskGroup()))
        stack.callback(worker.drop_improvements)
        requests = clients.consumer(
            kafka,
            Topic.SOLVE_REQUESTS.named(kafka),
            group_id=f"{kafka.topic_prefix}workers",
            enable_auto_commit=True,
            auto_commit_interval_ms=1000,
        )
        await stack.enter_async_context(clients.started(requests))
        on_ready()
        while not stopping.is_set():
            for records in (await poll(requests)).values():
                for job in filter(None, (_job_of(record, assembler) for record in records)):
                    worker.take(job)


@dataclass(frozen=True, slots=True)
class _Job:
    network: str
    request_id: str
    purpose: str
    seconds: float
    sent_at: float
    request: bytes


def _job_of(record: ConsumerRecord, assembler: Assembler) -> _Job | None:
    """None until the last piece has come, and for a message that is no request."""
    try:
        if (parcel := assembler.add(record.value or b"", record.headers, record.offset)) is None:
            return None
        network, request_id, purpose, seconds = (
            parcel.labels[name] for name in ("network", "request_id", "purpose", "seconds")
        )
        if purpose not in get_args(Purpose) or not 0 <= float(seconds) <= _LONGEST_SECONDS:
            raise ValueError("its purpose or its time limit is impossible")
    except (ValueError, KeyError) as error:
        _log.warning("skipped offset %d of %s, which is no request: %.200r", record.offset, record.topic, error)
        return None
    return _Job(network[:100], request_id[:100], purpose, float(seconds), (record.timestamp or 0) / 1000, parcel.value)


class _Outbox:
    """Tries each network's newest result until it is written, and so finds out when the worker is of use again."""

    def __init__(
        self, writer: Writer, stopping: asyncio.Event, on_ready: Callable[[], None], on_problem: Callable[[str], None]
    ) -> None:
        self._writer, self._stopping, self._on_ready, self._on_problem = writer, stopping, on_ready, on_problem
        self._unwritten: dict[str, list[Message]] = {}

    async def deliver(self, network: str, result: bytes) -> None:
        messages = [Message(Topic.SOLVE_RESULTS, value, network.encode(), headers) for value, headers in pieces(result)]
        self._unwritten[network] = messages
        while not await self._write(messages) and not self._stopping.is_set():
            await asyncio.sleep(_WRITE_AGAIN_SECONDS)
            if self._unwritten.get(network) is not messages:
                return
        if self._unwritten.get(network) is messages:
            del self._unwritten[network]
        if not self._unwritten and not self._stopping.is_set():
            self._on_ready()

    async def _write(self, messages: list[Message]) -> bool:
        try:
            await self._writer.write(messages)
        except WriteError as error:
            self._on_problem(str(error))
            return False
        return True


class _Worker:
    def __init__(
        self, settings: Settings, urgent: Pool, background: Pool, outbox: _Outbox, tasks: asyncio.TaskGroup
    ) -> None:
        self._settings, self._urgent, self._background = settings, urgent, background
        self._outbox, self._tasks = outbox, tasks
        # Jobs queue here and not in a pool, so that one can still be dropped. Alternatives never take every process.
        processes = settings.service.worker_processes
        self._turns = {
            "plan": asyncio.Semaphore(processes),
            "alternatives": asyncio.Semaphore(max(processes - 1, 1)),
            "improvement": asyncio.Semaphore(1),
        }
        self._improving: set[asyncio.Task[None]] = set()
        self._newest_request: dict[str, str] = {}

    def take(self, job: _Job) -> None:
        if job.purpose != "alternatives":
            self._newest_request[job.network] = job.request_id
        task = self._tasks.create_task(self._answer(job))
        if job.purpose == "improvement":
            self._improving.add(task)
            task.add_done_callback(self._improving.discard)

    def drop_improvements(self) -> None:
        for task in self._improving:
            task.cancel()

    async def _answer(self, job: _Job) -> None:
        with metrics.WORKER_BUSY.track_inprogress():
            async with self._turns[job.purpose]:
                outcome, result = await self._solve(job)
        metrics.WORKER_SOLVES.labels(job.purpose, outcome).inc()
        if result is not None:
            await self._outbox.deliver(job.network, result)

    async def _solve(self, job: _Job) -> tuple[str, bytes | None]:
        allowed = job.seconds + self._settings.service.worker_grace_seconds
        superseded = job.purpose == "improvement" and self._newest_request[job.network] != job.request_id
        if superseded or time.time() > job.sent_at + allowed + _CLOCK_SKEW_SECONDS:
            return "dropped", None
        pool = self._background if job.purpose == "improvement" else self._urgent
        try:
            return "solved", await pool.solve(job.request, allowed)
        except SolveFailedError as error:
            _log.warning("%s", error, extra={"network": job.network})
            return "failed", SolveResult(network=job.network, request_id=job.request_id, error=str(error)).to_json()
