"""The plan that routes are told apart from."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.vehicles.search.labelling import Workspace
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Floats, Ints
from reblock.solvers.vehicles.search.repair import route_costs


class Base(NamedTuple):
    network: ArcGraph
    """Each vehicle's offers include its trips in the plan."""
    plan: Ints
    costs: Floats
    """Of each vehicle's route."""


def rebased(network: ArcGraph, space: Workspace, plan: Ints) -> Base:
    """The same problem, seen from any valid plan."""
    vehicles, size, run = network.vehicles.copy(), len(plan), np.flatnonzero(plan != NONE)
    offered_to = np.repeat(np.arange(len(vehicles)), vehicles["end_offer"] - vehicles["first_offer"])
    offers = np.concatenate([offered_to * size + network.offer_trips, plan[run] * size + run])
    fees = np.concatenate([network.offer_fees, network.fees[vehicles["kind"][plan[run]], run]])
    offers, first = np.unique(offers, return_index=True)
    ends = np.searchsorted(offers, np.arange(len(vehicles) + 1) * size)
    vehicles["first_offer"], vehicles["end_offer"] = ends[:-1], ends[1:]
    network = network._replace(vehicles=vehicles, offer_trips=offers % size, offer_fees=fees[first])
    return Base(network, plan, route_costs(network, space, plan))
