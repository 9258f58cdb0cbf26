"""The master problem: which mix of route changes covers the trips most cheaply.

A column is one vehicle's route, stored as the trips that it takes and drops against the base plan. Only trips in play
have a row. Any other has a fixed price, which relaxes the problem, and comes into play once the mix gets it wrong.
"""

import numpy as np

from reblock.solvers.highs.linear import NO_ENTRIES, Entries, LinearProgramme
from reblock.solvers.vehicles.search.base import Base
from reblock.solvers.vehicles.search.columns import TINY, Change, Columns, Kind
from reblock.solvers.vehicles.search.estimates import floor_prices, series_heads
from reblock.solvers.vehicles.search.network import NONE, UNLIMITED, Floats, Ints, sums
from reblock.solvers.vehicles.search.pricing import ReducedCosts
from reblock.solvers.vehicles.search.rules import NOBODY, Rules

_ROUTES_ALWAYS_KEPT = 500


class Master:
    def __init__(self, base: Base, rules: Rules, cost_to_beat: float) -> None:
        self._network, self.base, self._base_costs = base
        self._cancel_costs = base.network.trips["cancel_cost"].copy()
        self._prohibitive = 2 * cost_to_beat + 1
        self._depots = self._network.vehicles["depot"].copy()
        self._base_sizes = self._by_vehicle(np.ones(len(self.base)))
        self.fixed_prices = floor_prices(self._network)
        """The price of each trip while it is not in play. The programme's own prices are measured from it."""
        self._floors = self.fixed_prices.copy()
        self.shortcuts = np.zeros(len(self.base), np.bool_)
        """Trips that other vehicles want even at their floor price."""
        self._series = series_heads(self._network.trips)
        self._chains = np.arange(len(self.base))
        """For each trip, the first of those that it is linked to."""
        previous = self._network.trips["previous"]
        for trip in np.flatnonzero(previous != NONE):
            self._chains[trip] = self._chains[previous[trip]]
        self.lp, self._columns = LinearProgramme(), Columns()
        self._trip_rows = np.full(len(self.base), NONE)
        self._vehicle_rows = np.full(len(self._depots), NONE)
        self._pair_rows = np.full(len(self._network.pairs), NONE)
        # The last stands for no depot.
        self._depot_rows = np.full(len(self._network.capacities) + 1, NONE)
        self._has_artificial = np.zeros(len(self._depots), np.bool_)
        self.rules = rules
        self._add_depot_rows()
        self.bring_into_play(np.flatnonzero(self.base == NONE))

    @property
    def trips_in_play(self) -> int:
        return int(np.count_nonzero(self._trip_rows != NONE))

    def _by_vehicle(self, amounts: Floats) -> Floats:
        return sums(self.base + 1, amounts, len(self._depots) + 1)[1:]

    def _new_rows(self, count: int) -> Ints:
        return np.arange(len(self.lp.lower), len(self.lp.lower) + count)

    def _add_slacks(self, kind: Kind, subjects: Ints, rows: Ints, sign: float, costs: Floats | float = 0) -> None:
        columns = self._columns.append(kind, subjects, costs)
        self.lp.add_columns(self._columns.costs[columns], Entries(columns, rows, np.full(len(rows), sign)))

    def _add_depot_rows(self) -> None:
        capacities = self._network.capacities
        if len(limited := np.flatnonzero(capacities != UNLIMITED)):
            sent_out = sums(self._depots + 1, np.sign(self._base_sizes), len(self._depot_rows))[1:]
            self._depot_rows[limited] = rows = self._new_rows(len(limited))
            self.lp.add_rows(np.full(len(rows), -np.inf), (capacities - sent_out)[limited], NO_ENTRIES)
            self._add_slacks(Kind.ARTIFICIAL, limited, rows, -1.0, self._prohibitive)

    def _add_vehicle_rows(self, vehicles: Ints) -> None:
        if len(vehicles := vehicles[self._vehicle_rows[vehicles] == NONE]):
            self._vehicle_rows[vehicles] = self._new_rows(len(vehicles))
            self.lp.add_rows(np.full(len(vehicles), -np.inf), self.rules.copies[vehicles] * 1.0, NO_ENTRIES)

    def bring_into_play(self, trips: Ints) -> bool:
        """Returns whether any was not in play yet."""
        if not len(trips := trips[self._trip_rows[trips] == NONE]):
            return False
        self._trip_rows[trips] = rows = self._new_rows(len(trips))
        columns, uncovered = self._columns, (self.base[trips] == NONE) * 1.0
        change_rows = self._trip_rows[columns.change_trips]
        new = np.flatnonzero(change_rows >= rows[0])
        entries = Entries(columns.change_columns[new], change_rows[new], columns.change_signs[new])
        self.lp.add_rows(uncovered, uncovered, entries)
        self._add_slacks(Kind.SHORTAGE, trips, rows, 1.0)
        self._add_slacks(Kind.SURPLUS, trips, rows, -1.0)
        return True

    def add_broken_pairs(self, shortage: Floats) -> bool:
        """Gives a row to each pair of trips that the mix cancels without paying. Returns whether there was any."""
        pairs = self._network.pairs
        broken = np.flatnonzero((shortage[pairs[:, 0]] + shortage[pairs[:, 1]] > 1 + TINY) & (self._pair_rows == NONE))
        if not len(broken):
            return False
        self.bring_into_play(np.unique(pairs[broken]))
        self._pair_rows[broken] = rows = self._new_rows(len(broken))
        column_of = np.zeros_like(self.base)
        columns, trips = self._columns.of_kind(Kind.SHORTAGE)
        column_of[trips] = columns
        entries = Entries(column_of[pairs[broken]].ravel(), rows.repeat(2), np.ones(2 * len(rows)))
        self.lp.add_rows(np.full(len(rows), -np.inf), np.ones(len(rows)), entries)
        self._add_slacks(Kind.PAIR, broken, rows, -1.0, self._network.pair_costs[broken])
        return True

    def lower_floors(self, shortage: Floats) -> bool:
        """A trip may be run twice, at its floor price, to damp the prices. Ends that wherever the mix uses it."""
        leant_on = (shortage < -TINY) & (self._floors > -self._prohibitive)
        self._floors[leant_on] = -self._prohibitive
        return bool(leant_on.any())

    def add_routes(self, vehicles: Ints, costs: Floats, changes: Ints) -> None:
        """Adds a column for each vehicle, in order, from its route's cost and its rows of `changes`."""
        self._add_vehicle_rows(vehicles)
        extra_costs = costs - self._base_costs[vehicles]
        columns = self._columns.append(Kind.ROUTE, vehicles, extra_costs)
        owners, trips, signs = np.searchsorted(vehicles, changes[:, 0]), changes[:, 1], changes[:, 2]
        self._columns.append_changes(columns[owners], trips, signs)
        sizes = self._base_sizes[vehicles]
        leaves_depot = np.sign(sizes + sums(owners, signs, len(vehicles))) - np.sign(sizes)
        depot_rows = self._depot_rows[self._depots[vehicles]]
        rows = np.concatenate([self._trip_rows[trips], self._vehicle_rows[vehicles], depot_rows])
        values = np.concatenate([signs, np.ones(len(vehicles)), leaves_depot])
        real = (rows != NONE) & (values != 0)
        entries = Entries(np.concatenate([columns[owners], columns, columns])[real], rows[real], values[real])
        self.lp.add_columns(extra_costs - sums(owners, signs * self.fixed_prices[trips], len(vehicles)), entries)

    def forget_routes(self) -> None:
        """Drops those that look least useful, once there are many."""
        most = _ROUTES_ALWAYS_KEPT + len(self.lp.lower)
        if len(self._columns) > 4 * most:
            routes, _ = self._columns.of_kind(Kind.ROUTE)
            reduced = np.abs(self.lp.reduced_costs()[routes])
            worst = np.argsort(reduced, kind="stable")[most:]
            kept = np.ones(len(self._columns), np.bool_)
            kept[routes[worst[reduced[worst] > TINY]]] = False
            self.lp.keep_columns(kept)
            self._columns.keep(kept)

    def obey(self, rules: Rules) -> None:
        """Shuts the columns that break the rules, and opens the others."""
        if rules is self.rules:
            return
        self.rules, columns = rules, self._columns
        self.bring_into_play(np.flatnonzero((rules.holders != NONE) & (rules.holders != self.base)))
        base_breaches = rules.breaches_by_vehicle(self.base)
        must_change = np.flatnonzero(base_breaches)
        self._add_vehicle_rows(must_change)
        if len(lacking := must_change[~self._has_artificial[must_change]]):
            self._has_artificial[lacking] = True
            self._add_slacks(Kind.ARTIFICIAL, lacking, self._vehicle_rows[lacking], 1.0, self._prohibitive)
        breaches = columns.totals(rules.breaches(columns.subjects[columns.change_columns], columns.change_trips))
        routes, vehicles = columns.of_kind(Kind.ROUTE)
        breaches[routes] += base_breaches[vehicles]
        self.lp.allow(breaches == 0)
        lower, upper = self.lp.lower.copy(), self.lp.upper.copy()
        vehicles = np.flatnonzero(self._vehicle_rows != NONE)
        lower[self._vehicle_rows[vehicles]] = np.where(base_breaches[vehicles], 1, -np.inf)
        upper[self._vehicle_rows[vehicles]] = rules.copies[vehicles]
        self.lp.bound_rows(lower, upper)

    def solve(self, seconds: float) -> bool:
        """Returns whether it found the best mix in time."""
        costs = self._columns.costs - self._columns.totals(self.fixed_prices[self._columns.change_trips])
        columns, trips = self._columns.of_kind(Kind.SHORTAGE)
        ceilings = np.where(self.rules.must_run[trips], self._prohibitive, self._cancel_costs[trips])
        costs[columns] = np.maximum(ceilings, self._floors[trips]) - self.fixed_prices[trips]
        columns, trips = self._columns.of_kind(Kind.SURPLUS)
        costs[columns] = self.fixed_prices[trips] - self._floors[trips]
        self.lp.set_costs(costs)
        return self.lp.solve(seconds)

    def mix(self) -> list[Change]:
        return self._columns.in_use(self.lp.values)

    def shortage(self) -> Floats:
        """How much of each trip the mix leaves uncovered; negative where it covers it more than once."""
        columns = self._columns
        taken = self.lp.values[columns.change_columns] * columns.change_signs
        shortage: Floats = (self.base == NONE) - sums(columns.change_trips, taken, len(self.base))
        return shortage

    def market(self, exact: bool) -> ReducedCosts:
        """The prices of the last solve. Unless `exact`, it offers only the trips that are likely to be wanted."""
        duals, rules = np.append(self.lp.duals, 0), self.rules
        prices = self.fixed_prices + duals[self._trip_rows]
        tolls = np.maximum(-duals[self._depot_rows[self._depots]], 0)
        to_beat = self._base_costs - self._by_vehicle(prices) + tolls * np.sign(self._base_sizes)
        to_beat += duals[self._vehicle_rows] - TINY - 1e-14 * np.abs(prices).max(initial=0)
        wanted = ((prices > self._floors + TINY) | rules.must_run | self.shortcuts) & (self._trip_rows != NONE)
        # A trip at its floor price may keep a series unbroken.
        wanted |= np.isin(self._series, self._series[wanted]) & (self._trip_rows != NONE)
        wanted[self._chains[wanted]] = True
        wanted = wanted[self._chains]
        open_trips = np.flatnonzero((wanted | exact) & (rules.holders != NOBODY))
        return ReducedCosts(prices, tolls, to_beat, open_trips, rules.holders, rules.bans, self.base)

    def lagrangian_bound(self, prices: Floats, vehicles: Ints, net_costs: Floats) -> float:
        """No plan under the rules costs less, given every vehicle's least net cost at the last solve's prices."""
        duals, network = np.append(self.lp.duals, 0), self._network
        pair_prices = np.clip(-duals[self._pair_rows], 0, network.pair_costs)
        cancelling = self._cancel_costs + sums(network.pairs.ravel(), pair_prices.repeat(2), len(self.base))
        trips = np.where(self.rules.must_run, prices, np.minimum(prices, cancelling)).sum() - pair_prices.sum()
        depots = np.minimum(duals[self._depot_rows[:-1]], 0) @ network.capacities
        return float(trips + depots + (net_costs * self.rules.copies[vehicles]).sum())
