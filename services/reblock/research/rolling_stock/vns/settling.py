"""Looks up composition changes, and plays a state through the day to check and price it, or to repair it."""

import numpy as np

from reblock.research.rolling_stock.vns.network import (
    ARRIVES,
    DEPARTS,
    ENDS,
    OFF,
    ON,
    PARKS,
    READY,
    ArcGraph,
    Records,
    State,
)
from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.rolling_stock.compositions import EMPTY
from reblock.solvers.rolling_stock.table import NONE


@compiled_leaf
def key_of(network: ArcGraph, state: State, junction: int) -> int:
    key = 0
    for end in range(ENDS):
        key = key * len(network.counts) + state.composition[state.ends[junction, end]]
    return key


@compiled_leaf
def find_row(junctions: Records, rows: Records, junction: int, key: int) -> int:
    """`NONE` if the junction doesn't allow that change."""
    low, high = junctions[junction]["first_row"], junctions[junction]["stop_row"] - 1
    while low < high:
        middle = (low + high) // 2
        if rows[middle]["key"] < key:
            low = middle + 1
        else:
            high = middle
    return int(low) if rows[low]["key"] == key else NONE


@compiled_leaf
def row_cost(network: ArcGraph, state: State, junction: int, row: int) -> float:
    """The shunting, and the departing trips."""
    change, cost = network.rows[row], 0.0
    for end in range(ENDS):
        leg = state.ends[junction, end]
        cost += network.shunting_cost[network.legs[leg]["planned"][end // 2], change["shunted"][end]]
        if end // 2 == ON:
            cost += network.leg_cost[leg, change["composition"][end]]
    return cost


@compiled_leaf
def set_row(rows: Records, state: State, junction: int, row: int) -> None:
    state.row[junction] = row
    for end in range(ENDS):
        leg = state.ends[junction, end]
        state.composition[leg] = rows[row]["composition"][end]
        state.shunted[end // 2, leg] = rows[row]["shunted"][end]


@compiled_leaf
def _carry_on(network: ArcGraph, state: State, junction: int, station: int, yard_is_short: bool) -> int:
    """The cheapest change for what now arrives that takes no more from the yard than before, or than is there."""
    per_arrival = len(network.counts) ** 2
    first_key = key_of(network, state, junction) // per_arrival * per_arrival
    best, least = NONE, np.inf
    for row in range(network.junctions[junction]["first_row"], network.junctions[junction]["stop_row"]):
        if not first_key <= network.rows[row]["key"] < first_key + per_arrival:
            continue
        cost = row_cost(network, state, junction, row)
        for end in range(2, ENDS):
            taken, before = network.rows[row]["shunted"][end], state.shunted[ON, state.ends[junction, end]]
            for kind in range(network.counts.shape[1]):
                units = network.counts[taken, kind]
                if units > network.counts[before, kind] or (yard_is_short and units > state.stock[station, kind]):
                    cost = np.inf
        if cost < least:
            best, least = row, cost
    return best


@compiled_leaf
def settle(network: ArcGraph, state: State, repairs: bool) -> float:
    """Derives the rest of the state, and returns its cost but for changed turnings: infinite if it breaks a rule.

    With `repairs`, a change that no longer fits is replaced, and its effects are passed on. A repair at a split or
    a combination can alter what has been counted already, so the result needs settling again before it is trusted.
    """
    counts, stock, cost = network.counts, state.stock, 0.0
    for station in range(stock.shape[0]):
        for kind in range(stock.shape[1]):
            stock[station, kind] = 0
    for event in network.events:
        leg, station = event["leg"], event["station"]
        if event["what"] == PARKS:
            stock[station, event["type"]] += event["units"]
            continue
        side = ON if event["what"] == DEPARTS else OFF
        junction = state.junction[side, leg]
        if junction == NONE:
            continue
        if event["what"] != READY:
            row, key, short = state.row[junction], key_of(network, state, junction), False
            if repairs and side == ON and state.shunted[ON, leg] != EMPTY:
                for kind in range(stock.shape[1]):
                    short |= counts[state.shunted[ON, leg], kind] > stock[station, kind]
            if row == NONE or network.rows[row]["key"] != key or short:
                if repairs:
                    row = _carry_on(network, state, junction, station, short)
                else:
                    row = find_row(network.junctions, network.rows, junction, key)
                if row == NONE:
                    return np.inf
                set_row(network.rows, state, junction, row)
        if event["what"] != ARRIVES:
            moved = state.shunted[side, leg]
            cost += network.shunting_cost[network.legs[leg]["planned"][side], moved]
            if side == OFF:
                cost += network.leg_cost[leg, state.composition[leg]]
            for kind in range(stock.shape[1] if moved != EMPTY else 0):
                stock[station, kind] += counts[moved, kind] * (-1 if side == ON else 1)
                if stock[station, kind] < 0:
                    return np.inf
    for station in range(stock.shape[0]):
        for kind in range(stock.shape[1]):
            cost += network.inventory_cost * abs(stock[station, kind] - network.targets[station, kind])
    return cost
