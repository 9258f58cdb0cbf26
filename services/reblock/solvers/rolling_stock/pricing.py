"""What a circulation shunts, and what it costs."""

from dataclasses import dataclass

import numpy as np

from reblock.messages.costs import Costs
from reblock.solvers.rolling_stock.compositions import EMPTY, Indexes
from reblock.solvers.rolling_stock.solution import Circulation
from reblock.solvers.rolling_stock.table import NONE, Table


@dataclass(frozen=True, slots=True)
class Shunting:
    """For each trip, the composition that comes from the yard before it, and that which goes there after it."""

    coupled: Indexes
    uncoupled: Indexes


def shunting_of(table: Table, circulation: Circulation) -> Shunting:
    """Raises `KeyError` if a composition change is not allowed."""
    compositions, turnings = circulation.compositions, circulation.turnings
    on, off = np.zeros((2, len(compositions)), np.int64)
    for link in table.links:
        if link.pool != NONE and link.arriving[0] in turnings:
            arriving = link.arriving[0]
            departing, standing = turnings[arriving]
            first, second = table.uncouplings(link), table.couplings(table.links[table.link_before[departing]])
            off[arriving] = first.uncoupled[first.row_of[compositions[arriving], standing], 0]
            on[departing] = second.coupled[second.row_of[standing, compositions[departing]], 0]
            continue
        changes = link.changes
        row = changes.row_of[tuple([compositions[trip] for trip in link.arriving + link.departing])]
        if not changes.shunts[row]:
            continue
        for column, trip in enumerate(link.arriving):
            off[trip] = changes.uncoupled[row, column]
        for column, trip in enumerate(link.departing):
            on[trip] = changes.coupled[row, column]
    return Shunting(on, off)


def surplus(table: Table, circulation: Circulation, shunting: Shunting) -> Indexes:
    """How many units end the day at each station, of each type, over its target."""
    over = -table.targets
    for parked in table.parked:
        over[parked.station, parked.type] += 1
    for (station, kind), count in circulation.placed.items():
        over[station, kind] += 0 if table.cyclic[station] else count
    np.add.at(over, table.destination, table.counts[shunting.uncoupled])
    np.subtract.at(over, table.origin, table.counts[shunting.coupled])
    return over


def price(table: Table, circulation: Circulation) -> Costs:
    """The whole day's costs, but for the shunting before frozen departures. It doesn't check the yards."""
    weights, shunting = table.weights, shunting_of(table, circulation)
    compositions = np.where(table.frozen, table.listed, np.array(circulation.compositions, np.int64))
    runs = compositions != EMPTY
    leaving, ending = np.flatnonzero(~table.frozen), np.flatnonzero(np.array(table.link_after) != NONE)
    return Costs(
        cancellation=table.cancel_cost[~runs].sum(),
        consecutive_cancellation=table.pair_costs[~runs[table.pairs].any(axis=1)].sum(),
        seat_shortage=weights.seat_shortage
        * (table.km * runs)
        @ np.maximum(table.demand - table.seats[compositions], 0),
        mileage=weights.mileage * table.km @ table.carriages[compositions],
        shunting=table.coupling_cost(leaving, shunting.coupled[leaving]).sum()
        + table.uncoupling_cost(ending, shunting.uncoupled[ending]).sum(),
        inventory=weights.inventory * int(np.abs(surplus(table, circulation, shunting)).sum()),
        reassignment=weights.changed_composition
        * int((runs & (table.ordered != EMPTY) & (compositions != table.ordered)).sum()),
        turning=weights.turning * len(circulation.turnings),
        spares=weights.placed_unit * sum(circulation.placed.values()),
    )
