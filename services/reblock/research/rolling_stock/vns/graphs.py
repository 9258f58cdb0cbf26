"""Every type's two graphs of groups, which the adjusted path and composition change neighbourhoods share."""

import numpy as np

from reblock.research.rolling_stock.vns import paths
from reblock.research.rolling_stock.vns.layout import Layout
from reblock.research.rolling_stock.vns.network import ADD, DEPARTS, NO_LEG, PARKS, REMOVE, State
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.table import NONE, Prices, Table


class Graphs:
    def __init__(self, layout: Layout, state: State) -> None:
        self._network = network = layout.network
        self._groups = _groups(layout.table)
        self._width = width = self._groups.shape[-1]
        self.may_run = np.isfinite(network.leg_cost) @ (network.counts > 0)
        """By leg and type."""
        self.may_run[layout.trip_legs.stop :] = self.may_run[[turning.arriving for turning in layout.turnings]]
        self._no_noise = np.zeros(len(network.legs))
        self._level = np.zeros(len(network.targets), np.int64)
        self._trail = np.zeros((len(network.events), 2), np.int64)
        groups = (state.ends != NO_LEG).reshape(-1, 2, 2).sum(axis=2) * width
        room = (groups + 1).prod(axis=1)
        labels = np.zeros((2, len(network.events) + len(network.legs) * width + len(network.targets)), paths.LABEL)
        self._graphs: dict[tuple[int, int], paths.Graph] = {}
        for kind, events in enumerate(self._events(layout)):
            for way in (REMOVE, ADD):
                bundles = np.zeros(len(room), paths.BUNDLE)
                bundles["row"] = NONE
                bundles["first"] = bundles["stop"] = np.cumsum(room) - room
                arcs = np.empty(room.sum(), paths.ARC)
                self._graphs[kind, way] = paths.Graph(
                    kind, way, self._groups[way, kind], events, bundles, arcs, labels[way]
                )

    def node(self, kind: int, way: int, leg: int, composition: int, becomes: int) -> int:
        """The group of a leg that makes one composition into the other."""
        group = self._groups[way, kind, composition].tolist().index(becomes)
        return int(len(self._network.events) + leg * self._width + group)

    def reroute(self, state: State, kind: int, way: int, since: int, node: int, noise: Prices | None = None) -> bool:
        """Removes or adds a unit along the cheapest path from the node, whose event is `since`, if there is a path."""
        graph = self._graphs[kind, way]
        paths.label(self._network, state, graph, since, self._no_noise if noise is None else noise, self._level)
        if graph.labels["cost"][node] == np.inf:
            return False
        paths.follow(self._network.rows, state, graph, node, self._trail)
        return True

    def price_cycles(self, state: State, kind: int, starts: Indexes) -> Prices:
        backward, forward, changes = self._graphs[kind, REMOVE], self._graphs[kind, ADD], np.empty(len(starts))
        paths.label(self._network, state, backward, 0, self._no_noise, self._level)
        paths.price_cycles(
            self._network, state, backward, forward, starts, self._no_noise, self._level, self._trail, changes
        )
        return changes

    def _events(self, layout: Layout) -> list[Indexes]:
        """Departures at which nothing can be shunted are left out."""
        table, events = layout.table, self._network.events
        through = np.zeros(len(self.may_run), bool)
        for link in table.links:
            if link.arriving and link.couple == link.uncouple == "none":
                through[[layout.leg_of[trip] for trip in link.departing]] = True
        matters = ~(through[events["leg"]] & (events["what"] == DEPARTS))
        parks = events["what"] == PARKS
        concerns = (
            np.where(parks, events["type"] == kind, runs) for kind, runs in enumerate(self.may_run[events["leg"]].T)
        )
        return [np.flatnonzero(each & matters)[::-1].copy() for each in concerns]


def _groups(table: Table) -> Indexes:
    """By way, type, composition and group: the composition with one unit less, or more, in that group."""
    number, types = table.catalogue.number, table.counts.shape[1]
    found: dict[tuple[int, int, int], list[int]] = {}
    for longer, train in enumerate(table.trains):
        for shorter, kind in sorted({(number[train[:at] + train[at + 1 :]], kind) for at, kind in enumerate(train)}):
            found.setdefault((REMOVE, kind, longer), []).append(shorter)
            found.setdefault((ADD, kind, shorter), []).append(longer)
    groups = np.full((2, types, len(table.trains), max(map(len, found.values()), default=1)), NONE)
    for key, compositions in found.items():
        groups[key][: len(compositions)] = compositions
    return groups
