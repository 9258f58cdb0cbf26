"""Dávid and Krész's recursive search (section 3.1): fit the earliest disrupted trip in, removing what it overlaps."""

from collections.abc import Iterator

import numpy as np

from reblock.research.vehicles.duties.schedule import TOLERANCE, Duty, Schedule
from reblock.research.vehicles.recursive.insertions import PlacingCosts, insertions
from reblock.research.vehicles.tables import Tables, floats, smallest_problem
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome

_DEPTH = 8
"""How many times a branch may remove trips from a duty."""
_PATIENCE = 20_000
"""Nodes without a better schedule, after which the search ends."""

_Node = tuple[Duty, int, int]
"""The trips still to be placed, the depth left, and the detours left."""


def warm_up() -> None:
    search(smallest_problem(), SearchRun(Limits(seconds=np.inf)))


def search(problem: VehicleProblem, run: SearchRun) -> Outcome:
    """A round of work is one node of the search tree."""
    schedule = Schedule(problem, run)
    _Tree(schedule, _outlook(problem, schedule.tables), run).traverse()
    return schedule.outcome()


def _outlook(problem: VehicleProblem, tables: Tables) -> PlacingCosts:
    """The hope is for another vehicle that would have run the trip's way empty, or idled."""
    fees = floats(min((trip.reassign_cost, *trip.vehicle_costs.values())) for trip in problem.trips)
    own_way, duration = tables.travel[tables.origin, tables.destination], tables.arrival - tables.departure
    saved = tables.empty_rate * own_way + tables.idle_rate * np.maximum(0, duration - own_way)
    return PlacingCosts(hoped=np.minimum(tables.cancel_cost, fees - saved), likely=np.full(len(fees), np.nan))


class _Tree:
    """Goes through the tree depth first, likeliest branch first. A node's n-th branch takes log2(n) detours.

    Each pass allows more detours, so that a search that is cut short has not spent its time in one corner.
    """

    def __init__(self, schedule: Schedule, outlook: PlacingCosts, run: SearchRun) -> None:
        self._schedule, self._outlook, self._run = schedule, outlook, run
        self._placed: set[int] = set()
        self._was_narrowed = True

    def traverse(self) -> None:
        schedule = self._schedule
        detours, best, stalled = 0, schedule.best_cost, 0
        while self._was_narrowed:
            self._was_narrowed = False
            path = [self._branches((schedule[schedule.disrupted], _DEPTH, detours))]
            while path:
                if self._run.over or stalled > _PATIENCE:
                    return
                if (node := next(path[-1], None)) is None:
                    path.pop()
                    continue
                self._run.count_work()
                schedule.keep()
                best, stalled = (
                    (schedule.best_cost, 0) if schedule.best_cost < best - TOLERANCE else (best, stalled + 1)
                )
                path.append(self._branches(node))
            detours += 1

    def _branches(self, node: _Node) -> Iterator[_Node]:
        """Changes the schedule for each branch in turn, and changes it back. Unplaced trips count as cancelled."""
        schedule, (pending, depth, detours) = self._schedule, node
        if not pending:
            return
        trip, others, cancel_cost = pending[0], pending[1:], schedule.tables.cancel_cost
        so_far = (
            schedule.cost - cancel_cost[trip] + sum(self._outlook.hoped[other] - cancel_cost[other] for other in others)
        )
        limit = float(schedule.cost_to_be_kept - so_far)
        ways = insertions(schedule.tables, schedule.duties, trip, self._outlook, depth > 0, limit)
        ways.append((float(cancel_cost[trip]), float(cancel_cost[trip]), schedule.disrupted, 0, 0))
        disrupted, taken = schedule[schedule.disrupted], 0
        for _, hoped, row, first, stop in sorted(ways):
            duty = schedule[row]
            removed = duty[first:stop]
            if so_far + hoped >= schedule.cost_to_be_kept or not self._placed.isdisjoint(removed):
                continue
            if taken.bit_length() > detours:
                self._was_narrowed = True
                break
            if row != schedule.disrupted:
                schedule.set(row, (*duty[:first], trip, *duty[stop:]))
                schedule.set(schedule.disrupted, tuple(sorted({*disrupted, *removed} - {trip})))
            self._placed.add(trip)
            yield tuple(sorted(others + removed)), depth - bool(removed), detours - taken.bit_length()
            self._placed.remove(trip)
            schedule.set(row, duty)
            schedule.set(schedule.disrupted, disrupted)
            taken += 1
