"""The multi-commodity network: vehicles that are alike share a layer, and layers merge once their futures are alike."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reblock.research.vehicles.mip.layer import SINK, Commodity, Nodes, generate_layer
from reblock.research.vehicles.tables import NOWHERE, Floats, Ints, cheapest_cover, ints, planned_by, tabulate
from reblock.solvers.run import UnsupportedProblemError
from reblock.solvers.vehicles.problem import Rescue, VehicleProblem

MOST_ARCS = 3_000_000
"""Chosen to keep HiGHS under 8 GB."""

ARC = np.dtype([("tail", np.int64), ("head", np.int64), ("trip", np.int64), ("meters", np.int64), ("cost", np.float64)])
Arcs = NDArray[np.void]
"""Nodes are numbered `layer * node_count + node`, the same in every model of one problem."""


@dataclass(frozen=True, slots=True)
class Selection:
    arcs: Arcs
    bound_outside: float
    """No plan that needs another arc costs less."""


class ArcGraph:
    def __init__(self, problem: VehicleProblem) -> None:
        self.problem = problem
        self.tables = tables = tabulate(problem)
        first_node = np.concatenate(([0], np.cumsum(tables.most_minutes + 2)))
        self.node_count = max(1, int(first_node[-1]))
        if self.node_count > MOST_ARCS:
            raise UnsupportedProblemError(f"mip can't hold {self.node_count:,} delay copies in memory: lower max_delay")
        self.rank_of = np.repeat(np.arange(len(problem.trips)), tables.most_minutes + 2)
        self.minutes_of = np.arange(first_node[-1]) - first_node[self.rank_of] - 1
        """By node; -1 for a place in a line."""
        self._nodes = Nodes(first_node, tables.minute_cost[self.rank_of] * np.maximum(self.minutes_of, 0))
        self.rank = {trip.id: index for index, trip in enumerate(problem.trips)}
        self._price_rescues()

        self._cheapest = cheapest_cover(tables)
        self.floor = float(self._cheapest.sum())
        offers = np.vstack((tables.running_cost, tables.cancel_cost, tables.cancel_cost))
        self._runner_up = np.partition(offers, 1, axis=0)[1]
        self._layers = self._merging_layers()
        commodities = self._layers[0].tolist()
        self.source_of = _first_alike(
            (commodity, vehicle.location, vehicle.available_at, vehicle.depot, vehicle.fixed_cost)
            for commodity, vehicle in zip(commodities, problem.vehicles, strict=True)
        )
        self._ends, self._cost = np.empty((MOST_ARCS, 5), np.int64), np.empty(MOST_ARCS)

    def usual_surcharge(self) -> float | None:
        """What moving a trip off its cheapest vehicle typically costs; nothing if most trips are indifferent."""
        surcharge = float(np.median(self._runner_up - self._cheapest)) if len(self._cheapest) else 0
        return surcharge or None

    def plan_in_force(self) -> Selection | None:
        """Each vehicle over its own trips alone."""
        planned = planned_by(self.problem)
        crews = [(self.source_of[[vehicle]], trips) for vehicle, trips in enumerate(planned)]
        selection = self._select(crews, np.inf, lambda: False)
        return None if selection is None else Selection(selection.arcs, self.floor)

    def within(self, budget: float, give_up: Callable[[], bool]) -> Selection | None:
        """The arcs of every plan that costs at most `floor + budget`; nothing if they are too many, or on giving up."""
        anything = np.ones(len(self.problem.trips), np.bool_)
        commodities = self._layers[0]
        crews = [(np.unique(self.source_of[commodities == each]), anything) for each in np.unique(commodities)]
        return self._select(crews, budget, give_up)

    def _select(
        self, crews: Iterable[tuple[Ints, NDArray[np.bool_]]], budget: float, give_up: Callable[[], bool]
    ) -> Selection | None:
        parts, room, least_refused = [np.empty(0, ARC)], MOST_ARCS, np.inf
        for sources, offered in crews:
            costs = self.tables.running_cost[sources[0]]
            surcharge = np.where(offered, costs - self._cheapest, np.inf)
            affordable = np.isfinite(surcharge) & (surcharge <= budget)
            commodity = self._commodity(sources, np.flatnonzero(affordable))
            count, refused = generate_layer(
                self.tables, self._nodes, commodity, float(budget), self._ends[:room], self._cost[:room]
            )
            room -= count
            if room < 0 or give_up():
                return None
            least_refused = min(least_refused, refused, surcharge[~affordable].min(initial=np.inf))
            parts.append(self._arcs(int(sources[0]), count))
        return Selection(np.concatenate(parts), self.floor + least_refused)

    def _commodity(self, sources: Ints, trips: Ints) -> Commodity:
        costs = self.tables.running_cost[sources[0]]
        # A trip that this commodity runs cheapest of all costs the runner-up's price if the commodity leaves it.
        saving = np.maximum(self._runner_up - costs, 0)
        lines = trips[np.argsort(self.tables.origin[trips], kind="stable")]
        line_starts = np.flatnonzero(np.diff(self.tables.origin[lines], prepend=-1, append=-2))
        gaps = sorted((gap.start, gap.end) for gap in self.problem.vehicles[sources[0]].unavailable)
        regret = costs - self._cheapest - saving
        return Commodity(
            sources, trips, lines, line_starts, regret, float(saving.sum()), np.array(gaps, np.int64).reshape(-1, 2)
        )

    def _arcs(self, vehicle: int, count: int) -> Arcs:
        tail, head, trip, left, reached = self._ends[:count].T
        arcs = np.zeros(count, ARC)
        arcs["tail"], arcs["head"] = self._in_layer(vehicle, tail), self._in_layer(vehicle, head)
        arcs["trip"], arcs["cost"] = trip, self._cost[:count]
        if self.problem.vehicles[vehicle].range_meters is not None:
            meters = ints(each.distance_meters for each in self.problem.trips)
            arcs["meters"] = np.append(meters, 0)[trip]
            if self.problem.travel_meters is not None:
                in_line = np.append(self.minutes_of < 0, False)[np.maximum(tail, -1)]
                waits = (trip < 0) & (np.append(self.minutes_of >= 0, False)[head])
                stays_unused = (tail < 0) & (head == SINK)
                drives = ~in_line & ~waits & ~stays_unused & (reached != NOWHERE)
                arcs["meters"] += self.problem.travel_meters[left, reached] * drives
        return arcs

    def _in_layer(self, vehicle: int, nodes: Ints) -> Ints:
        named, inner = nodes.copy(), nodes >= 0
        still_ahead = self.rank_of[nodes[inner]] + (self.minutes_of[nodes[inner]] >= 0)
        named[inner] += self._layers[still_ahead, vehicle] * self.node_count
        return named

    def _merging_layers(self) -> Ints:
        """By rank and vehicle: the first vehicle that nothing sets apart from this one, from that rank on."""
        vehicles, costs = self.problem.vehicles, self.tables.running_cost
        layers = np.empty((costs.shape[1] + 1, len(vehicles)), np.int64)
        layers[-1] = _first_alike(
            (each.returns_to, each.return_by, each.unavailable, None if each.range_meters is None else each.id)
            for each in vehicles
        )
        for rank in reversed(range(costs.shape[1])):
            _, price = np.unique(costs[:, rank], return_inverse=True)
            _, first, kind = np.unique(layers[rank + 1] * len(vehicles) + price, return_index=True, return_inverse=True)
            layers[rank] = first[kind]
        return layers

    def _price_rescues(self) -> None:
        for rescue in self.problem.rescues:
            trip = self.rank[rescue.trip]
            since = int(self.tables.departure[trip])
            copies = slice(self._nodes.first_node[trip] + 1, self._nodes.first_node[trip + 1])
            self._nodes.delay_cost[copies] += _waiting_cost(rescue, since, since + 60 * self.minutes_of[copies])
            if sum(passing.room for passing in rescue.passing) >= rescue.passengers:
                self.tables.cancel_cost[trip] = 0
            self.tables.cancel_cost[trip] += _waiting_cost(rescue, since, None)[0]


def _waiting_cost(rescue: Rescue, since: int, back_up_at: Ints | None) -> Floats:
    """For each departure of the back-up trip, or without it."""
    seconds, left = np.zeros(1 if back_up_at is None else len(back_up_at)), rescue.passengers
    for passing in sorted(rescue.passing, key=lambda passing: passing.at):
        boarding = min(left, passing.room)
        seconds += boarding * ((passing.at if back_up_at is None else np.minimum(passing.at, back_up_at)) - since)
        left -= boarding
    if back_up_at is not None:
        seconds += left * (back_up_at - since)
    return seconds * rescue.wait_cost_per_minute / 60


def _first_alike(signatures: Iterable[Hashable]) -> Ints:
    first: dict[Hashable, int] = {}
    return ints(first.setdefault(signature, index) for index, signature in enumerate(signatures))
