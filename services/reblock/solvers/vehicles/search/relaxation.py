"""Column generation: the master problem and the vehicles' answers to its prices, in turn."""

import numpy as np

from reblock.solvers.vehicles.search.incumbent import Incumbent
from reblock.solvers.vehicles.search.master import TINY, Master, Rules
from reblock.solvers.vehicles.search.network import NONE, Floats, Ints
from reblock.solvers.vehicles.search.pricing import Market, price_vehicles
from reblock.solvers.vehicles.search.twins import Twins

_TRIPS_BETWEEN_LOOKS_AT_THE_CLOCK = 50_000


class OutOfTimeError(Exception):
    """The search is over: its time or work is spent, or its plan is proved."""


class Relaxation:
    def __init__(self, incumbent: Incumbent, prices: Floats) -> None:
        network = incumbent.network
        self.incumbent, self.twins = incumbent, Twins(network)
        self.open_rules = Rules(
            network.locks, np.zeros((0, 2), np.int64), np.zeros(len(prices), np.bool_), self.twins.copies
        )
        self.master = Master(incumbent, prices, self.open_rules)

    def converge(self) -> None:
        while True:
            self.incumbent.run.count_work()
            if self.incumbent.finished or not self.master.solve(self.incumbent.seconds_left):
                raise OutOfTimeError
            shortage = self.master.shortage()
            added, _ = self._add_routes(exact=False)
            if not self._add_rows(shortage) and not added and not self._lower_floors(shortage):
                return

    def prove(self) -> tuple[float, bool]:
        """A bound under the present rules, and whether that is the best that the relaxation can give."""
        added, bound = self._add_routes(exact=True)
        return bound, not added

    def _add_rows(self, shortage: Floats) -> bool:
        master = self.master
        wrong = np.flatnonzero((np.abs(shortage) > TINY) & (master.trip_rows == NONE))
        master.bring_into_play(wrong)
        return master.add_broken_pairs(shortage) or bool(len(wrong))

    def _lower_floors(self, shortage: Floats) -> bool:
        master = self.master
        leant_on = (shortage < -TINY) & (master.floors > -master.prohibitive)
        master.floors[leant_on] = -master.prohibitive
        return bool(leant_on.any())

    def _add_routes(self, exact: bool) -> tuple[bool, float]:
        master = self.master
        market = master.market()
        if exact:
            market = market._replace(open_trips=np.arange(len(master.base)))
        vehicles = np.flatnonzero(master.rules.copies)
        bounds, net_costs, costs, changes = self._price(market, vehicles, exact)
        bound = master.lagrangian_bound(market, vehicles, bounds)
        better = net_costs < market.to_beat[vehicles]
        if better.any():
            master.add_routes(vehicles[better], costs[better], changes)
            if exact:
                master.shortcuts[changes[changes[:, 2] > 0, 1]] = True
        return bool(better.any()), bound

    def _price(self, market: Market, vehicles: Ints, exact: bool) -> tuple[Floats, Floats, Floats, Ints]:
        size = 1 + _TRIPS_BETWEEN_LOOKS_AT_THE_CLOCK // (10 + len(market.open_trips))
        parts = []
        for first in range(0, len(vehicles) + 1, size):
            if self.incumbent.seconds_left <= 0:
                raise OutOfTimeError
            share = vehicles[first : first + size]
            parts.append(price_vehicles(self.incumbent.network, self.incumbent.space, market, share, exact))
        bounds, net_costs, costs, changes = map(np.concatenate, zip(*parts, strict=True))
        return bounds, net_costs, costs, changes

    def round(self) -> None:
        """Offers the plan that takes the mix's routes, by falling share, as far as they go together."""
        master = self.master
        plan, copies = master.base.copy(), master.rules.copies.copy()
        claimed = np.zeros(len(plan), np.bool_)
        for _, vehicle, taken, dropped in master.mix():
            if copies[vehicle] and not claimed[taken].any():
                plan[dropped[~claimed[dropped]]] = NONE
                plan[taken], claimed[taken] = self.twins.next_of(vehicle, copies), True
        self.incumbent.offer(plan)
