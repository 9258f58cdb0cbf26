"""Turns a problem of Li's form into its feasible networks, and their assignments back into plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reblock.solvers.vehicles.assignment.form import find_backup
from reblock.solvers.vehicles.assignment.network import HOME, SIXTIETHS, ArcGraph, Ints, Nodes, complete, total_cost
from reblock.solvers.vehicles.assignment.passengers import Passengers
from reblock.solvers.vehicles.problem import Trip, Vehicle, VehicleProblem
from reblock.solvers.vehicles.route_timer import may_run
from reblock.solvers.vehicles.solution import Outcome


class _Node(NamedTuple):
    """One of `Nodes`."""

    place: int
    free_at: int
    rested_at: int
    first_trip: int
    idle_rate: float
    leaving_cost: float
    ending_cost: float
    cancelling_cost: float
    planned_next: int


@dataclass(frozen=True, slots=True)
class Candidate:
    """A node that the back-up trip can follow, and when the trip then leaves."""

    number: int
    node: int
    departure: int


class Model:
    """Raises `UnsupportedProblemError` if the problem is not of Li's form.

    A candidate's feasible network is the one without the back-up trip, with the candidate's node replaced by one that
    stands for that node followed by the back-up trip. The trip leaves as early as it can: waiting never saves.
    """

    def __init__(self, problem: VehicleProblem) -> None:
        self.backup = find_backup(problem)
        self.problem = problem
        self._passengers = Passengers(problem)
        self._place = {name: index for index, name in enumerate(problem.locations)}
        self._ranks = [rank for rank in range(len(problem.trips)) if rank != self.backup]
        trips = [problem.trips[rank] for rank in self._ranks]
        self.network = ArcGraph(
            vehicles=len(problem.vehicles),
            origin=np.array([self._place[trip.origin] for trip in trips], np.int64),
            departure=np.array([trip.departure for trip in trips], np.int64),
            seconds_to=problem.travel_seconds.T.copy(),
            empty_rate=float(problem.empty_cost_per_minute),
        )
        self.fixed_cost = sum(self._running_cost(trip, trip.departure) for trip in trips)
        """Of running every trip but the back-up trip. A cancellation takes its trip's share back."""
        self.cost_without_backup = 0.0 if self.backup is None else self._dropping_cost(problem.trips[self.backup])
        nodes = self._nodes(trips)
        self.nodes = _stack(nodes)
        self.candidates: list[Candidate] = []
        self.candidate_nodes = _stack([] if self.backup is None else self._add_candidates(self.backup, nodes))

    def nodes_of(self, candidate: Candidate | None) -> Nodes:
        """The nodes of a candidate's feasible network. With `None`, the back-up trip is not run."""
        if candidate is None:
            return self.nodes
        return self.nodes.replacing(candidate.node, self.candidate_nodes, candidate.number)

    def outcome(self, candidate: Candidate | None, successor: Ints) -> Outcome:
        cost = self.fixed_cost + total_cost(self.network, self.nodes_of(candidate), successor)
        following = successor.tolist()
        routes = {}
        for vehicle in range(self.network.vehicles):
            node, route = vehicle, []
            while True:
                if candidate is not None and self.backup is not None and node == candidate.node:
                    route.append((self.backup, candidate.departure))
                if (trip := following[node]) == HOME:
                    break
                route.append((self._ranks[trip], self.problem.trips[self._ranks[trip]].departure))
                node = self.network.vehicles + trip
            if route:
                routes[vehicle] = route
        return Outcome(routes, (cost + (self.cost_without_backup if candidate is None else 0)) / SIXTIETHS)

    def quick_outcome(self, wishes: Ints) -> Outcome:
        """A valid plan at once, close to the wished successors, with or without the first back-up vehicle to arrive."""
        first = min(self.candidates, key=lambda candidate: candidate.departure, default=None)
        plans = (
            self.outcome(candidate, complete(self.network, self.nodes_of(candidate), wishes))
            for candidate in dict.fromkeys((None, first))
        )
        return min(plans, key=lambda plan: plan.objective)

    def _nodes(self, trips: Sequence[Trip]) -> list[_Node]:
        vehicles = self.problem.vehicles
        number = {trip.id: index for index, trip in enumerate(trips)}
        planned_next = [HOME] * (len(vehicles) + len(trips))
        for index, vehicle in enumerate(vehicles):
            planned = sorted(number[trip] for trip in vehicle.planned_trips if trip in number)
            for earlier, later in pairwise([index - len(vehicles), *planned]):
                planned_next[len(vehicles) + earlier] = later
        nodes = [self._vehicle_node(vehicle, planned_next[index]) for index, vehicle in enumerate(vehicles)]
        for index, trip in enumerate(trips):
            cancelling = self._dropping_cost(trip) - self._running_cost(trip, trip.departure)
            nodes.append(self._trip_node(trip, 0, index + 1, 0, cancelling, planned_next[len(nodes)]))
        return nodes

    def _vehicle_node(self, vehicle: Vehicle, planned_next: int) -> _Node:
        place, at = self._place[vehicle.location], vehicle.available_at
        idle_rate = 0 if vehicle.depot else self.problem.idle_cost_per_minute
        return _Node(
            place, at, at, 0, idle_rate, SIXTIETHS * vehicle.fixed_cost, self._way_home(place), 0, planned_next
        )

    def _trip_node(self, trip: Trip, delay: int, first: int, sunk: float, cancelling: float, planned: int) -> _Node:
        place, end = self._place[trip.destination], trip.arrival + delay
        idle_rate, ending = self.problem.idle_cost_per_minute, sunk + self._way_home(place)
        return _Node(place, end, end + trip.min_layover, first, idle_rate, sunk, ending, cancelling, planned)

    def _add_candidates(self, rank: int, nodes: Sequence[_Node]) -> list[_Node]:
        problem, trip = self.problem, self.problem.trips[rank]
        seconds_to = self.network.seconds_to[self._place[trip.origin]].tolist()
        replacements: list[_Node] = []
        for index, node in enumerate(nodes[: len(problem.vehicles) + rank]):
            vehicle = problem.vehicles[index] if index < len(problem.vehicles) else None
            seconds = seconds_to[node.place]
            ready = max(node.rested_at + seconds, trip.departure)
            delay = -((trip.departure - ready) // 60) * 60
            if delay > trip.max_delay or (vehicle is not None and not may_run(vehicle, trip)):
                continue
            departure = trip.departure + delay
            idle_from = ready if vehicle is not None and vehicle.depot else node.free_at + seconds
            sunk = (
                node.leaving_cost
                + problem.empty_cost_per_minute * seconds
                + problem.idle_cost_per_minute * (departure - idle_from)
                + trip.delay_cost_per_minute * delay
                + self._running_cost(trip, departure, vehicle)
            )
            cancelling = node.cancelling_cost + self.cost_without_backup
            self.candidates.append(Candidate(len(replacements), index, departure))
            replacements.append(self._trip_node(trip, delay, rank, sunk, cancelling, node.planned_next))
        return replacements

    def _way_home(self, place: int) -> float:
        home = self.problem.vehicles[0].returns_to if self.problem.vehicles else None
        seconds = 0 if home is None else int(self.problem.travel_seconds[place, self._place[home]])
        return self.problem.empty_cost_per_minute * seconds

    def _running_cost(self, trip: Trip, departure: int, vehicle: Vehicle | None = None) -> float:
        if vehicle is not None:
            fee = trip.vehicle_costs.get(vehicle.id, 0 if trip.id in vehicle.planned_trips else trip.reassign_cost)
        else:
            fee = trip.reassign_cost
        return SIXTIETHS * (fee + self._passengers.waiting_cost(trip, departure))

    def _dropping_cost(self, trip: Trip) -> float:
        return SIXTIETHS * self._passengers.cancelling_cost(trip)


def _stack(nodes: Sequence[_Node]) -> Nodes:
    return Nodes._make(
        np.array([node[field] for node in nodes], kind) for field, kind in enumerate(_Node.__annotations__.values())
    )
