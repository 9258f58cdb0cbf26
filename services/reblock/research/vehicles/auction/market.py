"""A feasible network as a quasi-assignment of persons (what a trip can follow) to objects (trips)."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled
from reblock.solvers.vehicles.assignment.network import ArcGraph, Ints, Nodes, link_cost

UNASSIGNED = -1
DEPOT = -2
NO_ARC = -(2**61)
LEFT_OUT = 2**60
"""The price of a person or object that takes no part."""
LARGEST_PRICE = 2**58


class Market(NamedTuple):
    """Persons, then objects, in one numbering: bidding is the same in both directions.

    Each has a row of benefits, one for each of a run of partners. A benefit is minus a cost, in whole `unit`s, times
    `multiplier`.
    """

    persons: int
    node: Ints
    """Each person's node in the network."""
    row_start: Ints
    first_partner: Ints
    benefit: Ints
    depot_benefit: Ints
    """Of a person going back to the depot, or of a vehicle coming from there for an object."""
    price: Ints
    partner: Ints
    unit: float
    multiplier: int


def open_market(network: ArcGraph, nodes: Nodes, pool: Ints, unit: float) -> Market:
    """The vehicles in `pool` are alike, and are no persons: they make the depot, which never runs out."""
    trips = len(network.origin)
    node = np.delete(np.arange(len(nodes.place)), pool)
    persons = len(node)
    first_trip = np.maximum(0, node - network.vehicles)
    lengths = np.concatenate([trips - first_trip, persons - trips + 1 + np.arange(trips)])
    market = Market(
        persons=persons,
        node=node,
        row_start=np.concatenate([[0], np.cumsum(lengths)]),
        first_partner=np.concatenate([persons + first_trip, np.zeros(trips, np.int64)]),
        benefit=np.empty(lengths.sum(), np.int64),
        depot_benefit=np.full(persons + trips, NO_ARC),
        price=np.zeros(persons + trips, np.int64),
        partner=np.full(persons + trips, UNASSIGNED),
        unit=unit,
        # An assignment has at most one arc for each person and object, so with ε = 1 it is within a unit of the best.
        multiplier=persons + trips + 1,
    )
    write_persons(market, network, nodes, 0, persons)
    if len(pool):
        _write_depot(market, network, nodes, pool[0])
    return market


@compiled
def _as_benefit(cost: float, unit: float, multiplier: int) -> int:
    return NO_ARC if cost == np.inf else -int(np.rint(cost / unit)) * multiplier


@compiled
def write_persons(market: Market, network: ArcGraph, nodes: Nodes, first: int, stop: int) -> None:
    """Sets the benefits of these persons' arcs, in both directions."""
    persons, unit, multiplier = market.persons, market.unit, market.multiplier
    for person in range(first, stop):
        node, first_object = market.node[person], market.first_partner[person]
        market.depot_benefit[person] = _as_benefit(nodes.ending_cost[node], unit, multiplier)
        for other in range(first_object, len(market.price)):
            benefit = _as_benefit(link_cost(network, nodes, node, other - persons), unit, multiplier)
            market.benefit[market.row_start[person] + other - first_object] = benefit
            market.benefit[market.row_start[other] + person] = benefit


@compiled
def _write_depot(market: Market, network: ArcGraph, nodes: Nodes, vehicle: int) -> None:
    for trip in range(len(network.origin)):
        cost = link_cost(network, nodes, vehicle, trip) - nodes.ending_cost[vehicle]
        market.depot_benefit[market.persons + trip] = _as_benefit(cost, market.unit, market.multiplier)
