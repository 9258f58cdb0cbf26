"""Where every search starts."""

from reblock.solvers.crew.hold import held_rota
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import planned_rota
from reblock.solvers.crew.search.budget import Budget
from reblock.solvers.crew.search.finder import Finder
from reblock.solvers.crew.search.incumbent import Incumbent
from reblock.solvers.crew.search.network import Ints
from reblock.solvers.run import SearchRun

_PRICES = {"cancel_cost": 9, "delay_cost_per_minute": 1, "vehicle_change_cost": 1, "driver_change_cost": 1}
_SPELL = {"start": 0, "start_place": "A", "end": 60, "end_place": "B"}
WARM_UP_PROBLEM = {
    "places": [{"id": name, "stops": [name], "relief": True} for name in "AB"],
    "tasks": [{"id": name, "stops": ["A", "B"], "departures": [0], "arrivals": [60], **_PRICES} for name in "12"],
    "vehicles": [{"id": "tram", "stop": "A", "available_at": 60, "planned_tasks": ["1"]}],
    "drivers": [{"id": "driver", "spells": [_SPELL], "available_at": 0, "place": "A", "planned_tasks": ["1"]}],
}
"""One tram is late and one task has no tram, which takes the search through all its compiled code."""


def begin(problem: CrewProblem, run: SearchRun) -> tuple[Incumbent, list[Ints]]:
    """Holding as the incumbent, and the paths as planned."""
    layout, planned = Layout(problem), planned_rota(problem)
    held, finder = held_rota(layout, planned), Finder(layout, planned)
    # Writing the answer takes a fraction of the time that reading the problem did.
    reserve = 0.25 * run.elapsed + min(0.02 * run.limits.seconds, 0.4)
    incumbent = Incumbent(finder, held, Budget(run, reserve))
    run.built()
    return incumbent, incumbent.paths_of(planned)
