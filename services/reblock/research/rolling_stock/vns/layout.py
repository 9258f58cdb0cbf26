"""From a `Table` to a `ArcGraph`, and between a `Circulation` and a `State`."""

from functools import cache
from typing import NamedTuple

import numpy as np

from reblock.research.rolling_stock.vns import network
from reblock.research.rolling_stock.vns.network import ENDS, NO_LEG, OFF, ON, ArcGraph, Records, State
from reblock.solvers.rolling_stock.compositions import Changes, Choices, Indexes
from reblock.solvers.rolling_stock.solution import Circulation
from reblock.solvers.rolling_stock.table import NONE, Link, Table


class Turning(NamedTuple):
    """A flexible turning. Once it is changed, its two halves take the place of its link's junction."""

    link: int
    arriving: int
    stand: int
    departing: int
    first_half: int
    second_half: int


class Layout:
    """Junction `i` is link `i`, and the halves of turnings follow. The trips' legs come before the stands."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.trips = np.flatnonzero(np.array(table.link_after) != NONE)
        """The trip of each leg from 1."""
        self.trip_legs = slice(1, len(self.trips) + 1)
        self.leg_of = {trip: leg for leg, trip in enumerate(self.trips.tolist(), 1)}
        self.turnings: list[Turning] = []
        self._ends: list[tuple[int, ...]] = []
        self._junctions: list[tuple[Link, Changes]] = []
        self._join()
        legs = self._legs()
        leg_cost = np.zeros((len(legs), len(table.trains)))
        barred = {each: ~np.isin(np.arange(len(table.trains)), each) for each in set(table.allowed)}
        misfits = np.array([barred[table.allowed[trip]] for trip in self.trips.tolist()])
        leg_cost[self.trip_legs] = np.where(misfits, np.inf, table.trip_cost[self.trips])
        junctions, rows = self._junctions_and_rows()
        events, weight = self._events(legs), float(table.weights.inventory)
        self.network = ArcGraph(
            legs, junctions, rows, events, leg_cost, table.shunting_cost, table.counts, table.targets, weight
        )

    def state(self, circulation: Circulation) -> State:
        """It has yet to be settled."""
        table, legs = self.table, len(self.network.legs)
        composition, junction = np.zeros(legs, np.int64), np.full((2, legs), NONE)
        composition[self.trip_legs] = np.array(circulation.compositions, np.int64)[self.trips]
        junction[:, self.trip_legs] = np.array([table.link_after, table.link_before])[:, self.trips]
        ends = np.array(self._ends, np.int64)
        state = State(
            composition, junction, ends, np.full(len(ends), NONE), np.zeros_like(junction), np.zeros_like(table.targets)
        )
        of_link = {turning.link: turning for turning in self.turnings}
        for arriving, (departing, standing) in circulation.turnings.items():
            first = of_link[table.link_after[arriving]]
            change_turning(state, first, of_link[table.link_before[departing]])
            composition[first.stand] = standing
        return state

    def circulation(self, state: State) -> Circulation:
        compositions = np.array(self.table.planned, np.int64)
        compositions[self.trips] = state.composition[self.trip_legs]
        turnings = {
            int(self.trips[each.arriving - 1]): (
                int(self.trips[state.ends[state.junction[OFF, each.stand], 2] - 1]),
                int(state.composition[each.stand]),
            )
            for each in self.turnings
            if state.junction[OFF, each.stand] != NONE
        }
        return Circulation(compositions.tolist(), turnings)

    def _join(self) -> None:
        table, changes = self.table, cache(self.table.catalogue.changes)
        uncouplings = cache(table.catalogue.uncouplings)
        for link in table.links:
            rows = link.changes
            if any(table.frozen[trip] for trip in link.arriving):
                before, after = tuple(map(self._choices, link.arriving)), tuple(map(self._choices, link.departing))
                rows = changes(before, after, link.reverses, link.uncouple, link.couple)
            arriving, departing = ([self.leg_of[trip] for trip in each] for each in (link.arriving, link.departing))
            self._add_junction(link, rows, arriving, departing)
        for index, link in enumerate(table.links):
            if link.pool != NONE:
                first, last = self.leg_of[link.arriving[0]], self.leg_of[link.departing[0]]
                stand, half = self.trip_legs.stop + len(self.turnings), len(self._ends)
                self.turnings.append(Turning(index, first, stand, last, half, half + 1))
                rows = uncouplings(self._choices(link.arriving[0]), link.reverses, link.uncouple)
                self._add_junction(link, rows, [first], [stand])
                self._add_junction(link, table.couplings(link), [stand], [last])

    def _add_junction(self, link: Link, changes: Changes, arriving: list[int], departing: list[int]) -> None:
        self._junctions.append((link, changes))
        self._ends.append((*[*arriving, NO_LEG, NO_LEG][:2], *[*departing, NO_LEG, NO_LEG][:2]))

    def _choices(self, trip: int) -> Choices:
        """A frozen train lacks a unit between the freeing of that unit's duty and the finding of its new one."""
        table = self.table
        if not table.frozen[trip]:
            return table.allowed[trip]
        train = table.trains[table.planned[trip]]
        return tuple(sorted({table.catalogue.number[train[:at] + train[at + 1 :]] for at in range(len(train) + 1)}))

    def _legs(self) -> Records:
        table, trips = self.table, self.trips
        legs = np.zeros(self.trip_legs.stop + len(self.turnings), network.LEG)
        legs["yard_event"] = NONE
        legs["destination"][self.trip_legs] = table.destination[trips]
        legs["planned"][self.trip_legs] = np.column_stack([table.planned_off[trips], table.planned_on[trips]])
        return legs

    def _junctions_and_rows(self) -> tuple[Records, Records]:
        blocks = {changes: self._rows(changes) for changes in dict.fromkeys(each for _, each in self._junctions)}
        stops = dict(zip(blocks, np.cumsum([len(each) for each in blocks]).tolist(), strict=True))
        second_halves = {turning.second_half for turning in self.turnings}
        junctions = [
            (stops[changes] - len(changes), stops[changes], link.reverses and index not in second_halves, _front(link))
            for index, (link, changes) in enumerate(self._junctions)
        ]
        return np.array(junctions, network.JUNCTION), np.concatenate(list(blocks.values()))

    def _rows(self, changes: Changes) -> Records:
        rows = np.zeros(len(changes), network.ROW)
        arriving, departing = slice(changes.before.shape[1]), slice(2, 2 + changes.after.shape[1])
        rows["composition"][:, arriving], rows["composition"][:, departing] = changes.before, changes.after
        rows["shunted"][:, arriving], rows["shunted"][:, departing] = changes.uncoupled, changes.coupled
        rows["key"] = rows["composition"] @ len(self.table.trains) ** np.arange(ENDS)[::-1]
        return rows[np.argsort(rows["key"])]

    def _events(self, legs: Records) -> Records:
        """In order of time. Each leg is told where its own are."""
        table, trips = self.table, self.trips
        numbers, leaves = np.arange(1, len(trips) + 1), ~table.frozen[trips]
        stands = np.array([(each.stand, trips[each.arriving - 1]) for each in self.turnings], np.int64).reshape(-1, 2)
        opening = int(table.departure[trips[leaves]].min())
        waiting = [(max(each.ready, opening), each.station, each.type) for each in table.parked]
        parked, units = np.unique(np.array(waiting, np.int64).reshape(-1, 3), axis=0, return_counts=True)
        listed = np.hstack(
            [
                _columns(table.arrival[trips], network.ARRIVES, numbers, table.destination[trips]),
                _columns(table.arrival[stands[:, 1]], network.ARRIVES, stands[:, 0], table.destination[stands[:, 1]]),
                _columns(table.ready[trips], network.READY, numbers, table.destination[trips]),
                _columns(parked[:, 0], network.PARKS, NO_LEG, parked[:, 1], parked[:, 2], units),
                _columns(table.departure[trips], network.DEPARTS, numbers, table.origin[trips])[:, leaves],
            ]
        )
        in_order = listed[1:, np.argsort(listed[0], kind="stable")]
        events: Records = np.ascontiguousarray(in_order.T).view(network.EVENT).ravel()
        for what, column in (
            (network.ARRIVES, legs["arrival_event"]),
            (network.READY, legs["yard_event"][:, OFF]),
            (network.DEPARTS, legs["yard_event"][:, ON]),
        ):
            found = np.flatnonzero(events["what"] == what)
            column[events["leg"][found]] = found
        return events


def change_turning(state: State, first: Turning, second: Turning) -> None:
    """Wires the arrival of the first to the departure of the second."""
    state.junction[OFF, first.arriving] = state.junction[ON, first.stand] = first.first_half
    state.junction[OFF, first.stand] = state.junction[ON, second.departing] = second.second_half
    state.ends[second.second_half, 0] = first.stand
    state.row[first.first_half] = state.row[second.second_half] = NONE


def restore_turning(state: State, turning: Turning) -> None:
    state.junction[OFF, turning.arriving] = state.junction[ON, turning.departing] = turning.link
    state.junction[:, turning.stand] = state.row[turning.link] = NONE
    state.composition[turning.stand] = 0


def _front(link: Link) -> tuple[bool, bool]:
    return link.uncouple in ("either", "rear" if link.reverses else "front"), link.couple in ("either", "front")


def _columns(
    time: Indexes, what: int, leg: Indexes | int, station: Indexes, kind: Indexes | int = NONE, units: Indexes | int = 0
) -> Indexes:
    return np.array(np.broadcast_arrays(time, what, leg, station, kind, units), np.int64)
