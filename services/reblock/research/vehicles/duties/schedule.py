"""The schedule that a heuristic works on, and the best ones that it has seen."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reblock.research.vehicles.duties.driving import DutyTable, drive
from reblock.research.vehicles.tables import NEVER, cheapest_cover, ints, side_constraints, tabulate
from reblock.solvers.run import SearchRun, UnsupportedProblemError
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome

Duty = tuple[int, ...]
TOLERANCE = 1e-6
_SUGGESTIONS = 3


class Schedule:
    """Starts as the plan, with the trips that their vehicles can't run, and those in no plan, as disrupted.

    Raises `UnsupportedProblemError` for a feature that the paper's model lacks.
    """

    def __init__(self, problem: VehicleProblem, run: SearchRun) -> None:
        if unsupported := [feature for feature in side_constraints(problem) if feature != "depot capacities"]:
            raise UnsupportedProblemError(f"Dávid and Krész's heuristics can't model {', '.join(unsupported)}")
        self.tables = tabulate(problem)
        self.disrupted = len(problem.vehicles)
        """The row of the disrupted trips."""
        self.changes: dict[int, Duty] = {}
        """The rows that differ from the start."""
        self._run = run
        self._departures = np.zeros(len(problem.trips), np.int64)
        self._kept: dict[frozenset[tuple[int, Duty]], tuple[float, dict[int, Duty]]] = {}
        self._first_twin = self._find_twins(problem)
        self.duties = self._empty_duties(problem)
        self._start: list[Duty] = [()] * (self.disrupted + 1)
        rank = {trip.id: index for index, trip in enumerate(problem.trips)}
        for index, vehicle in enumerate(problem.vehicles):
            has_room = self.duties.depot_room[self.duties.depot[index]] > 0
            planned = sorted(rank[trip] for trip in vehicle.planned_trips) if has_room else []
            self.set(index, self._runnable(index, planned))
        covered = {trip for duty in self.changes.values() for trip in duty}
        self.set(self.disrupted, tuple(trip for trip in range(len(rank)) if trip not in covered))
        self._start = [self[row] for row in range(self.disrupted + 1)]
        self.changes = {}
        run.built()
        self.keep()

    def __getitem__(self, row: int) -> Duty:
        return self.changes.get(row, self._start[row])

    @property
    def cost(self) -> float:
        return float(self.duties.cost.sum())

    @property
    def best_cost(self) -> float:
        return min(cost for cost, _ in self._kept.values())

    @property
    def cost_to_be_kept(self) -> float:
        """A schedule is worth a suggestion if it costs less than this."""
        return max(cost for cost, _ in self._kept.values()) - TOLERANCE if len(self._kept) > _SUGGESTIONS else np.inf

    def set(self, row: int, duty: Duty) -> None:
        duties = self.duties
        duties.depot_room[duties.depot[row]] += bool(duties.length[row]) - bool(duty)
        duties.trips[row, : len(duty)], duties.length[row] = duty, len(duty)
        if row == self.disrupted:
            duties.cost[row] = self.tables.cancel_cost[duties.trips[row, : len(duty)]].sum()
        else:
            duties.cost[row] = drive(self.tables, row, duties.trips[row], len(duty), self._departures)
        self.changes[row] = duty
        if duty == self._start[row]:
            del self.changes[row]

    def restore(self, changes: Mapping[int, Duty]) -> list[int]:
        """Goes back to an earlier value of `changes`, and returns the rows that this alters."""
        altered = [row for row in {*self.changes, *changes} if self[row] != changes.get(row, self._start[row])]
        for row in altered:
            self.set(row, changes.get(row, self._start[row]))
        return altered

    def keep(self) -> None:
        """Remembers the schedule if it is among the best, and more than another with like spares swapped."""
        if (cost := self.cost) < self.cost_to_be_kept:
            key = frozenset((self._first_twin[row], duty) for row, duty in self.changes.items())
            self._kept[key] = cost, dict(self.changes)
            self._kept = dict(sorted(self._kept.items(), key=lambda kept: kept[1][0])[: 1 + _SUGGESTIONS])
            self._run.found(cost)

    def best_changes(self) -> dict[int, Duty]:
        return next(iter(self._kept.values()))[1]

    def outcome(self) -> Outcome:
        """The best schedule, with the next best as suggestions."""
        unchanged = {row: self._route(row, duty) for row, duty in enumerate(self._start[:-1])}
        plans = []
        for cost, changes in self._kept.values():
            changed = {row: self._route(row, duty) for row, duty in changes.items() if row != self.disrupted}
            plans.append(Outcome({row: route for row, route in (unchanged | changed).items() if route}, cost))
        bound = min(float(cheapest_cover(self.tables).sum()), plans[0].objective)
        return replace(plans[0], lower_bound=bound, suggestions=plans[1:])

    def _route(self, vehicle: int, duty: Duty) -> list[tuple[int, int]]:
        drive(self.tables, vehicle, ints(duty), len(duty), self._departures)
        return list(zip(duty, self._departures[: len(duty)].tolist(), strict=True))

    def _runnable(self, vehicle: int, planned: list[int]) -> Duty:
        if drive(self.tables, vehicle, ints(planned), len(planned), self._departures) < np.inf:
            return tuple(planned)
        duty: Duty = ()
        for trip in planned:
            if drive(self.tables, vehicle, ints((*duty, trip)), len(duty) + 1, self._departures) < np.inf:
                duty += (trip,)
        return duty

    def _find_twins(self, problem: VehicleProblem) -> list[int]:
        first: dict[object, int] = {}
        twins = list(range(self.disrupted + 1))
        for index, vehicle in enumerate(problem.vehicles):
            if not vehicle.planned_trips:
                likeness = vehicle.model_copy(update={"id": ""}), self.tables.running_cost[index].tobytes()
                twins[index] = first.setdefault(likeness, index)
        return twins

    def _empty_duties(self, problem: VehicleProblem) -> DutyTable:
        # Two unlimited depots follow the real ones: for vehicles in none, and for the disrupted trips.
        number = {depot.id: index for index, depot in enumerate(problem.depots)}
        capacities = [NEVER if depot.capacity is None else depot.capacity for depot in problem.depots]
        depots = [number.get(vehicle.depot or "", len(number)) for vehicle in problem.vehicles]
        rows = self.disrupted + 1
        twin = np.arange(rows)
        latest: dict[int, int] = {}
        for row, first in enumerate(self._first_twin):
            twin[row], latest[first] = latest.get(first, row), row
        return DutyTable(
            trips=np.zeros((rows, len(problem.trips)), np.int64),
            length=np.zeros(rows, np.int64),
            cost=np.zeros(rows),
            depot=ints([*depots, len(number) + 1]),
            depot_room=ints([*capacities, NEVER, NEVER]),
            twin=twin,
        )
