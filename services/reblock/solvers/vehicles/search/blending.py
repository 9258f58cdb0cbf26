"""Two plans differ in parts that share no vehicle, and each part can be taken from either."""

import numpy as np

from reblock.solvers.compiled import compiled
from reblock.solvers.vehicles.search.labelling import Workspace
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Ints, sums
from reblock.solvers.vehicles.search.repair import route_costs


def best_of_both(network: ArcGraph, space: Workspace, plan: Ints, other: Ints) -> Ints:
    """The first plan, with the other's parts where they are cheaper. Depots and cancel pairs are not considered."""
    differing = np.flatnonzero(plan != other)
    ours, theirs = plan[differing], other[differing]
    part_of = _parts(len(network.vehicles), ours, theirs)
    parts = part_of[np.maximum(ours, theirs)]
    gains = sums(part_of, route_costs(network, space, plan) - route_costs(network, space, other), len(part_of))
    spared = network.trips["cancel_cost"][differing] * ((ours == NONE) * 1 - (theirs == NONE))
    better = (gains + sums(parts, spared, len(gains)))[parts] > 1e-6
    blend = plan.copy()
    blend[differing[better]] = theirs[better]
    return blend


@compiled
def _parts(vehicles: int, ours: Ints, theirs: Ints) -> Ints:
    """For each vehicle, the first of those that it is linked to by trips that change hands."""
    leader = np.arange(vehicles)
    for index in range(len(ours)):
        one, other = ours[index], theirs[index]
        if one != NONE and other != NONE:
            while leader[one] != one:
                one = leader[one]
            while leader[other] != other:
                other = leader[other]
            leader[max(one, other)] = min(one, other)
    for number in range(vehicles):
        leader[number] = leader[leader[number]]
    return leader
