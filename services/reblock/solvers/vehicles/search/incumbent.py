"""The best plan so far, and how far from the optimum it can be."""

import numpy as np

from reblock.solvers.run import SearchRun
from reblock.solvers.vehicles.search.base import Base
from reblock.solvers.vehicles.search.blending import best_of_both
from reblock.solvers.vehicles.search.labelling import new_workspace
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Floats, Ints, sums
from reblock.solvers.vehicles.search.repair import insert_uncovered, mend, route_costs
from reblock.solvers.vehicles.solution import Outcome

_ANSWER_SECONDS_PER_TRIP = 2.5e-5
"""Kept back for writing the solution out, with the garbage collection that this sets off."""
_STEPS_BETWEEN_LOOKS_AT_THE_CLOCK = 256
_PREMIUMS = (0.02, 0.2, 0.5, 1, 2, 4)
"""Over the estimate, in reassignment costs."""


class SearchOverError(Exception):
    """The time or the work is spent, or the plan is proved."""


class Incumbent:
    """Starts as the base plan: each vehicle runs what it can of its planned trips."""

    def __init__(self, network: ArcGraph, run: SearchRun) -> None:
        self.network, self.run = network, run
        self.space = new_workspace(len(network.trips))
        self.cancel_costs: Floats = network.trips["cancel_cost"].copy()
        self.plan = np.where(network.locks == NONE, network.planned, network.locks)
        mend(network, self.space, self.plan)
        self.base = Base(network, self.plan, route_costs(network, self.space, self.plan))
        self.cost = float(self.base.costs.sum()) + self._cancellation_cost(self.plan)
        self.step = 0.0
        """What every plan's cost is known to be a multiple of."""
        self._reserve = min(_ANSWER_SECONDS_PER_TRIP * len(network.trips), run.limits.seconds / 3)
        run.found(self.cost)
        self.bound = _least_fees(network)

    @property
    def seconds_left(self) -> float:
        return self.run.remaining - self._reserve

    @property
    def finished(self) -> bool:
        return self.run.over or self.seconds_left <= 0 or self.rules_out(self.bound)

    @property
    def cutoff(self) -> float:
        """A better plan would cost no more than this."""
        noise = 1e-5 + 1e-11 * self.cost
        return self.cost - max(self.step - 10 * noise, noise)

    def rules_out(self, bound: float) -> bool:
        return bound > self.cutoff

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def cost_of(self, plan: Ints) -> float:
        return float(route_costs(self.network, self.space, plan).sum()) + self._cancellation_cost(plan)

    def _cancellation_cost(self, plan: Ints) -> float:
        cancelled = plan == NONE
        cost = self.cancel_costs[cancelled].sum()
        if len(self.network.pairs):
            cost += self.network.pair_costs[cancelled[self.network.pairs].all(axis=1)].sum()
        return float(cost)

    def fill_base(self, estimates: Floats | None = None) -> None:
        """Inserts the trips that the base plan leaves uncovered: by auction, given what each trip costs to cover."""
        plan = self.base.plan.copy()
        if estimates is not None:
            self._auction(plan, estimates)
        self._fill(plan)

    def offer(self, plan: Ints) -> None:
        """Mends and fills an assignment in place, and keeps whatever of it betters the best plan."""
        mend(self.network, self.space, plan)
        self._consider(plan)
        self._fill(plan)

    def _fill(self, plan: Ints) -> None:
        self._insert(plan, self._losses(plan))
        self._consider(plan)
        if self.plan is not self.base.plan and not self.finished and (plan != self.plan).any():
            blend = best_of_both(self.network, self.space, self.plan, plan)
            mend(self.network, self.space, blend)
            self._consider(blend)

    def _consider(self, plan: Ints) -> None:
        if (cost := self.cost_of(plan)) <= self.cutoff:
            self.plan, self.cost = plan.copy(), cost
            self.run.found(cost)

    def _losses(self, plan: Ints) -> Floats:
        """What cancelling each trip costs, given the others that the plan cancels."""
        pairs = self.network.pairs
        if not len(pairs):
            return self.cancel_costs
        due = self.network.pair_costs[:, None] * (plan[pairs[:, ::-1]] == NONE)
        return self.cancel_costs + sums(pairs.ravel(), due.ravel(), len(plan))

    def _auction(self, plan: Ints, estimates: Floats) -> None:
        """Raises the bids for uncovered trips in steps, so that each goes to a vehicle that gives up little for it."""
        fees = self.network.trips["reassign_cost"]
        unit = np.where(fees > 0, fees, estimates / 4 + 1)
        for premium in _PREMIUMS:
            if self.finished or not (plan == NONE).any():
                return
            bids = np.minimum(estimates + premium * unit, self._losses(plan))
            self._insert(plan, np.where((plan == NONE) | (plan != self.base.plan), bids, estimates))
        self._insert(plan, self._losses(plan))

    def _insert(self, plan: Ints, prices: Floats) -> None:
        gains = np.full(len(self.network.vehicles), np.inf)
        done = not len(gains) or not (plan == NONE).any()
        while not done and not self.finished:
            done = insert_uncovered(self.network, self.space, plan, prices, gains, _STEPS_BETWEEN_LOOKS_AT_THE_CLOCK)

    def undo_idle_changes(self) -> None:
        """Goes back to the base plan wherever that costs no more."""
        base = self.base.plan
        if self.plan is base:
            return
        self._keep_unless_dearer(best_of_both(self.network, self.space, base, self.plan))
        free_to_move = (self.network.trips["reassign_cost"] == 0) & (base != NONE)
        for trip in np.flatnonzero(free_to_move & (self.plan != base)):
            if self.seconds_left > 0:
                plan = self.plan.copy()
                plan[trip] = base[trip]
                self._keep_unless_dearer(plan)

    def _keep_unless_dearer(self, plan: Ints) -> None:
        mend(self.network, self.space, plan)
        if (cost := self.cost_of(plan)) <= self.cost + 1e-9 + 1e-14 * self.cost:
            self.plan, self.cost = plan, cost

    def outcome(self) -> Outcome:
        route_costs(self.network, self.space, self.plan)
        routes: dict[int, list[tuple[int, int]]] = {}
        departures = self.space.departures.tolist()
        for trip, vehicle in enumerate(self.plan.tolist()):
            if vehicle != NONE:
                routes.setdefault(vehicle, []).append((trip, departures[trip]))
        bound = self.bound - 1e-5 - 1e-11 * self.cost
        bound = np.ceil(bound / self.step) * self.step if self.step else bound
        return Outcome(routes, self.cost, self.cost if self.rules_out(self.bound) else max(0.0, float(bound)))


def _least_fees(network: ArcGraph) -> float:
    """A first bound: each trip is cancelled, or costs some vehicle its fee."""
    least = np.minimum(network.fees.min(axis=0, initial=np.inf), network.trips["cancel_cost"])
    np.minimum.at(least, network.offer_trips, network.offer_fees)
    in_series = network.trips["continues"] != NONE
    return float(np.where(in_series, np.minimum(least, network.trips["series_cost"]), least).sum())


def cost_step(network: ArcGraph) -> float:
    """What every plan's cost is a multiple of, or 0."""
    trips, vehicles = network.trips, network.vehicles
    amounts = [trips["delay_cost"], trips["reassign_cost"], trips["cancel_cost"], vehicles["fixed_cost"]]
    amounts += [trips["series_cost"], vehicles["disturbance_cost"], network.offer_fees, network.pair_costs]
    if network.empty_rate or network.idle_rate or len(network.waits):
        times = [trips["departure"], trips["arrival"], trips["layover"], vehicles["available_at"], network.periods]
        whole_minutes = not any((each % 60).any() for each in times) and not len(network.waits)
        whole_minutes = whole_minutes and np.array_equal(network.seconds // 60 * 60, network.seconds)
        rates = np.append(network.waits[:, 1], [network.empty_rate, network.idle_rate])
        amounts.append(rates * 60 if whole_minutes else rates)
    scaled = np.concatenate(amounts) * 6000
    if np.abs(scaled - scaled.round()).max(initial=0) > 1e-9:
        return 0.0
    return float(np.gcd.reduce(scaled.round().astype(np.int64))) / 6000
