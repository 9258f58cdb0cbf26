"""Branch and cut on HiGHS, which ends when its time is up.

HiGHS doesn't look at the clock in parts of its presolve and root node, and on a large model those can take many times
its limit. Nothing interrupts it there, so such a model is solved in a forked process, which can be killed.
"""

import gc
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from math import ceil, inf
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from time import perf_counter
from typing import Any, NoReturn

import highspy
import numpy as np

from reblock.solvers.highs.linear import Floats

_ENTRIES_WORTH_A_PROCESS = 10_000
_AS_GOOD_AS_UNLIMITED_SECONDS = 86_400

_Finding = Floats | float
"""A solution's values, or a lower bound."""


def branch(highs: highspy.Highs, seconds: float, offer: Callable[[Floats], None]) -> float:
    """Offers each better solution of a model from `new_highs` that has not been run. Returns a lower bound.

    Nothing can be read from `highs` afterwards.
    """
    bound = -inf

    def take(finding: _Finding) -> None:
        nonlocal bound
        if isinstance(finding, float):
            bound = finding
        else:
            offer(finding)

    if seconds <= 0:
        return bound
    highs.setOptionValue("time_limit", float(seconds))
    is_small = highs.getNumNz() < _ENTRIES_WORTH_A_PROCESS
    if is_small or seconds > _AS_GOOD_AS_UNLIMITED_SECONDS or not hasattr(os, "fork"):
        _solve(highs, take)
    else:
        _solve_in_child(highs, seconds, take)
    return bound


def _solve(highs: highspy.Highs, tell: Callable[[_Finding], None]) -> None:
    told = -inf

    def tell_bound(event: Any) -> None:
        nonlocal told
        if event.data_out.mip_dual_bound > told:
            tell(told := float(event.data_out.mip_dual_bound))

    highs.cbMipImprovingSolution.subscribe(lambda event: tell(np.array(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(tell_bound)
    highs.run()
    if highs.getInfo().valid and highs.getSolution().value_valid:
        tell(np.array(highs.getSolution().col_value))
        tell(float(highs.getInfo().mip_dual_bound))


def _solve_in_child(highs: highspy.Highs, seconds: float, tell: Callable[[_Finding], None]) -> None:
    deadline = perf_counter() + seconds
    reader, writer = Pipe(duplex=False)
    with reader, writer:
        if not (child := os.fork()):
            _be_the_child(highs, seconds, reader, writer)
        try:
            writer.close()
            for finding in _received(reader, deadline):
                tell(finding)
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _be_the_child(highs: highspy.Highs, seconds: float, reader: Connection, writer: Connection) -> NoReturn:
    """It runs none of its parent's finalisers or exit handlers, and the alarm ends it if the parent has died."""
    try:
        gc.disable()
        reader.close()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(ceil(seconds) + 1)
        _solve(highs, writer.send)
    finally:
        os._exit(0)


def _received(reader: Connection, deadline: float) -> Iterator[_Finding]:
    """Until the deadline or the child's end, which may come in the middle of a message."""
    with suppress(EOFError, OSError):
        while reader.poll(max(deadline - perf_counter(), 0)):
            yield reader.recv()
