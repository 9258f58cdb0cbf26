"""What a caller allows a search, and the search's record against that."""

from dataclasses import dataclass
from time import perf_counter


@dataclass(frozen=True, slots=True)
class Limits:
    seconds: float = 10.0
    work: int | None = None
    """Rounds of the method's main loop. Unlike a time limit, it gives the same answer on every machine."""
    threads: int = 1
    seed: int = 0


class UnsupportedProblemError(ValueError):
    """The method can't model this problem. The message names the feature."""


class SearchRun:
    """One search's clock, which starts when it is made, and its improvements."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.improvements: list[tuple[float, float]] = []
        self.build_seconds = 0.0
        self._work_done = 0
        self._started = perf_counter()

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return self.limits.seconds - self.elapsed

    @property
    def over(self) -> bool:
        return self.remaining <= 0 or (self.limits.work is not None and self._work_done >= self.limits.work)

    def count_work(self, units: int = 1) -> None:
        self._work_done += units

    def built(self) -> None:
        """Marks the end of model building."""
        self.build_seconds = self.elapsed

    def found(self, objective: float) -> None:
        """Records a valid plan, if it is the best so far."""
        if not self.improvements or objective < self.improvements[-1][1]:
            self.improvements.append((self.elapsed, objective))
