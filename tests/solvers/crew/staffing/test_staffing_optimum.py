"""The search is a heuristic. On tiny, hard problems it is held to the optimum, but for the misses named here."""

import pytest

from reblock.solvers.crew.staffing.checker import check
from reblock.solvers.crew.staffing.solve import solve
from reblock.solvers.run import Limits
from tests.solvers.crew.staffing.brute_force import cheapest
from tests.solvers.crew.staffing.staffed_problems import tiny_staffed

# By seed, the most by which it may miss the optimum.
KNOWN_GAPS = {
    9: 900,  # The buses would have to change blocks.
    14: 500,  # A third driver would have to take the spare home.
    17: 25,  # The same, by the driver who brought it out.
    29: 25,  # The same.
    32: 1280,  # The spare would have to be brought out early, by a driver who has another trip next.
}


@pytest.mark.parametrize("seed", range(50))
def test_it_finds_the_cheapest_plan(seed):
    problem = tiny_staffed(seed)
    best, found = cheapest(problem), solve(problem, Limits(seconds=600, work=30))
    assert check(problem, best).violations == check(problem, found).violations == ()
    assert found.lower_bound - 1e-6 <= best.objective
    assert -1e-6 <= found.objective - best.objective <= KNOWN_GAPS.get(seed, 0) + 1e-6
