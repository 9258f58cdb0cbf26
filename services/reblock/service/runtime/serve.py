"""Runs roles on Kafka until the process is told to stop. A role that fails is started again from what Kafka holds."""

import asyncio
import logging
import os
import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Literal

from aiokafka.errors import KafkaError

from reblock.messages.topics import SOURCES
from reblock.model.settings import Settings
from reblock.service.console.board import Board
from reblock.service.console.desk import Desk
from reblock.service.console.service import run_console
from reblock.service.console.site import mount
from reblock.service.coordinator.deployment import NetworkSpec, ServedNetwork
from reblock.service.coordinator.service import run_coordinator
from reblock.service.kafka.admin import ensure_topics, topic_problem
from reblock.service.kafka.probe import kafka_problem
from reblock.service.kafka.replication import TooFewBrokersError, replication_problem
from reblock.service.kafka.unreadable import tolerate_unreadable_records
from reblock.service.observability import metrics
from reblock.service.observability.readiness import STARTING, Readiness
from reblock.service.runtime.http import serving
from reblock.service.runtime.supervision import Runner, Supervisor, describe_error, first_error
from reblock.service.worker.service import run_worker

_log = logging.getLogger(__name__)

Role = Literal["ingest", "coordinator", "worker", "console"]

_KAFKA, _TOPICS = "kafka", "topics"
_PROBE_INTERVAL_SECONDS = 5
_TOPICS_INTERVAL_SECONDS = 20
# Within the 30 s that Kubernetes allows by default.
_DRAIN_SECONDS = 20


async def serve(settings: Settings, specs: Sequence[NetworkSpec], roles: Sequence[Role]) -> None:
    """Until SIGTERM or SIGINT. Raises `InputError` or `RoleFailedError` for what no restart can mend."""
    stopping, readiness = asyncio.Event(), Readiness(_KAFKA, *roles)
    boards = [Board(spec.name, spec.settings) for spec in specs]
    desk = Desk(settings, boards, lambda: _KAFKA not in readiness.problems) if "console" in roles else None

    def stop() -> None:
        if not stopping.is_set():
            _log.info("stopping")
            readiness.problems["process"] = "stopping"
            stopping.set()
            _exit_within(_DRAIN_SECONDS)

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop)
    async with serving(settings.service, readiness, partial(mount, desk) if desk else None):
        await run_roles(settings, specs, roles, readiness, stopping, desk)


async def run_roles(
    settings: Settings,
    specs: Sequence[NetworkSpec],
    roles: Sequence[Role],
    readiness: Readiness,
    stopping: asyncio.Event,
    desk: Desk | None = None,
) -> None:
    """Until `stopping` is set and the roles have drained. `readiness` has a part for each role, and one for Kafka.

    The console role needs the `desk` that it is to fill.
    """
    tolerate_unreadable_records()
    # A counter that first appears at one would hide that event from `increase`.
    for role in roles:
        metrics.ERRORS.labels(role)
    for topic in chain(*SOURCES.values()) if "coordinator" in roles else ():
        metrics.DEAD_LETTERS.labels(topic.named(settings.kafka))
    try:
        await _Process(settings, specs, readiness, stopping).run(roles, desk)
    except ExceptionGroup as errors:
        raise first_error(errors) from None


def _exit_within(seconds: float) -> None:
    """Whatever is stuck, be it a thread. To be cut off is safe at any moment; draining only saves time."""

    def give_up() -> None:
        _log.warning("could not drain within %g s; the next start takes up what is unfinished", seconds)
        os._exit(0)

    timer = threading.Timer(seconds, give_up)
    timer.daemon = True
    timer.start()


class _Process:
    def __init__(
        self, settings: Settings, specs: Sequence[NetworkSpec], readiness: Readiness, stopping: asyncio.Event
    ) -> None:
        self._settings, self._specs, self._readiness, self._stopping = settings, specs, readiness, stopping

    async def run(self, roles: Sequence[Role], desk: Desk | None) -> None:
        settings, specs = self._settings, self._specs
        networks = []
        for spec in specs if "coordinator" in roles else ():
            if not self._stopping.is_set():
                networks.append(await ServedNetwork.load(spec))
        methods = sorted({"default", *(spec.settings.solver.method for spec in specs)})
        supervisors = {role: Supervisor(role, self._readiness, self._stopping) for role in roles}
        runners: dict[Role, Runner] = {
            "ingest": self._ingest,
            "coordinator": partial(run_coordinator, settings, networks),
        }
        if "worker" in roles:
            runners["worker"] = partial(run_worker, settings, methods, on_problem=supervisors["worker"].on_problem)
        if desk is not None:
            runners["console"] = partial(run_console, settings.kafka, desk, networks)
        async with asyncio.TaskGroup() as tasks:
            chores = [tasks.create_task(self._watch_kafka()), tasks.create_task(self._watch_topics())]
            chores += [tasks.create_task(network.follow_files()) for network in networks]
            running = {
                role: tasks.create_task(supervisor.run(runners[role], partial(self._must_wait, role)))
                for role, supervisor in supervisors.items()
            }
            await self._stopping.wait()
            for role, task in running.items():
                # A role that is starting, or has no broker, has nothing to drain.
                if not supervisors[role].has_started or _KAFKA in self._readiness.problems:
                    task.cancel()
            await asyncio.wait(running.values())
            for chore in chores:
                chore.cancel()

    async def _ingest(self, stopping: asyncio.Event, on_ready: Callable[[], None]) -> None:
        # Faust is slow to import, and only this role needs it.
        from reblock.service.ingest.service import run_ingest

        await run_ingest(self._settings.kafka, [spec.name for spec in self._specs], stopping, on_ready)

    async def _watch_kafka(self) -> None:
        has_topics = False
        while True:
            problem = await kafka_problem(self._settings.kafka)
            if problem is None and not has_topics:
                try:
                    await ensure_topics(self._settings.kafka)
                    has_topics = True
                except TooFewBrokersError as error:
                    problem = str(error)
                except (KafkaError, OSError) as error:
                    problem = f"the topics can't be checked: {describe_error(error)}"
            if problem is None:
                self._readiness.ready(_KAFKA)
            else:
                self._readiness.failing(_KAFKA, problem)
            await asyncio.sleep(_PROBE_INTERVAL_SECONDS if problem is None else 1)

    async def _watch_topics(self) -> None:
        """Topics and the cluster may change after the start. Too few replicas are no reason to stop planning."""
        kafka, logged = self._settings.kafka, None
        while not self._stopping.is_set():
            if _KAFKA in self._readiness.problems:
                await asyncio.sleep(1)
                continue
            with suppress(KafkaError, OSError):
                if (problem := await topic_problem(kafka)) is None:
                    self._readiness.ready(_TOPICS)
                else:
                    self._readiness.failing(_TOPICS, problem)
                if (weakness := await replication_problem(kafka)) not in (None, logged):
                    _log.warning("%s", weakness)
                logged = weakness
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), _TOPICS_INTERVAL_SECONDS)

    def _must_wait(self, role: Role) -> bool:
        # A worker's first start compiles the solver. A coordinator beside it would meanwhile publish fallbacks.
        problems = self._readiness.problems
        return _KAFKA in problems or (role == "coordinator" and problems.get("worker") == STARTING)
