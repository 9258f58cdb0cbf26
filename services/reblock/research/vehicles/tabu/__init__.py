"""Dávid and Krész's local search (section 3.2): 1-moves and 1-changes between duties, with a tabu list."""

from collections.abc import Iterable
from itertools import cycle

import numpy as np

from reblock.research.vehicles.duties.schedule import TOLERANCE, Schedule
from reblock.research.vehicles.tables import ints, smallest_problem
from reblock.research.vehicles.tabu.moves import Neighbourhood, best_move
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome

_PATIENCE = 50
"""Iterations without a better schedule, after which the paper's search ends."""
_CHAIN_PATIENCE = 1000
_CHAIN_LENGTH = 4
_RANGE_MARGIN = 2 * 3600
_PAIRS_BETWEEN_CLOCK_READINGS = 5000

_Pair = tuple[int, int]
"""A duty, and a trip that may not go to it."""


def warm_up() -> None:
    search(smallest_problem(), SearchRun(Limits(seconds=np.inf)))


def search(problem: VehicleProblem, run: SearchRun) -> Outcome:
    """A round of work is one move."""
    local_search = LocalSearch(problem, run)
    local_search.follow_best_neighbours()
    local_search.try_chains()
    return local_search.schedule.outcome()


class LocalSearch:
    def __init__(self, problem: VehicleProblem, run: SearchRun) -> None:
        self.schedule = schedule = Schedule(problem, run)
        self._run, self._exchanges_disrupted = run, False
        rows, tables = schedule.disrupted + 1, schedule.tables
        range_end = max((tables.arrival[trip] + _RANGE_MARGIN for trip in schedule[rows - 1]), default=-np.inf)
        self._near = Neighbourhood(
            added=np.full((rows, rows), np.nan),
            move=np.zeros((rows, rows, 3), np.int64),
            is_tabu=np.zeros((rows, len(problem.trips)), np.bool_),
            in_range=tables.departure <= range_end,
        )
        self._tabu_list: list[_Pair] = []

    def follow_best_neighbours(self) -> None:
        """The paper's search: always the cheapest neighbour that is not tabu, even if it is worse."""
        schedule = self.schedule
        # The first disrupted trips gain more than any other move could, and are found without examining every pair.
        while (move := self._choose([schedule.disrupted])) and self._near.added[move] < 0:
            self._apply(*move)
        stalled = 0
        while stalled < _PATIENCE and (move := self._choose(range(schedule.disrupted + 1))):
            best = schedule.best_cost
            self._apply(*move)
            stalled = 0 if schedule.best_cost < best - TOLERANCE else stalled + 1

    def try_chains(self) -> None:
        """Beyond the paper: short runs of moves from the best schedule, each passing on what the last one displaced.

        A chain starts at a changed duty, and the disrupted trips may be exchanged too.
        """
        self._exchanges_disrupted = True
        improved = True
        while improved and not self._run.over:
            self._lift_tabu(0)
            self._forget([self.schedule.disrupted, *self.schedule.restore(self.schedule.best_changes())])
            improved = self._improve_by_a_chain()

    def _improve_by_a_chain(self) -> bool:
        schedule = self.schedule
        start, best = dict(schedule.changes), schedule.best_cost
        sources = sorted({*start, schedule.disrupted}, reverse=True)
        for _, source in zip(range(_CHAIN_PATIENCE), cycle(sources), strict=False):
            if (opening := self._choose([source])) is None:
                continue
            kept = len(self._tabu_list)
            trip, move = self._apply(*opening), opening
            for _ in range(_CHAIN_LENGTH - 1):
                if (following := self._choose(move)) is None:
                    break
                self._apply(*(move := following))
            if schedule.best_cost < best - TOLERANCE:
                return True
            self._lift_tabu(kept)
            self._forget(schedule.restore(start))
            self._forbid(opening[1], trip)
        return False

    def _choose(self, givers: Iterable[int]) -> tuple[int, int] | None:
        tables, duties, rows = self.schedule.tables, self.schedule.duties, ints(givers)
        while not self._run.over:
            giver, taker, finished = best_move(
                tables, duties, self._near, rows, self._exchanges_disrupted, _PAIRS_BETWEEN_CLOCK_READINGS
            )
            if finished:
                return None if giver < 0 else (giver, taker)
        return None

    def _apply(self, giver: int, taker: int) -> int:
        """Returns the trip that the giver gave."""
        schedule = self.schedule
        position, first, stop = self._near.move[giver, taker].tolist()
        giving, taking = schedule[giver], schedule[taker]
        trip, back = giving[position], taking[first:stop]
        schedule.set(giver, tuple(sorted(giving[:position] + back + giving[position + 1 :])))
        schedule.set(taker, (*taking[:first], trip, *taking[stop:]))
        self._forget([giver, taker])
        for row, lost in [(giver, trip), *((taker, other) for other in back)]:
            self._forbid(row, lost)
        schedule.keep()
        self._run.count_work()
        return int(trip)

    def _forbid(self, row: int, trip: int) -> None:
        if not self._near.is_tabu[row, trip]:
            self._near.is_tabu[row, trip] = True
            self._tabu_list.append((row, trip))
            self._forget([row])

    def _lift_tabu(self, kept: int) -> None:
        while len(self._tabu_list) > kept:
            row, trip = self._tabu_list.pop()
            self._near.is_tabu[row, trip] = False
            self._forget([row])

    def _forget(self, rows: list[int]) -> None:
        for row in rows:
            self._near.added[row] = self._near.added[:, row] = np.nan
