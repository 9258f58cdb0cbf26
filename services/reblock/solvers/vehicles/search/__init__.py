"""The default method: a valid plan at once, the best plan fast, then a proof if time remains."""

from contextlib import suppress

from reblock.solvers.run import Limits, Run
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.search.incumbent import Incumbent
from reblock.solvers.vehicles.search.master import floor_prices
from reblock.solvers.vehicles.search.network import build_network
from reblock.solvers.vehicles.search.relaxation import OutOfTimeError, Relaxation
from reblock.solvers.vehicles.search.tree import Tree
from reblock.solvers.vehicles.solution import Outcome


def warm_up() -> None:
    trip = {"origin": "A", "destination": "A", "departure": 0, "arrival": 60, "max_delay": 0}
    costs = {"delay_cost_per_minute": 1, "reassign_cost": 1, "cancel_cost": 2}
    problem = {
        "locations": ["A"],
        "travel_seconds": [[0]],
        "vehicles": [{"id": "bus", "location": "A", "available_at": 0}],
        "trips": [{"id": name, **trip, **costs} for name in "12"],
    }
    search(VehicleProblem.model_validate(problem), Run(Limits(seconds=3600)))


def search(problem: VehicleProblem, run: Run) -> Outcome:
    incumbent = Incumbent(build_network(problem), run)
    run.built()
    incumbent.offer(incumbent.base.copy())
    if not incumbent.finished:
        with suppress(OutOfTimeError):
            Tree(Relaxation(incumbent, floor_prices(incumbent.network))).explore()
    return incumbent.outcome()
