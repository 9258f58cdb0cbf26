"""The coarse networks on which the cost of the rest of a path is estimated."""

import numpy as np

from reblock.solvers.crew.layout import NO_WAY, STRAIGHT_ON
from reblock.solvers.crew.search.network import FOREVER, ArcGraph, Ints
from reblock.solvers.crew.search.reduced_costs import Graph


def read_graphs(network: ArcGraph, berth_stops: Ints, gate_stops: Ints) -> tuple[Graph, Graph]:
    """For trams and for drivers. A node is a stop, unless a tram can reverse there, or for drivers a relief place."""
    tasks, count = network.tasks, len(berth_stops)
    berth_places = np.zeros(count, np.int64)
    berth_places[tasks["berth"]] = tasks["destination"]
    berth_places[network.trams["berth"]] = network.trams["place"]
    stops, places = np.append(berth_stops, gate_stops), np.append(berth_places, network.gate_places)

    berths, gates = np.nonzero(network.turns != NO_WAY)
    quickest = np.full(len(gate_stops), FOREVER)
    np.minimum.at(quickest, tasks["gate"], tasks["turn_seconds"])
    seconds = np.minimum(np.maximum(network.turns[berths, gates], 0), quickest[gates])
    moves = np.column_stack((berths, count + gates, seconds // 60))
    by_stop = stops.copy()
    if network.has_trams:
        reverses = ((berth_stops[:, None] == gate_stops) & (network.turns != STRAIGHT_ON)).any(axis=1)
        apart = np.isin(stops, berth_stops[reverses])
        by_stop[apart] = stops.max(initial=0) + 1 + np.arange(apart.sum())
    at_relief = network.places["relief"][places] != 0
    trams = _graph(by_stop, places, count, 0, moves)

    keys = np.where(at_relief, places - len(network.places), by_stop)
    reliefs, members = np.unique(places[at_relief], return_index=True)
    members = np.flatnonzero(at_relief)[members]
    listed = network.transfers[np.ix_(reliefs, reliefs)]
    origins, destinations = np.nonzero(listed >= 0)
    transfers = np.column_stack((members[origins], members[destinations], listed[origins, destinations] // 60))
    return trams, _graph(keys, places, count, len(reliefs), np.concatenate((moves, transfers)))


def _graph(keys: Ints, places: Ints, berths: int, reliefs: int, moves: Ints) -> Graph:
    """`keys` and `places` are for the berths and then the gates, and `moves` goes by the same numbers."""
    _, members, nodes = np.unique(keys, return_index=True, return_inverse=True)
    moves = np.column_stack((nodes[moves[:, 0]], nodes[moves[:, 1]], moves[:, 2]))
    moves = moves[moves[:, 0] != moves[:, 1]]
    moves = moves[np.argsort(moves[:, 2], kind="stable")]
    _, quickest = np.unique(moves[:, 0] * len(members) + moves[:, 1], return_index=True)
    return Graph(nodes[:berths].copy(), nodes[berths:].copy(), places[members], reliefs, moves[quickest])
