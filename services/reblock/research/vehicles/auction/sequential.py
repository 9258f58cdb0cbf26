"""SA_VRSP (section 5.2): an auction from zero prices for each feasible network, one bid at a time."""

from reblock.research.vehicles.auction.networks import NetworkSearch
from reblock.research.vehicles.auction.networks import warm_up as warm_up
from reblock.solvers.run import SearchRun
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome


def search(problem: VehicleProblem, run: SearchRun) -> Outcome:
    return NetworkSearch(problem, run, jacobi=False, common_network=False).solve()
