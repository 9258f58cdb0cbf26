"""Finds each owner's cheapest path at given duals, and with them a lower bound."""

from collections.abc import Iterator

import numpy as np

from reblock.solvers.crew.search.incumbent import TOLERANCE
from reblock.solvers.crew.search.network import DRIVERS, NOBODY, TRAMS, Floats
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.programme import Programme
from reblock.solvers.crew.search.reduced_costs import NO_BANS, ReducedCosts

_EFFORT, _EFFORT_FOR_BOUNDS, _EFFORT_AT_FLOORS = 4000, 40_000, 300
_NAPS = (1, 2, 3, 5, 8, 13, 25)
"""The rounds until an owner is priced again, by their failures in a row."""
_HARD = 700


class Pricing:
    def __init__(self, programme: Programme) -> None:
        self._programme, self._part = programme, programme.part
        self._incumbent, self._finder = self._part.incumbent, self._part.incumbent.finder
        self.may, self.bans = self._finder.permissions.may.copy(), NO_BANS
        """These and the part's offers say which paths are allowed."""
        self._markets = [
            self._finder.market(side, offers, self._part.listed(side), self._part.end, self._incumbent.allowance)
            for side, offers in enumerate(self._part.offers)
        ]
        self.tied = np.zeros(len(self._part.paths), np.bool_)
        """The owners who get no new paths."""
        self._curved = np.zeros(0, np.int64)
        self._by_kind = sorted(self._part.owners, key=self._finder.permissions.kinds.__getitem__)
        is_quiet = ~self._incumbent.changed_owners()
        self._failures, self._naps = 3 * is_quiet, (2 + np.arange(len(is_quiet)) % 8) * is_quiet

    def extend(self, duals: Floats, everyone: bool) -> float:
        """Adds the paths that are cheaper than all their owner has. Returns a lower bound.

        The bound is valid only for `everyone`. Otherwise an owner is passed over for longer the more often they have
        had nothing new, and the harder they are to price.
        """
        programme, part, finder = self._programme, self._part, self._finder
        flat, markets = self._markets_at(duals)
        least = np.full(len(part.paths), np.inf)
        np.minimum.at(least, programme.columns.owners, programme.priced(duals))
        planners = np.where(programme.columns.planned > 0, self._incumbent.planners.ravel(), len(least))
        for_plans = np.bincount(planners, flat, len(least) + 1)
        self._naps -= 1
        found, posted = [], NOBODY
        for owner in self._by_kind:
            is_asleep = self._naps[owner] > 0 and not everyone and least[owner] < self._incumbent.stranded_cost
            if is_asleep or self.tied[owner]:
                continue
            self._incumbent.budget.check()
            side, effort = part.side_of(owner), finder.effort
            if finder.permissions.kinds[owner] != posted:
                finder.post(side, markets[side], owner)
                posted = finder.permissions.kinds[owner]
            limit = least[owner] + for_plans[owner] - TOLERANCE
            most = _EFFORT_FOR_BOUNDS if everyone else _EFFORT
            path, bound = finder.find(markets[side], part.traffic, part.jobs[owner], limit, most)
            if bound < limit:
                least[owner] = bound - for_plans[owner]
            if path is not None:
                found.append((owner, path))
            self._failures[owner] = 0 if path is not None else self._failures[owner] + 1
            self._naps[owner] = _NAPS[min(self._failures[owner], len(_NAPS) - 1)] + (finder.effort - effort) // _HARD
        bound = programme.bound_without_paths(duals) + float(least[part.owners].sum())
        if found:
            programme.add(found)
        return bound

    def _markets_at(self, duals: Floats) -> tuple[Floats, list[ReducedCosts]]:
        flat, curved, curves, tolls = self._programme.rows.prices(duals)
        part, markets = self._part, []
        for side, sign in ((TRAMS, 1), (DRIVERS, -1)):
            offers = part.offers[side]
            offers["base"][: len(part.free)] = flat.reshape(2, -1)[side] - part.floors[side]
            offers["curve"][self._curved], offers["curve"][curved] = NOBODY, np.arange(len(curved))
            markets.append(
                self._markets[side]._replace(curves=sign * curves, tolls=tolls, bans=self.bans, may=self.may)
            )
        bounds = np.append(0, np.cumsum(np.bincount(tolls["task"], minlength=len(part.offers[TRAMS]))))
        part.offers[TRAMS]["first_toll"], part.offers[TRAMS]["end_toll"] = bounds[:-1], bounds[1:]
        self._curved = curved
        return flat, markets


def bound_at_floors(whole: Part) -> Iterator[float]:
    """Ever better bounds for the whole problem, with no programme. At its floors no path costs less than the plan."""
    incumbent, finder = whole.incumbent, whole.incumbent.finder
    for_plans = np.bincount(incumbent.planners.ravel() + 1, whole.floors.ravel(), len(whole.paths) + 1)
    bound, posted, market = float(for_plans[0]), NOBODY, None
    for owner in sorted(np.flatnonzero(incumbent.changed_owners()).tolist(), key=finder.permissions.kinds.__getitem__):
        incumbent.budget.check()
        if market is None or finder.permissions.kinds[owner] != posted:
            side, posted = whole.side_of(owner), finder.permissions.kinds[owner]
            market = finder.market(side, whole.offers[side], whole.listed(side), whole.end, incumbent.allowance)
            finder.post(side, market, owner)
        _, least = finder.find(market, whole.traffic, whole.jobs[owner], incumbent.objective, _EFFORT_AT_FLOORS)
        bound += max(least + for_plans[owner + 1], 0)
        yield bound
