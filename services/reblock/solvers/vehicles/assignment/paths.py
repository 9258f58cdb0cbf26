"""Shortest augmenting paths over the assignment of trips to nodes, with costs worked out as they are needed.

A link is priced net of its node's ending cost, so that a node without a successor costs nothing and has no price.
"""

from typing import NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled, compiled_leaf
from reblock.solvers.vehicles.assignment.network import HOME, ArcGraph, Floats, Ints, Nodes, link_cost

_NO_NODE = -1


class Matching(NamedTuple):
    """An optimal assignment of the trips placed so far, with the prices that prove it."""

    successor: Ints
    node_price: Floats
    trip_price: Floats
    planned_bonus: float
    """Taken off a planned link, to settle ties."""


class _Tree(NamedTuple):
    distance: Floats
    parent: Ints
    """The node whose successor would move to this one."""
    settled: Ints
    """Nodes in the order in which their distance became final."""


def empty_matching(network: ArcGraph, nodes: Nodes) -> Matching:
    count = len(nodes.place)
    # A power of two keeps whole costs exact, and all bonuses together stay under a thousandth of a sixtieth.
    bonus = 2.0 ** -(10 + count.bit_length())
    return Matching(np.full(count, HOME), np.zeros(count), np.zeros(len(network.origin)), bonus)


@compiled_leaf
def _net_cost(network: ArcGraph, nodes: Nodes, bonus: float, node: int, trip: int) -> float:
    cost: float = link_cost(network, nodes, node, trip) - nodes.ending_cost[node]
    return cost - bonus if nodes.planned_next[node] == trip else cost


@compiled_leaf
def _price_links(network: ArcGraph, nodes: Nodes, bonus: float, trip: int, costs: Floats) -> None:
    for node in range(len(costs)):
        costs[node] = _net_cost(network, nodes, bonus, node, trip)


@compiled_leaf
def _relax(costs: Floats, offset: float, prices: Floats, frontier: Floats, parent: Ints, through_node: int) -> None:
    for node in range(len(costs)):
        through, before, previous = offset + costs[node] - prices[node], frontier[node], parent[node]
        frontier[node] = through if through < before else before
        parent[node] = through_node if through < before else previous


@compiled
def _grow(
    network: ArcGraph, nodes: Nodes, matching: Matching, trip: int, target: int, limit: float
) -> tuple[_Tree, int]:
    """Dijkstra's search from a trip (or from `HOME`) to the target (or to any node without a successor).

    Returns the tree and the number of its settled nodes, the last of which ends the path; 0 if none is under `limit`.
    """
    successor, count = matching.successor, len(matching.successor)
    tree = _Tree(np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64))
    # A settled node's price is minus infinity here, which keeps it off the frontier.
    frontier, prices, costs = np.full(count, np.inf), matching.node_price.copy(), np.empty(count)
    last, reached, known, home_tried = _NO_NODE, 0.0, 0, False
    for settled in range(count):
        if trip != HOME:
            links = costs[: network.vehicles + trip + 1]
            known = max(known, len(links))
            _price_links(network, nodes, matching.planned_bonus, trip, links)
            _relax(links, reached - matching.trip_price[trip], prices, frontier, tree.parent, last)
        elif not home_tried:
            known, home_tried = count, True
            _relax(np.zeros(count), reached, prices, frontier, tree.parent, last)
        reached, last = limit, _NO_NODE
        for node in range(known):
            if frontier[node] <= reached:
                ends_path = node == target or (target == _NO_NODE and successor[node] == HOME)
                if frontier[node] < reached or (ends_path and last != _NO_NODE):
                    reached, last = frontier[node], node
        if last == _NO_NODE:
            break
        tree.distance[last], tree.settled[settled], trip = reached, last, successor[last]
        frontier[last], prices[last] = np.inf, -np.inf
        if last == target or (target == _NO_NODE and trip == HOME):
            return tree, settled + 1
    return tree, 0


@compiled
def _shift(successor: Ints, parent: Ints, node: int, trip: int) -> None:
    while parent[node] != _NO_NODE:
        successor[node] = successor[parent[node]]
        node = parent[node]
    successor[node] = trip


@compiled
def place_trips(network: ArcGraph, nodes: Nodes, matching: Matching, first: int, effort: int) -> int:
    """Adds trips from `first` on, until about `effort` links have been priced. Returns the first trip not added."""
    for trip in range(first, len(network.origin)):
        if effort <= 0:
            return trip
        tree, settled = _grow(network, nodes, matching, trip, _NO_NODE, np.inf)
        end = tree.settled[settled - 1]
        length = tree.distance[end]
        matching.trip_price[trip] = length
        for node in tree.settled[: settled - 1]:
            matching.node_price[node] -= length - tree.distance[node]
            matching.trip_price[matching.successor[node]] += length - tree.distance[node]
        _shift(matching.successor, tree.parent, end, trip)
        effort -= settled * (network.vehicles + trip + 1)
    return len(network.origin)


@compiled
def price_unplaced(network: ArcGraph, nodes: Nodes, matching: Matching, first: int) -> None:
    """Gives the trips from `first` on the highest prices that keep all prices a lower bound."""
    for trip in range(first, len(network.origin)):
        least = np.inf
        for node in range(network.vehicles + trip + 1):
            least = min(
                least, _net_cost(network, nodes, matching.planned_bonus, node, trip) - matching.node_price[node]
            )
        matching.trip_price[trip] = least


@compiled
def price_node(network: ArcGraph, nodes: Nodes, matching: Matching, node: int) -> float:
    """The highest price for a changed node that keeps all prices a lower bound."""
    price = 0.0
    for trip in range(max(0, node - network.vehicles), len(network.origin)):
        price = min(price, _net_cost(network, nodes, matching.planned_bonus, node, trip) - matching.trip_price[trip])
    return price


@compiled
def rematch(network: ArcGraph, nodes: Nodes, matching: Matching, node: int, limit: float) -> tuple[float, Ints]:
    """The best successors once one node has changed, and their cost above the prices; infinity if not under `limit`."""
    node_price = matching.node_price.copy()
    node_price[node] = price_node(network, nodes, matching, node)
    repriced = Matching(matching.successor.copy(), node_price, matching.trip_price, matching.planned_bonus)
    loose = matching.successor[node]
    tree, settled = _grow(network, nodes, repriced, loose, node, limit)
    if not settled:
        return np.inf, repriced.successor
    _shift(repriced.successor, tree.parent, node, loose)
    return tree.distance[node], repriced.successor
