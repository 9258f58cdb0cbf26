"""CFN_T_VRSP (section 6): parallel auctions that start from the prices of the common feasible network."""

from reblock.research.vehicles.auction.networks import NetworkSearch
from reblock.research.vehicles.auction.networks import warm_up as warm_up
from reblock.solvers.run import SearchRun
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome


def search(problem: VehicleProblem, run: SearchRun) -> Outcome:
    return NetworkSearch(problem, run, jacobi=True, common_network=True).solve()
