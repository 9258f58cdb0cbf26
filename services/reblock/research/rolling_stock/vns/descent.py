"""Variable neighbourhood search (Algorithm 4), with a descent through the neighbourhoods as its local search."""

from collections.abc import Mapping

from reblock.research.rolling_stock.vns.neighbourhood import Point, Step, fingerprint
from reblock.research.rolling_stock.vns.network import TOLERANCE
from reblock.solvers.run import SearchRun

_COUNTED = ("iterations", "improvements", "gain", "seconds")


class Descent:
    """`descents` and `shakes` are in the order in which they are tried. `frozen_cost` completes a point's cost."""

    def __init__(
        self, start: Point, descents: Mapping[str, Step], shakes: Mapping[str, Step], run: SearchRun, frozen_cost: float
    ) -> None:
        self.best = start
        self.statistics = {f"{name}.{what}": 0.0 for name in (*descents, *shakes) for what in _COUNTED}
        self._descents, self._shakes = list(descents.items()), list(shakes.items())
        self._run, self._frozen_cost = run, frozen_cost
        self._local_optima: set[int] = set()

    def search(self) -> None:
        self._descend(self.best)
        self._run.count_work()
        shake = 0
        while not self._run.over:
            name, step = self._shakes[shake]
            before = self.best.cost
            if shaken := self._explore(name, step, self.best):
                self._keep(shaken)
                self._descend(shaken)
            improved = self.best.cost < before
            self.statistics[f"{name}.improvements"] += improved
            self.statistics[f"{name}.gain"] += before - self.best.cost
            shake = 0 if improved else (shake + 1) % len(self._shakes)
            self._run.count_work()

    def _descend(self, point: Point) -> None:
        """Most shakes are simply undone, so a descent ends as soon as it reaches the end of an earlier one."""
        while fingerprint(point.state) not in self._local_optima:
            for name, step in self._descents:
                if self._run.over:
                    return
                if better := self._explore(name, step, point):
                    self.statistics[f"{name}.improvements"] += 1
                    self.statistics[f"{name}.gain"] += self._keep(better)
                    point = better
                    break
            else:
                self._local_optima.add(fingerprint(point.state))

    def _explore(self, name: str, step: Step, point: Point) -> Point | None:
        started = self._run.elapsed
        neighbour = step(point)
        self.statistics[f"{name}.iterations"] += 1
        self.statistics[f"{name}.seconds"] += self._run.elapsed - started
        return neighbour

    def _keep(self, point: Point) -> float:
        """Returns by how much the point betters the best so far."""
        gain = self.best.cost - point.cost
        if gain <= TOLERANCE:
            return 0.0
        self.best = point
        self._run.found(point.cost + self._frozen_cost)
        return gain
