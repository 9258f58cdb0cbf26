"""Prices the whole fleet in shares, so that the clock is watched and threads can help."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from reblock.solvers.vehicles.search.incumbent import Incumbent, SearchOverError
from reblock.solvers.vehicles.search.labelling import Workspace, new_workspace
from reblock.solvers.vehicles.search.network import ArcGraph, Floats, Ints
from reblock.solvers.vehicles.search.pricing import ReducedCosts, price_vehicles

_MENU_ITEMS_IN_A_SHARE = 6000
_USUAL_OFFERS = 10


class Answers(NamedTuple):
    """See `price_vehicles`."""

    bounds: Floats
    net_costs: Floats
    costs: Floats
    changes: Ints


class Pricer:
    """The answers don't depend on the number of threads."""

    def __init__(self, incumbent: Incumbent, pool: Executor) -> None:
        self._incumbent, self._pool = incumbent, pool
        helpers = range(incumbent.run.limits.threads - 1)
        self._spaces = [new_workspace(len(incumbent.plan)) for _ in helpers]

    def price(self, network: ArcGraph, market: ReducedCosts, vehicles: Ints, exact: bool) -> Answers:
        incumbent = self._incumbent
        size = 1 + _MENU_ITEMS_IN_A_SHARE // (_USUAL_OFFERS + len(market.open_trips))
        starts = range(0, max(len(vehicles), 1), size)
        waiting, answers = iter(starts), {}

        def work(space: Workspace) -> None:
            for start in waiting:
                if incumbent.seconds_left <= 0:
                    return
                answers[start] = price_vehicles(network, space, market, vehicles[start : start + size], exact)

        helpers = [self._pool.submit(work, space) for space in self._spaces[: len(starts) - 1]]
        work(incumbent.space)
        for helper in helpers:
            helper.result()
        if len(answers) < len(starts):
            raise SearchOverError
        return Answers(*map(np.concatenate, zip(*(answers[start] for start in starts), strict=True)))
