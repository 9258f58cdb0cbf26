"""The worker role. It promises nothing: the coordinator asks again for whatever a worker loses."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext

from aiokafka import AIOKafkaProducer

from reblock.domain.settings import Settings
from reblock.observability import metrics
from reblock.solvers.requests import SolveResult
from reblock.streaming import clients
from reblock.streaming.parcels import Assembler, Parcel, pieces
from reblock.streaming.topics import Topic
from reblock.worker.pool import Pool, SolveFailedError, running_pool, solver_command

_log = logging.getLogger(__name__)

_LOW_PRIORITY = 15
# A request is judged to be out of time by two machines' clocks.
_CLOCK_SKEW_SECONDS = 5


async def run_worker(
    settings: Settings, methods: Sequence[str], stopping: asyncio.Event, on_ready: Callable[[], None]
) -> None:
    """Until `stopping` is set, and then for as long as it takes to answer the plans that it has begun."""
    kafka = settings.kafka
    requests = clients.consumer(
        kafka, Topic.SOLVE_REQUESTS.named(kafka), group_id=f"{kafka.topic_prefix}workers", enable_auto_commit=True
    )
    async with (
        running_pool(solver_command(methods), settings.service.worker_processes) as urgent,
        running_pool(solver_command(methods, _LOW_PRIORITY), 1) as background,
        clients.started(clients.producer(kafka)) as producer,
        asyncio.TaskGroup() as tasks,
    ):
        worker, assembler = _Worker(settings, urgent, background, producer), Assembler()
        dispensable: set[asyncio.Task[None]] = set()
        async with clients.started(requests):
            on_ready()
            while not stopping.is_set():
                for records in (await requests.getmany(timeout_ms=200)).values():
                    for record in records:
                        try:
                            parcel = assembler.add(record.value or b"", record.headers, record.offset)
                            if parcel is None:
                                continue
                            task = tasks.create_task(worker.answer(_Job(parcel, record.timestamp / 1000)))
                        except (ValueError, KeyError) as error:
                            _log.warning("skipped a message on %s that is no request: %r", record.topic, error)
                            continue
                        if parcel.labels["purpose"] == "improvement":
                            dispensable.add(task)
                            task.add_done_callback(dispensable.discard)
        for task in list(dispensable):
            task.cancel()


class _Job:
    def __init__(self, parcel: Parcel, sent_at: float) -> None:
        labels = parcel.labels
        self.request = parcel.value
        self.network, self.request_id, self.purpose = labels["network"], labels["request_id"], labels["purpose"]
        self.seconds, self.sent_at = float(labels["seconds"]), sent_at
        if self.purpose not in ("plan", "improvement", "alternatives"):
            raise ValueError(f"there is no purpose {self.purpose!r}")


class _Worker:
    def __init__(self, settings: Settings, urgent: Pool, background: Pool, producer: AIOKafkaProducer) -> None:
        self._settings, self._urgent, self._background, self._producer = settings, urgent, background, producer
        # Alternatives never take every process, and improvements queue here, where they can still be dropped.
        self._turns: dict[str, AbstractAsyncContextManager[object]] = {
            "plan": nullcontext(),
            "alternatives": asyncio.Semaphore(max(settings.service.worker_processes - 1, 1)),
            "improvement": asyncio.Semaphore(1),
        }
        self._newest_improvement: dict[str, str] = {}

    async def answer(self, job: _Job) -> None:
        if job.purpose != "alternatives":
            self._newest_improvement[job.network] = job.request_id
        with metrics.WORKER_BUSY.track_inprogress():
            async with self._turns[job.purpose]:
                outcome, result = await self._solve(job)
        metrics.WORKER_SOLVES.labels(job.purpose, outcome).inc()
        topic = Topic.SOLVE_RESULTS.named(self._settings.kafka)
        for value, headers in pieces(result) if result else ():
            await self._producer.send_and_wait(topic, value, job.network.encode(), headers=headers)

    async def _solve(self, job: _Job) -> tuple[str, bytes | None]:
        allowed = job.seconds + self._settings.service.worker_grace_seconds
        superseded = job.purpose == "improvement" and self._newest_improvement[job.network] != job.request_id
        if superseded or time.time() > job.sent_at + allowed + _CLOCK_SKEW_SECONDS:
            return "dropped", None
        pool = self._background if job.purpose == "improvement" else self._urgent
        try:
            return "solved", await pool.solve(job.request, allowed)
        except SolveFailedError as error:
            _log.warning("%s", error, extra={"network": job.network})
            return "failed", SolveResult(network=job.network, request_id=job.request_id, error=str(error)).to_json()
