"""The example of Li et al. (2007), section 4.1: trip 2's bus passes the breakdown at 11, 13 or 15."""

import pytest

from reblock.research.vehicles.auction.networks import NetworkSearch
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.vehicles.assignment.model import Model
from reblock.solvers.vehicles.assignment.network import link_cost
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.solve import solve
from tests.solvers.vehicles.li_problems import worked_example

METHODS = ["default", "auction", "parallel-auction", "cfn", "parallel-cfn"]
# Trip 5's bus runs trip 3 and trip 2's runs trip 4: four empty runs of 4 minutes, and 3 minutes' idling.
WITHOUT_BACKUP = 4 * 4 * 10 + 3 * 2
FROM_THE_DEPOT = 4000 + (1 + 4) * 10


@pytest.mark.parametrize(
    ("passes_at", "networks"),
    [(11, []), (13, [("spare", 12, ["4"])]), (15, [("spare", 12, ["4"]), ("of trip 5", 14, [])])],
)
def test_the_feasible_networks_are_those_of_figure_2(passes_at, networks):
    """Beside the one without the cut trip: each candidate, its arrival, and the trips that it can run next."""
    problem = worked_example(passes_at)
    model = Model(problem)
    assert networks == [
        (
            problem.vehicles[candidate.node].id,
            candidate.departure // 60,
            [
                name
                for trip, name in enumerate("34")
                if link_cost(model.network, model.nodes_of(candidate), candidate.node, trip) < float("inf")
            ],
        )
        for candidate in NetworkSearch(problem, SearchRun(Limits()), jacobi=False, common_network=False).candidates
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("passes_at", "wait_cost", "objective", "backup_leaves"),
    [
        (11, 1, WITHOUT_BACKUP, None),
        (13, 1, WITHOUT_BACKUP + 11 * 2, None),
        (15, 1, WITHOUT_BACKUP + 11 * 4, None),
        (11, 500, WITHOUT_BACKUP, None),
        (13, 500, WITHOUT_BACKUP + FROM_THE_DEPOT + 11 * 500, 12),
        (15, 500, WITHOUT_BACKUP + FROM_THE_DEPOT + 11 * 500, 12),
    ],
)
def test_a_bus_is_sent_only_if_the_wait_costs_more(method, passes_at, wait_cost, objective, backup_leaves):
    problem = worked_example(passes_at, wait_cost)
    solution = solve(problem, Limits(seconds=600, threads=2), method)
    assert check(problem, solution).violations == ()
    assert solution.objective == pytest.approx(objective)
    departures = {leg.trip: leg.departure // 60 for route in solution.routes for leg in route.trips}
    assert departures == {"3": 18, "4": 20} | ({} if backup_leaves is None else {"1": backup_leaves})
