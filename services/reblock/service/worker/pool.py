"""Solver processes, each of which is killed and replaced if it dies or hangs."""

import asyncio
import logging
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

from reblock.service.worker.frames import HEADER, READY, REQUEST, SOLVED

_log = logging.getLogger(__name__)


class SolveFailedError(Exception):
    """The solver threw, hung or died. The message says which."""


class Pool:
    def __init__(self, command: Sequence[str], tasks: asyncio.TaskGroup) -> None:
        self._command, self._tasks = command, tasks
        self._idle: asyncio.Queue[Process] = asyncio.Queue()
        self._processes: set[Process] = set()
        self._replacements: set[asyncio.Task[None]] = set()

    async def solve(self, request: bytes, seconds: float) -> bytes:
        """The result. `seconds` count from when a process is free to take it."""
        while (process := await self._idle.get()).returncode is not None:
            self._replace(process)
        try:
            async with asyncio.timeout(seconds):
                assert process.stdin is not None
                process.stdin.write(HEADER.pack(REQUEST, len(request)) + request)
                await process.stdin.drain()
                kind, body = await _read_frame(process)
        except (TimeoutError, EOFError, ConnectionError) as error:
            self._replace(process)
            hung = isinstance(error, TimeoutError)
            raise SolveFailedError(
                f"the solver gave no answer in {seconds:g} s" if hung else "the solver died"
            ) from None
        self._idle.put_nowait(process)
        if kind != SOLVED:
            raise _thrown(body)
        return body

    async def add_process(self) -> None:
        """Returns once it has loaded its compiled code."""
        process = await asyncio.create_subprocess_exec(*self._command, stdin=PIPE, stdout=PIPE)
        self._processes.add(process)
        try:
            kind, body = await _read_frame(process)
        except EOFError:
            raise SolveFailedError(f"a solver process ended at its start, with status {await process.wait()}") from None
        if kind != READY:
            raise _thrown(body)
        self._idle.put_nowait(process)

    async def close(self) -> None:
        for task in self._replacements:
            task.cancel()
        await asyncio.gather(*(self._end(process) for process in list(self._processes)))

    def _replace(self, process: Process) -> None:
        async def replace() -> None:
            await self._end(process)
            await self.add_process()

        task = self._tasks.create_task(replace())
        self._replacements.add(task)
        task.add_done_callback(self._replacements.discard)

    async def _end(self, process: Process) -> None:
        with suppress(ProcessLookupError):
            process.kill()
        await process.communicate()
        self._processes.discard(process)


def solver_command(methods: Sequence[str], niceness: int = 0) -> list[str]:
    return [sys.executable, "-P", "-m", "reblock.service.worker.child", str(niceness), *methods]


@asynccontextmanager
async def running_pool(command: Sequence[str], size: int) -> AsyncIterator[Pool]:
    async with asyncio.TaskGroup() as tasks:
        pool = Pool(command, tasks)
        try:
            # After an install the first compiles, and the others load what it has cached.
            await pool.add_process()
            async with asyncio.TaskGroup() as others:
                for _ in range(size - 1):
                    others.create_task(pool.add_process())
            yield pool
        finally:
            await pool.close()


def _thrown(traceback: bytes) -> SolveFailedError:
    _log.error("the solver threw: %s", traceback.decode())
    return SolveFailedError(f"the solver threw {traceback.decode().splitlines()[-1][:500]}")


async def _read_frame(process: Process) -> tuple[int, bytes]:
    assert process.stdout is not None
    kind, size = HEADER.unpack(await process.stdout.readexactly(HEADER.size))
    return kind, await process.stdout.readexactly(size)
