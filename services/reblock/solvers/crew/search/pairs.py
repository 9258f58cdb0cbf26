"""What the problem says of two tasks at once. Holders are by task: who carries it, or `NOBODY`."""

from collections.abc import Sequence

import numpy as np

from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.search.network import NOBODY, Flags, Floats, Ints
from reblock.solvers.pairs import CancelPair, LinkedPair


class Pairs:
    def __init__(self, problem: CrewProblem) -> None:
        number = {task.id: index for index, task in enumerate(problem.tasks)}

        def numbered(pairs: Sequence[CancelPair | LinkedPair]) -> Ints:
            return np.array([(number[pair.first], number[pair.second]) for pair in pairs], np.int64).reshape(-1, 2)

        self.tasks = numbered(problem.cancel_pairs)
        self.costs: Floats = np.array([pair.cost for pair in problem.cancel_pairs], np.float64)
        """What is due if both of those tasks are cancelled."""
        self._links = numbered(problem.links if problem.vehicles is not None else ())
        self._trips = [None if task.sequence is None else task.trip for task in problem.tasks]
        self._sequences = [task.sequence or 0 for task in problem.tasks]

    def out_of_sequence(self, tasks: Ints) -> tuple[int, int] | None:
        """Two tasks of one trip that this path runs the wrong way round, in the order in which it runs them."""
        latest: dict[str, int] = {}
        for task in tasks.tolist():
            if (trip := self._trips[task]) is not None:
                if self._sequences[task] < self._sequences[latest.get(trip, task)]:
                    return latest[trip], task
                latest[trip] = task
        return None

    def cost(self, lost: Flags) -> float:
        return float(self.costs[lost[self.tasks[:, 0]] & lost[self.tasks[:, 1]]].sum())

    def surcharges(self, lost: Flags) -> Floats:
        """By task: how much more its cancellation costs, given that these tasks are cancelled."""
        due = self.costs[:, None] * lost[self.tasks[:, ::-1]]
        return np.bincount(self.tasks.ravel(), due.ravel(), len(lost)).astype(np.float64)

    def split_links(self, holders: Ints) -> Ints:
        """The linked pairs that two different trams run."""
        first, second = holders[self._links].T
        return np.asarray(self._links[(first != second) & (first != NOBODY) & (second != NOBODY)])
