"""Shortest paths in the graph of groups (section 4.2.1), for one unit less or one unit more of a type.

A leg has a node for each group, which is the composition that it gets if that group loses or gains the unit. Each event
is a node too: the yard just after it. Both kinds of path are stored from their starting point to the end of the day.
"""

from typing import NamedTuple

import numpy as np

from reblock.research.rolling_stock.vns.network import (
    ADD,
    ARRIVES,
    DEPARTS,
    ENDS,
    OFF,
    ON,
    PARKS,
    REMOVE,
    ArcGraph,
    Records,
    State,
)
from reblock.research.rolling_stock.vns.settling import find_row, row_cost, set_row
from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.table import NONE, Prices

ARC = np.dtype([("cost", "f8"), ("source", "i8"), ("target", "i8"), ("junction", "i8"), ("row", "i8")])
BUNDLE = np.dtype([("row", "i8"), ("arriving", "i8"), ("first", "i8"), ("stop", "i8")])
"""The arcs at a junction, with the row and the first arriving leg for which they were made."""
LABEL = np.dtype([("cost", "f8"), ("arc", "i8"), ("station", "i8")])
"""The cost from a node on, and the first arc of that path. With no arc, it ends the day at the station."""


class Graph(NamedTuple):
    """For one type, and either `REMOVE` (the paper's backward graph) or `ADD` (its forward graph)."""

    kind: int
    way: int
    groups: Indexes
    """By composition and group: the composition that results, or `NONE`."""
    events: Indexes
    """Those that can concern this type, the last first."""
    bundles: Records
    arcs: Records
    labels: Records
    """The events, the groups of each leg, and then each station's yard at the instant that the search has reached."""


@compiled_leaf
def _make_arcs(network: ArcGraph, state: State, graph: Graph, junction: int) -> None:
    """Tries each group of an arriving leg, or none, with each group of a departing leg, or none."""
    bundle, row = graph.bundles[junction], state.row[junction]
    bundle["row"], bundle["arriving"], bundle["stop"] = row, state.ends[junction, 0], bundle["first"]
    if row == NONE:
        return
    old, width, base = network.rows[row], graph.groups.shape[1], len(network.counts)
    old_cost = row_cost(network, state, junction, row)
    for entering in range(-1, 2 * width):
        entered, source = old["key"], NONE
        if entering >= 0:
            end, group = divmod(entering, width)
            becomes = graph.groups[old["composition"][end], group]
            if becomes == NONE or not state.ends[junction, end]:
                continue
            entered += (becomes - old["composition"][end]) * base * base * (1 if end else base)
            source = len(network.events) + state.ends[junction, end] * width + group
        for leaving in range(-1 if entering >= 0 else 0, 2 * width):
            key, target, onto = entered, NONE, NONE
            if leaving >= 0:
                end, group = divmod(leaving, width)
                becomes, onto = graph.groups[old["composition"][2 + end], group], state.ends[junction, 2 + end]
                if becomes == NONE or not onto:
                    continue
                key += (becomes - old["composition"][2 + end]) * (1 if end else base)
                target = len(network.events) + onto * width + group
            new = find_row(network.junctions, network.rows, junction, key)
            if new == NONE:
                continue
            yard = NONE
            for end in range(ENDS):
                moved = network.counts[network.rows[new]["shunted"][end], graph.kind]
                if moved != network.counts[old["shunted"][end], graph.kind]:
                    yard = network.legs[state.ends[junction, end]]["yard_event"][end // 2]
            departure = network.legs[onto]["yard_event"][ON]
            if source == NONE and yard != departure:
                # A unit that was to be uncoupled stays on, if one in the yard can take its place there.
                if graph.way == REMOVE or not NONE < departure < yard:
                    continue
                yard = departure
            arc = graph.arcs[bundle["stop"]]
            arc["source"], arc["target"] = yard if source == NONE else source, yard if target == NONE else target
            arc["cost"], arc["junction"], arc["row"] = row_cost(network, state, junction, new) - old_cost, junction, new
            bundle["stop"] += 1


@compiled_leaf
def label(network: ArcGraph, state: State, graph: Graph, since: int, noise: Prices, level: Indexes) -> None:
    """Finds the cheapest path from every node at that event or later. `noise` is added for each leg on the path.

    `level` is room for a number for each station.
    """
    labels, width, kind = graph.labels, graph.groups.shape[1], graph.kind
    yards, step = len(labels) - len(level), 1 if graph.way == ADD else -1
    for station in range(len(level)):
        level[station] = state.stock[station, kind]
        over, ending = level[station] - network.targets[station, kind], labels[yards + station]
        ending["cost"] = network.inventory_cost * (abs(over + step) - abs(over))
        ending["arc"], ending["station"] = NONE, station
    for index in graph.events:
        if index < since:
            break
        event = network.events[index]
        what, leg, station = event["what"], event["leg"], event["station"]
        side = ON if what == DEPARTS else OFF
        if what == ARRIVES:
            first, nodes, extra = len(network.events) + leg * width, width, noise[leg]
            into = first
            for node in range(first, first + width):
                labels[node]["cost"] = np.inf
        else:
            first, nodes, extra, into = index, 1, 0.0, yards + station
            if graph.way == REMOVE:
                if level[station] < 1:
                    labels[into]["cost"] = np.inf
                moved = event["units"] if what == PARKS else network.counts[state.shunted[side, leg], kind]
                level[station] += moved if what == DEPARTS else -moved
            labels[index] = labels[into]
        junction = state.junction[side, leg]
        if junction == NONE or what not in (ARRIVES, DEPARTS):
            continue
        bundle = graph.bundles[junction]
        if bundle["row"] != state.row[junction] or bundle["arriving"] != state.ends[junction, 0]:
            _make_arcs(network, state, graph, junction)
        for number in range(bundle["first"], bundle["stop"]):
            arc = graph.arcs[number]
            if first <= arc["source"] < first + nodes:
                best, cost = labels[into + arc["source"] - first], arc["cost"] + labels[arc["target"]]["cost"] + extra
                if cost < best["cost"]:
                    best["cost"], best["arc"] = cost, number


@compiled_leaf
def follow(rows: Records, state: State, graph: Graph, node: int, trail: Indexes) -> tuple[int, int]:
    """Changes the state along the labelled path, and notes each junction with its former row in `trail`.

    Returns how many it noted, and the station at which the path ends.
    """
    steps = 0
    while graph.labels[node]["arc"] != NONE:
        arc = graph.arcs[graph.labels[node]["arc"]]
        trail[steps, 0], trail[steps, 1] = arc["junction"], state.row[arc["junction"]]
        set_row(rows, state, arc["junction"], arc["row"])
        node, steps = arc["target"], steps + 1
    station = graph.labels[node]["station"]
    state.stock[station, graph.kind] += 1 if graph.way == ADD else -1
    return steps, station


@compiled_leaf
def price_cycles(
    network: ArcGraph,
    state: State,
    backward: Graph,
    forward: Graph,
    starts: Indexes,
    no_noise: Prices,
    level: Indexes,
    trail: Indexes,
    changes: Prices,
) -> None:
    """For each start, the change in cost if its cheapest duty is freed and the best new one found (Algorithm 2).

    A start is an event, and a node in each graph. The backward graph must have been labelled.
    """
    for index in range(len(starts)):
        since, freed, found = starts[index, 0], starts[index, 1], starts[index, 2]
        changes[index] = backward.labels[freed]["cost"]
        if changes[index] < np.inf:
            steps, station = follow(network.rows, state, backward, freed, trail)
            label(network, state, forward, since, no_noise, level)
            changes[index] += forward.labels[found]["cost"]
            state.stock[station, backward.kind] += 1
            for step in range(steps - 1, -1, -1):
                set_row(network.rows, state, trail[step, 0], trail[step, 1])
