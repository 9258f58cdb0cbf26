"""A problem by index: the compositions that each trip allows, the changes between them, and what they cost.

It speaks of unit types, and every method searches over it. Of a frozen trip it knows only the units that are still
aboard afterwards: not those that are withdrawn, nor those that go on to another frozen trip.
"""

from dataclasses import dataclass
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.solvers.fields import LARGEST
from reblock.solvers.rolling_stock.compositions import EMPTY, Catalogue, Changes, Choices, Indexes
from reblock.solvers.rolling_stock.problem import RollingStockProblem, Side, Transition

NONE = -1
Prices = NDArray[np.float64]


class Link(NamedTuple):
    """A transition that is still open, or a train's start from the yard (no arrival) or its end there."""

    arriving: tuple[int, ...]
    departing: tuple[int, ...]
    station: int
    reverses: bool
    uncouple: Side
    couple: Side
    changes: Changes
    pool: int = NONE
    """With flexible turning, the turnings of one pool may trade trains, given the station's `min_turn`."""


@dataclass(frozen=True, slots=True)
class Parked:
    """A unit that is in a yard once its frozen trips are done."""

    unit: int
    station: int
    type: int
    ready: int


class Table:
    """Trips, stations, types and units have their indexes in the problem. Composition 0 is the empty one."""

    def __init__(self, problem: RollingStockProblem) -> None:
        self.problem, self.weights = problem, problem.weights
        trips = problem.trips
        self.trip_index = {trip.id: index for index, trip in enumerate(trips)}
        self.station_index = {station.id: index for index, station in enumerate(problem.stations)}
        self.type_index = {kind.id: index for index, kind in enumerate(problem.unit_types)}
        self.unit_index = {unit.id: index for index, unit in enumerate(problem.units)}
        self.unit_type = [self.type_index[unit.type] for unit in problem.units]

        self.origin = _indexes([self.station_index[trip.origin] for trip in trips])
        self.destination = _indexes([self.station_index[trip.destination] for trip in trips])
        self.departure = _indexes([trip.departure for trip in trips])
        self.arrival = _indexes([trip.arrival for trip in trips])
        self.ready = self.arrival + _indexes([each.reuse_seconds for each in problem.stations])[self.destination]
        """From when a unit that is taken off after each trip can depart again."""
        self.min_turn = _indexes([station.min_turn_seconds for station in problem.stations])
        self.frozen = np.array([trip.frozen for trip in trips], bool)
        self.by_departure: list[int] = np.argsort(self.departure, kind="stable").tolist()

        frozen = [trip for trip in self.by_departure if trips[trip].frozen]
        self.last_frozen = {self.unit_index[unit]: trip for trip in frozen for unit in trips[trip].planned_units}
        """For each unit that has a frozen trip."""

        self.catalogue = Catalogue(problem.unit_types)
        self.trains = self.catalogue.trains
        """The types in each composition, front first."""
        self.planned: list[int] = []
        self.allowed: list[Choices] = []
        """For each trip. A frozen trip has one, and any other has the empty one first."""
        self.listed: Indexes
        """For each trip, the composition of all its planned units."""
        self.ordered: Indexes
        """For each trip, the composition that a change is priced against. `NONE` if no trip allows it."""
        self._list_compositions()
        types = len(problem.unit_types)
        self.counts = _indexes([[train.count(kind) for kind in range(types)] for train in self.trains])
        """By composition and type."""
        self._price_trips()
        self._number_shunting()

        self._changes = cache(self.catalogue.changes)
        self._uncouplings, self._couplings = cache(self.catalogue.uncouplings), cache(self.catalogue.couplings)
        self.links = self._link()
        self.link_before, self.link_after = [NONE] * len(trips), [NONE] * len(trips)
        """For each trip, the link in which it departs, and that in which it arrives. `NONE` where that is frozen."""
        for index, link in enumerate(self.links):
            for trip in link.departing:
                self.link_before[trip] = index
            for trip in link.arriving:
                self.link_after[trip] = index
        self._take_stock()

    def aboard(self, trip: int) -> list[int]:
        """The units of its `planned` composition."""
        listed, units = self.problem.trips[trip], self.problem.units
        working = [unit for unit in map(self.unit_index.__getitem__, listed.planned_units) if not units[unit].withdrawn]
        return [unit for unit in working if self.last_frozen[unit] == trip] if listed.frozen else working

    def uncoupling_cost(self, trips: int | Indexes, compositions: int | Indexes) -> Prices:
        """Of taking these units off after these trips. The arguments broadcast."""
        return np.asarray(self.shunting_cost[self.planned_off[trips], compositions])

    def coupling_cost(self, trips: int | Indexes, compositions: int | Indexes) -> Prices:
        return np.asarray(self.shunting_cost[self.planned_on[trips], compositions])

    def change_costs(self, link: Link, changes: Changes) -> Prices:
        """The shunting in each row of a link's `changes`. For a half of a changed turning, see the two above."""
        off = self.uncoupling_cost(_indexes(link.arriving), changes.uncoupled)
        return np.asarray(off.sum(axis=1) + self.coupling_cost(_indexes(link.departing), changes.coupled).sum(axis=1))

    def uncouplings(self, link: Link) -> Changes:
        """What may follow the link's arrival if its turning is changed."""
        return self._uncouplings(self.allowed[link.arriving[0]], link.reverses, link.uncouple)

    def couplings(self, link: Link) -> Changes:
        """What may precede the link's departure if its turning is changed."""
        return self._couplings(self.allowed[link.departing[0]], link.couple)

    def _list_compositions(self) -> None:
        problem, number = self.problem, self.catalogue.number
        platform = {station.id: station.platform_meters or inf for station in problem.stations}
        withdrawn = {unit.id for unit in problem.units if unit.withdrawn}
        within = cache(self.catalogue.within)

        @cache
        def choices(families: tuple[str, ...] | None, units: int, meters: float | None, *ends: str) -> Choices:
            return within(families, units, min(meters or inf, *(platform[end] for end in ends)))

        @cache
        def composition(units: tuple[str, ...]) -> int:
            return number[tuple([self.unit_type[self.unit_index[unit]] for unit in units])]

        trips, ending = problem.trips, set(self.last_frozen.values())
        self.allowed = [choices(t.families, t.max_units, t.max_length_meters, t.origin, t.destination) for t in trips]
        listed = [composition(trip.planned_units) for trip in trips]
        self.listed = _indexes(listed)
        self.ordered = _indexes(
            [
                number.get(tuple(map(self.type_index.__getitem__, trip.ordered.train)), NONE) if trip.ordered else own
                for trip, own in zip(trips, listed, strict=True)
            ]
        )
        for index, trip in enumerate(trips):
            planned = EMPTY if trip.frozen else listed[index]
            if index in ending or (withdrawn and not withdrawn.isdisjoint(trip.planned_units)):
                planned = number[tuple([self.unit_type[unit] for unit in self.aboard(index)])]
            self.planned.append(planned)
            if trip.frozen:
                self.allowed[index] = (planned,)
            elif trip.locked:
                self.allowed[index] = tuple(sorted({EMPTY, listed[index]}))

    def _price_trips(self) -> None:
        problem, weights = self.problem, self.weights
        self.km = np.array([trip.distance_meters / 1000 for trip in problem.trips])
        self.demand = _indexes([trip.demand for trip in problem.trips])
        self.seats = self.counts @ _indexes([kind.seats for kind in problem.unit_types])
        self.carriages = self.counts @ _indexes([kind.carriages for kind in problem.unit_types])
        standing = np.maximum(self.demand[:, None] - self.seats, 0)
        self.trip_cost: Prices = self.km[:, None] * (
            weights.seat_shortage * standing + weights.mileage * self.carriages
        )
        """By trip and composition. A frozen trip costs the same in every column."""
        if weights.changed_composition:
            ordered = self.ordered[:, None]
            self.trip_cost += weights.changed_composition * (
                (ordered != EMPTY) & (ordered != np.arange(len(self.trains)))
            )
        self.cancel_cost: Prices = weights.cancellation * np.array([trip.cancel_weight for trip in problem.trips])
        self.trip_cost[:, EMPTY] = self.cancel_cost
        pairs = [(self.trip_index[pair.first], self.trip_index[pair.second]) for pair in problem.cancel_pairs]
        self.pairs = _indexes(pairs).reshape(-1, 2)
        self.pair_costs: Prices = np.array([pair.cost for pair in problem.cancel_pairs], np.float64)
        """What is due if both trips of the pair are cancelled."""
        frozen = np.flatnonzero(self.frozen)
        self.trip_cost[frozen] = self.trip_cost[frozen, self.listed[frozen]][:, None]

    def _number_shunting(self) -> None:
        """Shunting is as planned if it moves the same number of each type."""
        kinds: dict[tuple[str, ...], int] = {(): 0}
        trips, types, weights = self.problem.trips, self.problem.unit_types, self.weights

        @cache
        def kind_of(moved: tuple[str, ...]) -> int:
            return kinds.setdefault(tuple(sorted(moved)), len(kinds))

        self.planned_on = _indexes([kind_of(t.ordered.coupled if t.ordered else t.planned_coupled) for t in trips])
        self.planned_off = _indexes([kind_of(t.ordered.uncoupled if t.ordered else t.planned_uncoupled) for t in trips])
        for trip in np.flatnonzero(self.frozen & (self.planned_off > 0)).tolist():
            self.planned_off[trip] = kind_of(self._still_to_uncouple(trip))
        self.shunting_cost: Prices = np.full((len(kinds), len(self.trains)), float(weights.changed_shunting))
        """By what is planned (`planned_on`, `planned_off`) and the composition that is moved."""
        self.shunting_cost[0], self.shunting_cost[:, EMPTY] = weights.new_shunting, weights.cancelled_shunting
        for composition, train in enumerate(self.trains):
            if (same := kinds.get(tuple(sorted(types[kind].id for kind in train)))) is not None:
                self.shunting_cost[same, composition] = 0

    def _still_to_uncouple(self, trip: int) -> tuple[str, ...]:
        listed = self.problem.trips[trip]
        left = sorted(listed.ordered.uncoupled if listed.ordered else listed.planned_uncoupled)
        for unit in map(self.unit_index.__getitem__, listed.planned_units):
            if self.last_frozen[unit] != trip and self.problem.units[unit].type in left:
                left.remove(self.problem.units[unit].type)
        return tuple(left)

    def _link(self) -> list[Link]:
        problem, pools = self.problem, dict[tuple[int, str | None, bool], int]()
        frozen = {trip.id for trip in problem.trips if trip.frozen}
        links = [self._transition(each, pools) for each in problem.transitions if each.departing[0] not in frozen]
        fed = {trip for each in problem.transitions for trip in each.departing}
        going_on = {trip for each in problem.transitions for trip in each.arriving}
        for index, trip in enumerate(problem.trips):
            if trip.id not in fed and not trip.frozen:
                changes = self._changes((), (self.allowed[index],), False, "none", "either")
                links.append(Link((), (index,), self.station_index[trip.origin], False, "none", "either", changes))
            if trip.id not in going_on:
                changes = self._changes((self.allowed[index],), (), False, "either", "none")
                links.append(Link((index,), (), self.station_index[trip.destination], False, "either", "none", changes))
        return links

    def _transition(self, transition: Transition, pools: dict[tuple[int, str | None, bool], int]) -> Link:
        arriving = tuple(map(self.trip_index.__getitem__, transition.arriving))
        departing = tuple(map(self.trip_index.__getitem__, transition.departing))
        index = self.station_index[self.problem.trips[departing[0]].origin]
        station, reverses = self.problem.stations[index], transition.reverses
        uncouple, couple = transition.uncouple or station.uncouple, transition.couple or station.couple
        before, after = tuple(map(self.allowed.__getitem__, arriving)), tuple(map(self.allowed.__getitem__, departing))
        flexible = transition.turning and self.problem.flexible_turning
        pool = pools.setdefault((index, transition.turning_group, reverses), len(pools)) if flexible else NONE
        changes = self._changes(before, after, reverses, uncouple, couple)
        return Link(arriving, departing, index, reverses, uncouple, couple, changes, pool)

    def _take_stock(self) -> None:
        problem = self.problem
        self.parked: list[Parked] = []
        self.unplaced = np.zeros(len(problem.unit_types), np.int64)
        """How many units of each type have no station."""
        self.targets = np.zeros((len(problem.stations), len(problem.unit_types)), np.int64)
        """By station and type. Where `cyclic`, each unit that is placed there adds one."""
        self.cyclic = np.array([station.targets is None for station in problem.stations], bool)
        for index, (unit, kind) in enumerate(zip(problem.units, self.unit_type, strict=True)):
            if unit.station is None:
                self.unplaced[kind] += not unit.withdrawn
                continue
            home, last = self.station_index[unit.station], self.last_frozen.get(index)
            self.targets[home, kind] += self.cyclic[home]
            if unit.withdrawn:
                continue
            if last is None:
                self.parked.append(
                    Parked(index, home, kind, -LARGEST if unit.available_at is None else unit.available_at)
                )
            elif self.link_after[last] == NONE:
                self.parked.append(Parked(index, int(self.destination[last]), kind, int(self.ready[last])))
        for index, station in enumerate(problem.stations):
            for name, count in (station.targets or {}).items():
                self.targets[index, self.type_index[name]] = count


def _indexes(values: object) -> Indexes:
    return np.array(values, np.int64)
