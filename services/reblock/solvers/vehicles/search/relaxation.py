"""Column generation: the master problem and the vehicles' answers to its prices, in turn."""

from collections.abc import Callable

import numpy as np

from reblock.solvers.vehicles.search.base import Base
from reblock.solvers.vehicles.search.columns import TINY
from reblock.solvers.vehicles.search.incumbent import Incumbent, SearchOverError
from reblock.solvers.vehicles.search.master import Master
from reblock.solvers.vehicles.search.network import NONE
from reblock.solvers.vehicles.search.pricer import Pricer
from reblock.solvers.vehicles.search.rules import Rules, rules_after
from reblock.solvers.vehicles.search.twins import Twins

_ROUNDS_BETWEEN_PLANS = 8
_ROUNDS_BETWEEN_BOUNDS = 32
_MOST_NEW_ROUTES = 300
_FEW_PIVOTS = 50
_EFFORT_OF_A_ROUND = 7000
_EFFORT_OF_A_FURTHER_UNIT = 50_000


class Relaxation:
    def __init__(
        self, incumbent: Incumbent, base: Base, pricer: Pricer, each_round: Callable[["Relaxation"], None]
    ) -> None:
        self.incumbent, self._network, self._pricer, self._each_round = incumbent, base.network, pricer, each_round
        self.twins = Twins(base.network)
        self.root_rules = rules_after(base.network, self.twins, ())
        self.master = Master(base, self.root_rules, incumbent.cost)
        self.rounds = self.lp_effort = self.pricing_effort = 0
        """Effort is counted, not timed, so that a search can be repeated. A unit is one trip on one vehicle's menu."""
        self.eager = False
        """Whether the trips of new routes come into play at once, while the master problem is cheap to solve."""
        self.proving = False
        """Whether the fixed prices are at their floors, so that exact pricing is likely to give a good bound."""
        self._stalled = False

    def solve(self, rules: Rules) -> float:
        """A bound under these rules, certain only if `proving`. Unless it rules out a gain, the mix is the best."""
        self.master.obey(rules)
        hasty = True
        while True:
            bound = self._converge(hasty)
            cut_short = hasty and self.incumbent.rules_out(bound)
            if not cut_short:
                self.offer_plan()
            if not self.proving:
                return bound
            bound, added = self._price(exact=True)
            if self.incumbent.rules_out(bound) or not (added or cut_short):
                return bound
            hasty = False

    def _converge(self, hasty: bool) -> float:
        """Goes on until quick pricing finds nothing, or if `hasty`, until its likely bound rules out a gain."""
        master, incumbent = self.master, self.incumbent
        added = False
        while True:
            if incumbent.finished or not master.solve(incumbent.seconds_left):
                raise SearchOverError
            # With huge costs, rounding errors can make a route look better than HiGHS finds it.
            self._stalled = added and not master.lp.pivots
            self.rounds += 1
            self.lp_effort += master.lp.pivots * master.trips_in_play
            self._each_round(self)
            if self.rounds % _ROUNDS_BETWEEN_PLANS == 0:
                self.offer_plan()
            shortage = master.shortage()
            master.forget_routes()
            exact = self.proving and master.rules is self.root_rules and self.rounds % _ROUNDS_BETWEEN_BOUNDS == 0
            bound, added = self._price(exact)
            incumbent.run.count_work()
            if hasty and incumbent.rules_out(bound):
                return bound
            tightened = master.bring_into_play(np.flatnonzero(np.abs(shortage) > TINY))
            tightened |= master.add_broken_pairs(shortage)
            if not (added or tightened or master.lower_floors(shortage)):
                return bound

    def _price(self, exact: bool) -> tuple[float, bool]:
        """Adds the routes that would improve the mix. Returns a bound, certain if `exact`, and whether it added any."""
        master = self.master
        market, vehicles = master.market(exact), np.flatnonzero(master.rules.copies)
        # A round that offers most trips to most vehicles takes a hundred times as long as the usual one.
        on_offer = np.count_nonzero(market.holders[market.open_trips] == NONE)
        if further_units := int(len(vehicles) * on_offer // _EFFORT_OF_A_FURTHER_UNIT):
            self.incumbent.run.count_work(further_units)
            if self.incumbent.finished:
                raise SearchOverError
        answers = self._pricer.price(self._network, market, vehicles, exact)
        self.pricing_effort += _EFFORT_OF_A_ROUND + len(vehicles) * len(market.open_trips) + len(market.prices)
        # Quick pricing can miss even the routes that the master has.
        least = answers.bounds if exact else np.minimum(answers.net_costs, market.to_beat[vehicles])
        bound = master.lagrangian_bound(market.prices, vehicles, least)
        if exact and master.rules is self.root_rules:
            self.incumbent.raise_bound(bound)
        gains = market.to_beat[vehicles] - answers.net_costs
        better = np.flatnonzero(gains > 0)
        if self._stalled or not len(better):
            return bound, False
        changes = answers.changes
        if len(better) > _MOST_NEW_ROUTES:
            better = np.sort(np.argsort(-gains, kind="stable")[:_MOST_NEW_ROUTES])
            changes = changes[np.isin(changes[:, 0], vehicles[better])]
        master.add_routes(vehicles[better], answers.costs[better], changes)
        if exact:
            master.shortcuts[changes[changes[:, 2] > 0, 1]] = True
        if self.eager and master.lp.pivots < _FEW_PIVOTS:
            master.bring_into_play(np.unique(changes[:, 1]))
        return bound, True

    def offer_plan(self) -> None:
        """Offers the plan that takes the mix's routes, by falling share, as far as they go together."""
        master = self.master
        plan, copies = master.base.copy(), master.rules.copies.copy()
        claimed = np.zeros(len(plan), np.bool_)
        for _, vehicle, taken, dropped in master.mix():
            if copies[vehicle] and not claimed[taken].any():
                plan[dropped[~claimed[dropped]]] = NONE
                plan[taken], claimed[taken] = self.twins.next_of(vehicle, copies), True
        self.incumbent.offer(plan)
