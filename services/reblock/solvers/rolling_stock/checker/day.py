"""The trains that a solution's duties make, and what is put on and taken off them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from reblock.solvers.rolling_stock.problem import RollingStockProblem, Trip
from reblock.solvers.rolling_stock.solution import RollingStockSolution


class Day:
    """Trips, units and stations go by their ids, which must all be known."""

    def __init__(self, problem: RollingStockProblem, solution: RollingStockSolution) -> None:
        self.problem, self.solution = problem, solution
        self.trips = {trip.id: trip for trip in problem.trips}
        self.stations = {station.id: station for station in problem.stations}
        self.units = {unit.id: unit for unit in problem.units}
        types = {kind.id: kind for kind in problem.unit_types}
        self.type_of = {unit.id: types[unit.type] for unit in problem.units}
        self.places: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
        self.fetched: set[tuple[str, str]] = set()
        self.next_trip: dict[tuple[str, str], str] = {}
        for duty in solution.duties:
            for leg in duty.legs:
                self.places[leg.trip].append((leg.position, duty.unit))
            self.fetched.update((duty.unit, leg.trip) for leg in duty.legs if leg.from_yard)
            self.next_trip.update(((duty.unit, first.trip), second.trip) for first, second in pairwise(duty.legs))
        self.trains = {trip: [unit for _, unit in sorted(self.places[trip])] for trip in self.trips}
        self.into = {trip: each for each in problem.transitions for trip in each.departing}
        self.out_of = {trip: each for each in problem.transitions for trip in each.arriving}
        self.feeders = {trip: each.arriving for trip, each in self.into.items()}
        self.feeders.update((turning.departing, (turning.arriving,)) for turning in solution.turnings)

    def differs_from_plan(self, trip: Trip, train: Sequence[str]) -> bool:
        return [self.units[unit].type for unit in train] != [self.units[unit].type for unit in trip.planned_units]

    def frozen_next(self, unit: str, trip: str) -> bool:
        return (unit, trip) in self.next_trip and self.trips[self.next_trip[unit, trip]].frozen

    def arrived(self, trip: str) -> list[str]:
        """Withdrawn units, and those bound for a frozen trip, have left the train by whatever means."""
        return [u for u in self.trains[trip] if not self.units[u].withdrawn and not self.frozen_next(u, trip)]

    def taken_off(self, trip: str) -> list[str]:
        following = ((unit, self.next_trip.get((unit, trip))) for unit in self.arrived(trip))
        return [unit for unit, onward in following if onward is None or (unit, onward) in self.fetched]

    def put_on(self, trip: str) -> list[str]:
        return [unit for unit in self.trains[trip] if (unit, trip) in self.fetched]
