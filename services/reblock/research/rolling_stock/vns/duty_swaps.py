"""Traces the units' duties through a state, and prices swaps of what is left of two of them.

A place is a position in a leg's train, numbered `leg * longest + position`.
"""

from typing import NamedTuple

import numpy as np

from reblock.research.rolling_stock.vns.network import (
    ARRIVES,
    DEPARTS,
    OFF,
    ON,
    PARKS,
    TOLERANCE,
    ArcGraph,
    Records,
    State,
)
from reblock.research.rolling_stock.vns.settling import find_row, key_of, row_cost
from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.rolling_stock.compositions import Indexes
from reblock.solvers.rolling_stock.table import NONE

STAY = np.dtype([(name, "i8") for name in ("station", "type", "since", "until", "came_from", "goes_to", "next")])
"""A unit's time in a yard, between two events and two places. `next` is the following stay at that station."""


class DutyTable(NamedTuple):
    size: Indexes
    """Of each composition."""
    unit_type: Indexes
    """By composition and position."""
    replaced: Indexes
    """By composition, position and type: the composition with that type there, or `NONE`."""
    onward: Indexes
    """The next place of the unit in each place."""
    is_fed: Indexes
    """Whether the unit in each place stays on from the leg before."""
    stays: Records
    yards: Indexes
    """For each station, its first stay that is not over, and its last."""
    touched: Indexes
    """The legs that a swap changes, each with its former composition."""
    priced: Indexes
    """For each junction, the number of the last swap that priced it. The last entry counts the swaps."""


@compiled_leaf
def _hand_on(network: ArcGraph, state: State, duties: DutyTable, junction: int) -> None:
    """Links the places of the units that stay in their train."""
    ends, held, longest = state.ends[junction], state.composition, duties.unit_type.shape[1]
    first_in, first_out = duties.size[held[ends[0]]], duties.size[held[ends[2]]]
    came, leave = first_in + duties.size[held[ends[1]]], first_out + duties.size[held[ends[3]]]
    rules = network.junctions[junction]
    shift = leave - came if rules["shunts_front"][ON if leave > came else OFF] else 0
    position = 0
    while position < came:
        facing = (came - 1 - position if rules["reverses"] else position) + shift
        leg, at = (ends[0], position) if position < first_in else (ends[1], position - first_in)
        onto, to = (ends[2], facing) if facing < first_out else (ends[3], facing - first_out)
        stays_on, position = 0 <= facing < leave, position + 1
        duties.onward[leg * longest + at] = onto * longest + to if stays_on else NONE
        if shift and stays_on and duties.unit_type[held[leg], at] != duties.unit_type[held[onto], to]:
            shift = position = 0
    for facing in range(leave):
        onto, to = (ends[2], facing) if facing < first_out else (ends[3], facing - first_out)
        duties.is_fed[onto * longest + to] = 0 <= facing - shift < came


@compiled_leaf
def trace(network: ArcGraph, state: State, duties: DutyTable) -> int:
    """Units leave a yard in the order in which they came. Returns the number of stays. `yards` must be all `NONE`."""
    stays, count, longest = duties.stays, 0, duties.unit_type.shape[1]
    for index in range(len(network.events)):
        event = network.events[index]
        what, leg, yard = event["what"], event["leg"], duties.yards[event["station"]]
        junction = state.junction[ON if what == DEPARTS else OFF, leg]
        if junction != NONE and _opens(network, state, junction, index, what):
            _hand_on(network, state, duties, junction)
        if what == ARRIVES:
            continue
        for position in range(event["units"] if what == PARKS else duties.size[state.composition[leg]]):
            place = NONE if what == PARKS else leg * longest + position
            kind = event["type"] if what == PARKS else duties.unit_type[state.composition[leg], position]
            if what == DEPARTS and not duties.is_fed[place]:
                while stays[yard[0]]["goes_to"] != NONE:
                    yard[0] = stays[yard[0]]["next"]
                stay = stays[yard[0]]
                while stay["type"] != kind or stay["goes_to"] != NONE:
                    stay = stays[stay["next"]]
                stay["until"], stay["goes_to"] = index, place
                if stay["came_from"] != NONE:
                    duties.onward[stay["came_from"]] = place
            elif what == PARKS or (what != DEPARTS and duties.onward[place] == NONE):
                stay = stays[count]
                stay["station"], stay["type"], stay["came_from"] = event["station"], kind, place
                stay["since"], stay["until"], stay["goes_to"], stay["next"] = index, len(network.events), NONE, NONE
                if yard[1] == NONE:
                    yard[0] = count
                else:
                    stays[yard[1]]["next"] = count
                yard[1], count = count, count + 1
    return count


@compiled_leaf
def _opens(network: ArcGraph, state: State, junction: int, event: int, what: int) -> bool:
    """Whether this is the junction's first arrival, or the departure of a train that starts from the yard."""
    first, second = state.ends[junction, 0], state.ends[junction, 1]
    if not first:
        return bool(what == DEPARTS)
    arrival = network.legs[first]["arrival_event"]
    return bool(event == (min(arrival, network.legs[second]["arrival_event"]) if second else arrival))


@compiled_leaf
def _swap(network: ArcGraph, state: State, duties: DutyTable, first: int, second: int) -> tuple[float, int]:
    """Changes the compositions. Returns the change in cost, and how many legs it touched."""
    longest, count, change = duties.unit_type.shape[1], 0, 0.0
    one, other = duties.stays[first], duties.stays[second]
    one_ends = other_ends = one["station"]
    for turn in range(2):
        place, kind = (other["goes_to"], one["type"]) if turn else (one["goes_to"], other["type"])
        while place != NONE:
            leg = place // longest
            becomes = duties.replaced[state.composition[leg], place - leg * longest, kind]
            if becomes == NONE or network.leg_cost[leg, becomes] == np.inf:
                return np.inf, count
            duties.touched[count, 0], duties.touched[count, 1] = leg, state.composition[leg]
            state.composition[leg], place, count = becomes, duties.onward[place], count + 1
            if turn:
                one_ends = network.legs[leg]["destination"]
            else:
                other_ends = network.legs[leg]["destination"]
    if one_ends != other_ends:
        for kind, gains, loses in ((one["type"], one_ends, other_ends), (other["type"], other_ends, one_ends)):
            for station, step in ((gains, 1), (loses, -1)):
                over = state.stock[station, kind] - network.targets[station, kind]
                change += network.inventory_cost * (abs(over + step) - abs(over))
    duties.priced[-1] += 1
    mark = duties.priced[-1]
    for index in range(2 * count):
        junction = state.junction[index % 2, duties.touched[index // 2, 0]]
        if duties.priced[junction] != mark:
            duties.priced[junction] = mark
            row = find_row(network.junctions, network.rows, junction, key_of(network, state, junction))
            if row == NONE:
                return np.inf, count
            change += row_cost(network, state, junction, row) - row_cost(network, state, junction, state.row[junction])
    return change, count


@compiled_leaf
def best_swap(network: ArcGraph, state: State, duties: DutyTable, stays: int, best: Indexes) -> float:
    """Tries each two units of different types that are in a yard together (Algorithm 1).

    Returns the least change in cost, and if that is a gain, the compositions after it in `best`.
    """
    least = -TOLERANCE
    for first in range(stays):
        one = duties.stays[first]
        second = one["next"]
        while second != NONE and duties.stays[second]["since"] < one["until"]:
            other = duties.stays[second]
            if one["type"] != other["type"] and one["goes_to"] != other["goes_to"]:
                change, count = _swap(network, state, duties, first, second)
                if change < least:
                    least = change
                    for leg in range(len(best)):
                        best[leg] = state.composition[leg]
                for index in range(count - 1, -1, -1):
                    state.composition[duties.touched[index, 0]] = duties.touched[index, 1]
            second = other["next"]
    return least
