"""The master problem: which mix of route changes covers the trips most cheaply.

A column is one vehicle's route, stored as the trips that it takes and drops against the base plan. Only trips in play
have a row. Any other has a fixed price, which relaxes the problem, and comes into play once the mix gets it wrong.
"""

from dataclasses import dataclass

import numpy as np

from reblock.solvers.vehicles.search.incumbent import Incumbent
from reblock.solvers.vehicles.search.linear import Entries, LinearProgramme
from reblock.solvers.vehicles.search.network import NONE, UNLIMITED, Flags, Floats, Ints, Network
from reblock.solvers.vehicles.search.pricing import NOBODY, Market

TINY = 1e-6

_ROUTE, _SHORTAGE, _SURPLUS, _PAIR, _ARTIFICIAL = range(5)
_COLUMN = np.dtype([("kind", np.int64), ("subject", np.int64), ("cost", np.float64)])
_NO_ENTRIES = Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, slots=True)
class Rules:
    """What a part of the search space asks of a plan. See `Market` for the first two."""

    holders: Ints
    bans: Ints
    must_run: Flags
    copies: Ints
    """How many identical vehicles each stands for; 0 if another stands for it."""


def floor_prices(network: Network) -> Floats:
    """For each trip, a price at which no other vehicle gains by taking it, unless it is a shortcut."""
    trips = network.trips
    spared = network.idle_rate * (trips["arrival"] - trips["departure"])
    spared += max(network.empty_rate - network.idle_rate, 0) * network.seconds[trips["origin"], trips["destination"]]
    return np.minimum(trips["reassign_cost"] - spared, trips["cancel_cost"])


class Master:
    def __init__(self, incumbent: Incumbent, prices: Floats, rules: Rules) -> None:
        self.network, self.base = incumbent.network, incumbent.base
        self._base_costs, self._cancel_costs = incumbent.base_costs, incumbent.cancel_costs
        self.prohibitive = 2 * incumbent.cost + 1
        self._depots = self.network.vehicles["depot"].copy()
        self._base_sizes = self._by_vehicle(None)
        self.lp = LinearProgramme()
        self.reference = prices
        """The price of a trip that is not in play."""
        self.floors = floor_prices(self.network)
        """The lowest price of a trip in play. It damps the swings, and gives way when the mix leans on it."""
        self.shortcuts = np.zeros(len(self.base), np.bool_)
        """Trips that other vehicles have wanted even at their floor price."""
        self._columns = np.zeros(0, _COLUMN)
        self._change_columns, self._change_trips, self._change_signs = np.zeros((3, 0), np.int64)
        self.trip_rows = np.full(len(self.base), NONE)
        self._vehicle_rows = np.full(len(self._depots), NONE)
        self._pair_rows = np.full(len(self.network.pairs), NONE)
        self._depot_rows = np.full(len(self.network.capacities) + 1, NONE)
        self._has_artificial = np.zeros(len(self._depots), np.bool_)
        self._add_depot_rows()
        self.bring_into_play(np.flatnonzero(self.base == NONE))
        self.rules = rules
        self.obey(rules)

    @property
    def size(self) -> int:
        return len(self._columns)

    def _by_vehicle(self, amounts: Floats | None) -> Floats:
        return np.bincount(self.base + 1, amounts, len(self._depots) + 1)[1:]

    def _by_column(self, amounts: Floats) -> Floats:
        return np.bincount(self._change_columns, amounts, self.size)

    def _of_kind(self, kind: int) -> tuple[Ints, Ints]:
        columns = np.flatnonzero(self._columns["kind"] == kind)
        return columns, self._columns["subject"][columns]

    def _new_rows(self, count: int) -> Ints:
        return np.arange(len(self.lp.lower), len(self.lp.lower) + count)

    def _append(self, kind: int, subjects: Ints, costs: Floats | float) -> Ints:
        columns = np.empty(len(subjects), _COLUMN)
        columns["kind"], columns["subject"], columns["cost"] = kind, subjects, costs
        self._columns = np.concatenate([self._columns, columns])
        return np.arange(self.size - len(subjects), self.size)

    def _add_slacks(self, kind: int, subjects: Ints, rows: Ints, sign: int, costs: Floats | float = 0) -> None:
        columns = self._append(kind, subjects, costs)
        self.lp.add_columns(self._columns["cost"][columns], Entries(columns, rows, np.full(len(rows), float(sign))))

    def _add_depot_rows(self) -> None:
        limited = np.flatnonzero(self.network.capacities != UNLIMITED)
        if len(limited):
            sent_out = np.bincount(self._depots + 1, self._base_sizes > 0, len(self._depot_rows))[1:]
            self._depot_rows[limited] = rows = self._new_rows(len(limited))
            self.lp.add_rows(np.full(len(rows), -np.inf), (self.network.capacities - sent_out)[limited], _NO_ENTRIES)
            self._add_slacks(_ARTIFICIAL, limited, rows, -1, self.prohibitive)

    def _add_vehicle_rows(self, vehicles: Ints) -> None:
        vehicles = vehicles[self._vehicle_rows[vehicles] == NONE]
        if len(vehicles):
            self._vehicle_rows[vehicles] = self._new_rows(len(vehicles))
            self.lp.add_rows(np.full(len(vehicles), -np.inf), self.rules.copies[vehicles] * 1.0, _NO_ENTRIES)

    def bring_into_play(self, trips: Ints) -> None:
        trips = trips[self.trip_rows[trips] == NONE]
        if not len(trips):
            return
        self.trip_rows[trips] = rows = self._new_rows(len(trips))
        change_rows = self.trip_rows[self._change_trips]
        new = np.flatnonzero(change_rows >= rows[0])
        uncovered = (self.base[trips] == NONE) * 1.0
        entries = Entries(self._change_columns[new], change_rows[new], self._change_signs[new] * 1.0)
        self.lp.add_rows(uncovered, uncovered, entries)
        self._add_slacks(_SHORTAGE, trips, rows, 1)
        self._add_slacks(_SURPLUS, trips, rows, -1)

    def add_broken_pairs(self, shortage: Floats) -> bool:
        """Gives a row to each pair of trips that the mix cancels without paying for it. Returns whether there was any."""
        pairs = np.flatnonzero((shortage[self.network.pairs].sum(axis=1) > 1 + TINY) & (self._pair_rows == NONE))
        if len(pairs):
            self._pair_rows[pairs] = rows = self._new_rows(len(pairs))
            column_of = np.zeros_like(self.base)
            columns, trips = self._of_kind(_SHORTAGE)
            column_of[trips] = columns
            entries = Entries(column_of[self.network.pairs[pairs]].ravel(), rows.repeat(2), np.ones(2 * len(rows)))
            self.lp.add_rows(np.full(len(rows), -np.inf), np.ones(len(rows)), entries)
            self._add_slacks(_PAIR, pairs, rows, -1, self.network.pair_costs[pairs])
        return bool(len(pairs))

    def add_routes(self, vehicles: Ints, costs: Floats, changes: Ints) -> None:
        """Adds a column for each vehicle, from its route's cost and its rows of `changes`, which may hold others'."""
        self._add_vehicle_rows(vehicles)
        columns = self._append(_ROUTE, vehicles, costs - self._base_costs[vehicles])
        column_of = np.full(len(self._depots), NONE)
        column_of[vehicles] = columns
        owners, trips, signs = changes[column_of[changes[:, 0]] != NONE].T
        self._change_columns = np.append(self._change_columns, column_of[owners])
        self._change_trips = np.append(self._change_trips, trips)
        self._change_signs = np.append(self._change_signs, signs)
        sizes = self._base_sizes[vehicles]
        leaves = (sizes + np.bincount(owners, signs, len(column_of))[vehicles] > 0) * 1.0 - (sizes > 0)
        rows = np.concatenate(
            [self.trip_rows[trips], self._vehicle_rows[vehicles], self._depot_rows[self._depots[vehicles]]]
        )
        values = np.concatenate([signs, np.ones(len(vehicles)), leaves])
        real = (rows != NONE) & (values != 0)
        entries = Entries(np.concatenate([column_of[owners], columns, columns])[real], rows[real], values[real])
        earned = np.bincount(owners, signs * self.reference[trips], len(column_of))[vehicles]
        self.lp.add_columns(self._columns["cost"][columns] - earned, entries)

    def obey(self, rules: Rules) -> None:
        """Shuts the columns that break the rules, and opens the others."""
        self.rules = rules
        self._ceilings = np.where(rules.must_run | (rules.holders >= 0), self.prohibitive, self._cancel_costs)
        held = np.flatnonzero((rules.holders != NONE) & (rules.holders != self.base))
        self.bring_into_play(held)
        banned, banned_trips = rules.bans.T
        breakers = [rules.holders[held], self.base[held], banned[self.base[banned_trips] == banned]]
        offenders = np.concatenate(breakers)
        base_breaches = np.bincount(offenders[offenders >= 0], minlength=len(self._depots))
        must_change = np.flatnonzero(base_breaches)
        self._add_vehicle_rows(must_change)
        if len(lacking := must_change[~self._has_artificial[must_change]]):
            self._has_artificial[lacking] = True
            self._add_slacks(_ARTIFICIAL, lacking, self._vehicle_rows[lacking], 1, self.prohibitive)

        owners, holders = self._columns["subject"][self._change_columns], rules.holders[self._change_trips]
        breach = np.where(holders == owners, -1, holders != NONE)
        if len(banned):
            count = len(self.base)
            breach[np.isin(owners * count + self._change_trips, banned * count + banned_trips) & (breach == 0)] = 1
            # A trip that is both banned and held by another counts once.
            twice = (self.base[banned_trips] == banned) & (rules.holders[banned_trips] != NONE)
            np.subtract.at(base_breaches, banned[twice], 1)
        columns, vehicles = self._of_kind(_ROUTE)
        allowed = np.ones(self.size, np.bool_)
        allowed[columns] = self._by_column(breach * self._change_signs)[columns] + base_breaches[vehicles] == 0
        self.lp.allow(allowed)
        lower, upper = self.lp.lower.copy(), self.lp.upper.copy()
        vehicles = np.flatnonzero(self._vehicle_rows != NONE)
        lower[self._vehicle_rows[vehicles]] = np.where(base_breaches[vehicles], 1, -np.inf)
        upper[self._vehicle_rows[vehicles]] = rules.copies[vehicles]
        self.lp.bound_rows(lower, upper)

    def solve(self, seconds: float) -> bool:
        costs = self._columns["cost"] - self._by_column(self._change_signs * self.reference[self._change_trips])
        columns, trips = self._of_kind(_SHORTAGE)
        costs[columns] = self._ceilings[trips] - self.reference[trips]
        columns, trips = self._of_kind(_SURPLUS)
        costs[columns] = self.reference[trips] - self.floors[trips]
        self.lp.set_costs(costs)
        return self.lp.solve(seconds)

    @property
    def objective(self) -> float:
        return self.lp.objective + float(self._base_costs.sum() + self.reference[self.base == NONE].sum())

    def shortage(self) -> Floats:
        """How much of each trip the mix leaves uncovered; negative where it covers it more than once."""
        taken = self.lp.values[self._change_columns] * self._change_signs
        return (self.base == NONE) - np.bincount(self._change_trips, taken, len(self.base))

    def market(self) -> Market:
        """The prices of the last solve, at which only a route that would improve the mix is returned."""
        duals = np.append(self.lp.duals, 0)
        prices = self.reference + duals[self.trip_rows]
        tolls = np.maximum(-duals[self._depot_rows[self._depots]], 0)
        to_beat = (
            self._base_costs - self._by_vehicle(prices) + tolls * (self._base_sizes > 0) + duals[self._vehicle_rows]
        )
        worth_a_look = (prices > self.floors + TINY) | (self.rules.holders >= 0) | self.shortcuts
        open_trips = np.flatnonzero(worth_a_look & (self.trip_rows != NONE) & (self.rules.holders != NOBODY))
        noise = 1e-6 + 1e-12 * self._by_vehicle(np.abs(prices))
        return Market(prices, tolls, to_beat - noise, open_trips, self.rules.holders, self.rules.bans, self.base)

    def lagrangian_bound(self, market: Market, vehicles: Ints, net_costs: Floats) -> float:
        """No plan under the rules costs less, if no route of these vehicles, all that stand for any, costs less."""
        duals = np.append(self.lp.duals, 0)
        pair_prices = np.clip(-duals[self._pair_rows], 0, self.network.pair_costs)
        cancelling = self._cancel_costs + np.bincount(self.network.pairs.ravel(), pair_prices.repeat(2), len(self.base))
        may_cancel = ~self.rules.must_run & (self.rules.holders < 0)
        trips = np.where(may_cancel, np.minimum(market.prices, cancelling), market.prices).sum() - pair_prices.sum()
        depots = np.minimum(duals[self._depot_rows[:-1]], 0) @ self.network.capacities
        return float(trips + depots + net_costs @ self.rules.copies[vehicles])

    def mix(self) -> list[tuple[float, int, Ints, Ints]]:
        """The route changes in use, by falling share: each one's share, vehicle, trips taken and trips dropped."""
        columns = np.flatnonzero((self.lp.values > TINY) & (self._columns["kind"] == _ROUTE))
        columns = columns[np.argsort(-self.lp.values[columns], kind="stable")]
        mix = []
        used = np.flatnonzero(self.lp.values[self._change_columns] > TINY)
        of, trips, taken = self._change_columns[used], self._change_trips[used], self._change_signs[used] > 0
        for column in columns:
            own = of == column
            mix.append(
                (self.lp.values[column], self._columns["subject"][column], trips[own & taken], trips[own & ~taken])
            )
        return mix

    def prune(self, most: int) -> None:
        """Forgets the routes that look least useful, down to `most`."""
        routes = np.flatnonzero((self._columns["kind"] == _ROUTE))
        reduced = np.abs(self.lp.reduced_costs()[routes])
        worst = np.argsort(reduced, kind="stable")[most:]
        kept = np.ones(self.size, np.bool_)
        kept[routes[worst[reduced[worst] > TINY]]] = False
        self.lp.keep_columns(kept)
        self._columns = self._columns[kept]
        stays = kept[self._change_columns]
        self._change_columns = (np.cumsum(kept) - 1)[self._change_columns[stays]]
        self._change_trips, self._change_signs = self._change_trips[stays], self._change_signs[stays]
