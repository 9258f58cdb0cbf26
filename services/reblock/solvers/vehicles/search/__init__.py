"""The default method: a valid plan at once, the best plan fast, then a proof if time remains."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.vehicles import assignment
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.search.estimates import estimate_prices, floor_prices
from reblock.solvers.vehicles.search.incumbent import Incumbent, SearchOverError, cost_step
from reblock.solvers.vehicles.search.narrowing import narrowed
from reblock.solvers.vehicles.search.neighbourhoods import Neighbourhoods
from reblock.solvers.vehicles.search.network import Floats
from reblock.solvers.vehicles.search.pricer import Pricer
from reblock.solvers.vehicles.search.reading import read_network
from reblock.solvers.vehicles.search.relaxation import Relaxation
from reblock.solvers.vehicles.search.reverting import send_trips_home
from reblock.solvers.vehicles.search.tree import Tree
from reblock.solvers.vehicles.solution import Outcome

_STAGES = (1, 0.7, 0.5, 0.25)
"""Where the fixed prices stand, from their estimates at 1 to their floors at 0. Lower ones bring more into play."""
_EAGER_BELOW = 0.4
_DIVES_IN_A_STAGE = 4


def warm_up() -> None:
    """Compiles or loads all compiled code that `search` can reach."""
    assignment.warm_up()
    trip = {"origin": "A", "destination": "A", "departure": 0, "arrival": 60, "max_delay": 0}
    costs = {"delay_cost_per_minute": 1, "reassign_cost": 1, "cancel_cost": 2}
    problem = {
        "locations": ["A"],
        "travel_seconds": [[0]],
        "vehicles": [{"id": "bus", "location": "A", "available_at": 0}],
        "trips": [{"id": name, **trip, **costs} for name in "12"],
    }
    _branch_and_price(VehicleProblem.model_validate(problem), SearchRun(Limits(seconds=np.inf)))


def search(problem: VehicleProblem, run: SearchRun) -> Outcome:
    """A valid plan, whatever the limits. A unit of work is one round of pricing, and a large round counts as more."""
    return assignment.solve_exactly(problem, run) or _branch_and_price(problem, run)


def _branch_and_price(problem: VehicleProblem, run: SearchRun) -> Outcome:
    incumbent = Incumbent(read_network(problem), run)
    run.built()
    base = incumbent.base
    incumbent.fill_base()
    if not incumbent.finished:
        estimates = estimate_prices(incumbent, base, np.arange(len(base.plan)))
        incumbent.fill_base(estimates)
        send_trips_home(incumbent)
    if not incumbent.finished:
        with ThreadPoolExecutor(max(run.limits.threads - 1, 1)) as pool, suppress(SearchOverError):
            _improve_and_prove(incumbent, estimates, Pricer(incumbent, pool))
    incumbent.undo_idle_changes()
    return incumbent.outcome()


def _improve_and_prove(incumbent: Incumbent, estimates: Floats, pricer: Pricer) -> None:
    incumbent.step = cost_step(incumbent.network)
    floors = floor_prices(incumbent.network)
    incumbent.base = narrowed(incumbent.base, incumbent.cost)
    incumbent.network = incumbent.base.network
    whole = Relaxation(incumbent, incumbent.base, pricer, Neighbourhoods(incumbent, pricer).take_turn)
    for stage in _STAGES:
        whole.master.fixed_prices = floors + stage * (estimates - floors)
        whole.eager = stage < _EAGER_BELOW
        Tree(whole).explore(_DIVES_IN_A_STAGE)
    whole.master.fixed_prices, whole.proving = floors, True
    Tree(whole).explore()
