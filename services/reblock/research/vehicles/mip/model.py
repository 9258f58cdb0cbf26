"""The integer programme over a set of arcs, and the way back from its flows to routes."""

from collections import defaultdict
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import coo_array

from reblock.research.vehicles.mip.layer import SINK
from reblock.research.vehicles.mip.network import ArcGraph, Arcs
from reblock.research.vehicles.tables import Floats, Ints, floats, ints
from reblock.solvers.vehicles.solution import Outcome


@dataclass(frozen=True, slots=True)
class Incumbent:
    outcome: Outcome
    arcs: Arcs
    flows: Ints


class Model:
    """Columns are the arcs, then a cancellation for each trip, then one for each pair of cancellations.

    The incumbent's arcs are always among them, so that it can be the warm start.
    """

    def __init__(self, network: ArcGraph, arcs: Arcs, incumbent: Incumbent | None) -> None:
        self._network = network
        self.nearly_one_flow = network.usual_surcharge() is None
        """Then presolve finds nothing to remove, and nearly doubles the time."""
        problem = network.problem
        self._pairs = np.array(
            [(network.rank[pair.first], network.rank[pair.second]) for pair in problem.cancel_pairs], np.int64
        ).reshape(-1, 2)
        self._penalties = np.append(network.tables.cancel_cost, floats(pair.cost for pair in problem.cancel_pairs))
        if incumbent is not None:
            arcs = np.concatenate((incumbent.arcs, arcs))
        self._nodes, ends = np.unique(np.concatenate(([SINK], arcs["tail"], arcs["head"])), return_inverse=True)
        tails, heads = ends[1:].reshape(2, -1)
        _, kept, column = np.unique(tails * len(self._nodes) + heads, return_index=True, return_inverse=True)
        self.arcs = arcs[kept]
        self.start: Floats | None = None
        if incumbent is not None:
            flows = np.zeros(len(kept), np.int64)
            flows[column[: len(incumbent.flows)]] = incumbent.flows
            self.start = np.append(flows, self._cancellations(flows)).astype(np.float64)

    def load_into(self, highs: highspy.Highs) -> None:
        """Passes the linear relaxation."""
        rows = _Rows()
        self._conserve_flow(rows)
        self._cover_trips(rows)
        self._limit_vehicles(rows)
        cost = np.append(self.arcs["cost"], self._penalties)
        upper = np.ones(len(cost))
        upper[: len(self.arcs)][self.arcs["trip"] < 0] = len(self._network.problem.vehicles)
        upper[len(self.arcs) + self._locked_trips()] = 0
        rows.pass_to(highs, cost, upper)

    def read(self, values: Floats) -> Incumbent:
        """Splits whole flows into one path for each vehicle."""
        network = self._network
        flows = np.rint(values[: len(self.arcs)]).astype(np.int64)
        used = np.flatnonzero(flows)
        leaving = defaultdict(list)
        for tail, head, trip, _, cost in np.repeat(self.arcs[used], flows[used]).tolist():
            leaving[tail].append((head, trip, cost))
        objective = float(self._cancellations(flows) @ self._penalties)
        routes: dict[int, list[tuple[int, int]]] = {}
        for vehicle, source in enumerate(network.source_of.tolist()):
            head, trip, cost = leaving[-1 - source].pop()
            waiting = 0.0  # Owed only if another trip follows.
            while head != SINK:
                waiting += cost
                if trip >= 0:
                    departure = network.tables.departure[trip] + 60 * network.minutes_of[head % network.node_count]
                    routes.setdefault(vehicle, []).append((trip, int(departure)))
                    objective, waiting = objective + waiting, 0.0
                head, trip, cost = leaving[head].pop()
            objective += cost
        return Incumbent(Outcome(routes, objective), self.arcs[used], flows[used])

    def _cancellations(self, flows: Ints) -> Ints:
        cancelled = np.ones(len(self._network.problem.trips), np.int64)
        cancelled[self.arcs["trip"][(flows > 0) & (self.arcs["trip"] >= 0)]] = 0
        return np.append(cancelled, cancelled[self._pairs].prod(axis=1))

    def _conserve_flow(self, rows: "_Rows") -> None:
        sources, supply = np.unique(-1 - self._network.source_of, return_counts=True)
        # Vehicle 0's source and the sink share a number, and are told apart by being a tail or a head.
        nodes = np.union1d(sources, self._nodes[self._nodes >= 0])
        balance = np.zeros(len(nodes))
        balance[: len(sources)] = supply
        first, onward = rows.add(balance, balance), np.flatnonzero(self.arcs["head"] != SINK)
        rows.put(first + np.searchsorted(nodes, self.arcs["tail"]), np.arange(len(self.arcs)), 1)
        rows.put(first + np.searchsorted(nodes, self.arcs["head"][onward]), onward, -1)

    def _cover_trips(self, rows: "_Rows") -> None:
        trips, pairs = np.arange(len(self._network.problem.trips)), np.arange(len(self._pairs))
        first, running = rows.add(np.ones(len(trips)), np.ones(len(trips))), np.flatnonzero(self.arcs["trip"] >= 0)
        rows.put(first + self.arcs["trip"][running], running, 1)
        rows.put(first + trips, len(self.arcs) + trips, 1)
        first = rows.add(np.full(len(pairs), -np.inf), np.ones(len(pairs)))
        rows.put(first + pairs.repeat(2), len(self.arcs) + self._pairs.ravel(), 1)
        rows.put(first + pairs, len(self.arcs) + len(trips) + pairs, -1)

    def _limit_vehicles(self, rows: "_Rows") -> None:
        network, tails = self._network, self.arcs["tail"]
        vehicles = network.problem.vehicles
        for depot in network.problem.depots:
            if depot.capacity is not None:
                sources = ints(-1 - index for index, vehicle in enumerate(vehicles) if vehicle.depot == depot.id)
                rows.at_most(depot.capacity, np.flatnonzero(np.isin(tails, sources) & (self.arcs["head"] != SINK)), 1)
        # A vehicle with a range has a layer of its own, which bears its number.
        owner = np.where(tails < 0, -1 - tails, tails // network.node_count)
        for index, vehicle in enumerate(vehicles):
            if vehicle.range_meters is not None:
                own = np.flatnonzero(owner == index)
                rows.at_most(vehicle.range_meters, own, self.arcs["meters"][own])

    def _locked_trips(self) -> Ints:
        problem = self._network.problem
        kept = {trip for vehicle in problem.vehicles if vehicle.locked for trip in vehicle.planned_trips}
        return ints(index for index, trip in enumerate(problem.trips) if trip.locked_to is not None or trip.id in kept)


class _Rows:
    def __init__(self) -> None:
        self._lower: list[Floats] = []
        self._upper: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._count = 0

    def add(self, lower: Floats, upper: Floats) -> int:
        """Returns the first new row."""
        self._lower.append(lower)
        self._upper.append(upper)
        self._count += len(lower)
        return self._count - len(lower)

    def put(self, rows: Ints, columns: Ints, values: Ints | int) -> None:
        self._entries.append((rows, columns, np.ones(len(columns)) * values))

    def at_most(self, limit: int, columns: Ints, values: Ints | int) -> None:
        self.put(np.full(len(columns), self.add(np.array([-np.inf]), np.array([float(limit)]))), columns, values)

    def pass_to(self, highs: highspy.Highs, cost: Floats, upper: Floats) -> None:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = coo_array((values, (rows, columns)), shape=(self._count, len(cost))).tocsc()
        matrix.eliminate_zeros()
        nothing = np.zeros(0, np.int32)
        lower_rows, upper_rows = np.concatenate(self._lower), np.concatenate(self._upper)
        highs.addRows(self._count, lower_rows, upper_rows, 0, nothing, nothing, np.zeros(0))
        highs.addCols(
            len(cost), cost, np.zeros(len(cost)), upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
