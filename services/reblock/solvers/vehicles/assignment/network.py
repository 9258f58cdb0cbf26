"""A problem of Li's form as an assignment of trips to their predecessors.

Costs are in sixtieths, so that whole rates by the minute give whole costs by the second.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.solvers.compiled import compiled, compiled_leaf

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

SIXTIETHS = 60
HOME = -1
"""The successor of a node that ends its vehicle's day."""


class Nodes(NamedTuple):
    """What a trip can follow: a vehicle as it stands, or a trip. A trip that follows itself is cancelled."""

    place: Ints
    free_at: Ints
    rested_at: Ints
    first_trip: Ints
    """Earlier trips are listed before this node's last."""
    idle_rate: Floats
    leaving_cost: Floats
    """Paid if a trip follows."""
    ending_cost: Floats
    """Paid if none does."""
    cancelling_cost: Floats
    planned_next: Ints

    def replacing(self, node: int, others: "Nodes", other: int) -> "Nodes":
        """A copy in which one node has the values of one of `others`."""
        copy = Nodes._make(values.copy() for values in self)
        for values, new_values in zip(copy, others, strict=True):
            values[node] = new_values[other]
        return copy


class ArcGraph(NamedTuple):
    """The trips but for the back-up trip. Its nodes are the vehicles, then those trips."""

    vehicles: int
    origin: Ints
    departure: Ints
    seconds_to: NDArray[np.int32]
    """Empty running times, by destination and then origin."""
    empty_rate: float


@compiled_leaf
def link_cost(network: ArcGraph, nodes: Nodes, node: int, trip: int) -> float:
    """The cost of the trip following the node, or infinity if it can't."""
    # Nothing here branches, so that loops over it vectorise.
    seconds = network.seconds_to[network.origin[trip], np.uint32(nodes.place[node])]
    leave_by, cancelling = network.departure[trip] - seconds, nodes.cancelling_cost[node]
    idling = nodes.idle_rate[node] * (leave_by - nodes.free_at[node])
    linking = nodes.leaving_cost[node] + network.empty_rate * seconds + idling
    is_in_time = (trip >= nodes.first_trip[node]) & (leave_by >= nodes.rested_at[node])
    linking = linking if is_in_time else np.inf
    return float(cancelling if node == network.vehicles + trip else linking)


@compiled
def total_cost(network: ArcGraph, nodes: Nodes, successor: Ints) -> float:
    total = 0.0
    for node, trip in enumerate(successor):
        total += nodes.ending_cost[node] if trip == HOME else link_cost(network, nodes, node, trip)
    return total


@compiled
def complete(network: ArcGraph, nodes: Nodes, wishes: Ints) -> Ints:
    """A valid successor for each node: its wish where that can be met, with the other trips placed greedily."""
    successor = np.full(len(wishes), HOME)
    wished_by = np.full(len(network.origin), -1)
    for node, trip in enumerate(wishes):
        if trip != HOME and link_cost(network, nodes, node, trip) < np.inf:
            wished_by[trip] = node
    for trip, chosen in enumerate(wished_by):
        if chosen < 0 or successor[chosen] != HOME:
            chosen = network.vehicles + trip
            least = nodes.cancelling_cost[chosen] - nodes.ending_cost[chosen]
            for node in range(network.vehicles + trip):
                if successor[node] == HOME and wishes[node] < trip:
                    added = link_cost(network, nodes, node, trip) - nodes.ending_cost[node]
                    if added < least:
                        chosen, least = node, added
        successor[chosen] = trip
    return successor
