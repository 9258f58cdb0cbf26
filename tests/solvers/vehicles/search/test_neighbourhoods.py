"""Small problems never reach the neighbourhoods by themselves, so these tests send them there."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import pytest

from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.search.incumbent import Incumbent, SearchOverError
from reblock.solvers.vehicles.search.neighbourhoods import Neighbourhoods
from reblock.solvers.vehicles.search.pricer import Pricer
from reblock.solvers.vehicles.search.reading import read_network
from reblock.solvers.vehicles.solve import name_outcome
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.random_problems import random_problem

SLOW_WHOLE = SimpleNamespace(lp_effort=10**9, pricing_effort=0)


@pytest.mark.long_solve
def test_alone_they_give_valid_plans_and_bounds_and_mostly_the_best():
    seeds, optimal = range(80), 0
    for seed in seeds:
        problem = random_problem(seed)
        incumbent = Incumbent(read_network(problem), SearchRun(Limits(seconds=600, work=30)))
        with ThreadPoolExecutor(1) as pool, suppress(SearchOverError):
            if not incumbent.finished:
                Neighbourhoods(incumbent, Pricer(incumbent, pool)).take_turn(SLOW_WHOLE)
        outcome, best = incumbent.outcome(), optimum(problem)
        assert check(problem, name_outcome(problem, outcome)).violations == (), seed
        assert outcome.lower_bound <= best + 1e-4, seed
        optimal += outcome.objective == pytest.approx(best)
    assert optimal >= 0.9 * len(seeds)
