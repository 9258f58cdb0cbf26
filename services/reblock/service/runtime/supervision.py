"""Keeps a role running, and says whether it can do its work."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from aiokafka.errors import KafkaError

from reblock.model.errors import InputError
from reblock.service.kafka.writing import WRITE_SECONDS, WriteError
from reblock.service.observability import metrics
from reblock.service.observability.readiness import Readiness

_log = logging.getLogger(__name__)

Runner = Callable[[asyncio.Event, Callable[[], None]], Awaitable[None]]
"""Runs a role until the event is set, and calls back once it can work."""

_RESTART_SECONDS = 2
# A role that has started again needs this long to meet the same fault, if that is a write that is never confirmed.
_PROBATION_SECONDS = 2 * WRITE_SECONDS
_MOST_TRIES = 3


class RoleFailedError(Exception):
    """A fault in the program or its installation, which starting the role again does not mend."""


class Supervisor:
    """A role that has failed counts as ready again only once it has run for a while without failing."""

    def __init__(self, role: str, readiness: Readiness, stopping: asyncio.Event) -> None:
        self._role, self._readiness, self._stopping = role, readiness, stopping
        self.has_started = False
        """Whether the role's present run has got as far as taking work."""
        self._has_failed = False
        self._probation: asyncio.TimerHandle | None = None
        self._faults: list[type[BaseException]] = []
        """The unforeseen errors since the role was last ready."""

    async def run(self, runner: Runner, must_wait: Callable[[], bool]) -> None:
        """Until it is told to stop. Raises `InputError` or `RoleFailedError` for what no restart can mend."""
        while not self._stopping.is_set():
            if must_wait():
                await asyncio.sleep(0.05)
                continue
            try:
                await runner(self._stopping, self.on_ready)
            except Exception as raised:
                self.has_started, error = False, first_error(raised)
                self._raise_if_lasting(error)
                self.on_problem(f"starting again after {describe_error(error)}")
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stopping.wait(), _RESTART_SECONDS)

    def on_ready(self) -> None:
        self.has_started = True
        if not self._has_failed:
            self._readiness.ready(self._role)
        elif self._probation is None:
            self._probation = asyncio.get_running_loop().call_later(_PROBATION_SECONDS, self._recover)

    def on_problem(self, why: str) -> None:
        if self._probation is not None:
            self._probation.cancel()
        self._has_failed, self._probation = True, None
        if not self._stopping.is_set():
            self._readiness.failing(self._role, why)

    def _recover(self) -> None:
        self._has_failed, self._probation, self._faults = False, None, []
        self._readiness.ready(self._role)

    def _raise_if_lasting(self, error: BaseException) -> None:
        """Whatever comes from the brokers or the system may pass, or be put right while the process runs."""
        if isinstance(error, InputError):
            raise error from None
        if isinstance(error, KafkaError | OSError):
            return
        _log.error("unforeseen error", exc_info=error, extra={"role": self._role})
        metrics.ERRORS.labels(self._role).inc()
        self._faults.append(type(error))
        if isinstance(error, ImportError | SyntaxError) or self._faults.count(type(error)) >= _MOST_TRIES:
            raise RoleFailedError(f"the {self._role} role can't run: {describe_error(error)}") from error


def first_error(error: BaseException) -> BaseException:
    return first_error(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


def describe_error(error: BaseException) -> str:
    name, text = type(error).__name__, str(error)
    return text if name in text or isinstance(error, WriteError) else f"{name}: {text}".rstrip(": ")
