"""The time and work that a search has, and the shares of them that its stages get."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf

from reblock.solvers.run import SearchRun


class StageOverError(Exception):
    """The time or the work is used up."""


class Budget:
    def __init__(self, run: SearchRun, reserve: float = 0.0) -> None:
        """`reserve` is the seconds to leave for writing the answer."""
        self.run, self.work = run, 0
        self._last_second = run.limits.seconds - reserve
        self._last_work: float = inf if run.limits.work is None else run.limits.work

    @property
    def seconds(self) -> float:
        return self._last_second - self.run.elapsed

    @property
    def over(self) -> bool:
        return self.seconds <= 0 or self.work >= self._last_work

    def check(self) -> None:
        if self.seconds <= 0:
            raise StageOverError

    def spend(self) -> None:
        """One unit of work, if there is one left."""
        if self.over:
            raise StageOverError
        self.work += 1

    def hand_over(self, seconds: float, most_work: int) -> SearchRun:
        """For a search of its own, whose work, at most a tenth of what is left, is counted as spent."""
        work = int(min((self._last_work - self.work) / 10, most_work))
        self.work += work
        return SearchRun(replace(self.run.limits, seconds=seconds, work=work))

    @contextmanager
    def share(self, share: float, most_work: float = inf) -> Iterator[None]:
        """The block ends early, and quietly, once it has used this share of what is left."""
        limits = self._last_second, self._last_work
        self._last_second = self.run.elapsed + share * self.seconds
        self._last_work = self.work + min(share * (self._last_work - self.work), most_work)
        try:
            with suppress(StageOverError):
                yield
        finally:
            self._last_second, self._last_work = limits
