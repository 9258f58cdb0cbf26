"""Doing nothing: everyone keeps their work and waits, first in first out. What can't be run is cancelled."""

from dataclasses import replace

from reblock.solvers.crew.hold.costing import cost_of
from reblock.solvers.crew.hold.cutting import cut_down
from reblock.solvers.crew.hold.timing import Timing
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Outcome, Rota, name_rota, planned_rota
from reblock.solvers.crew.solution import CrewPlan
from reblock.solvers.run import SearchRun


def hold(problem: CrewProblem) -> CrewPlan:
    """Drivers keep their planned breaks. With nothing disturbed, this is the plan as it is.

    The plan is valid unless the problem leaves a tram or a driver out on the line with no planned way off it.
    """
    outcome = _held(problem)
    return name_rota(problem, outcome.rota, outcome.objective)


def held_rota(layout: Layout, planned: Rota) -> Rota:
    """Most planned delays are lateness, which may be made up. But a tram may also wait where it is in nobody's way."""
    soonest = settle(layout, planned)
    delays = [task.planned_delay if task.max_delay is None else 0 for task in layout.tasks]
    if all(delays[task] <= soonest.delays[task] for route in planned.routes for task in route):
        return soonest
    return min(soonest, settle(layout, replace(planned, delays=delays)), key=lambda rota: cost_of(layout, rota))


def settle(layout: Layout, wanted: Rota, keeps_breaks: bool = True) -> Rota:
    """What becomes of these routes and duties if everyone waits. No task leaves earlier than it does in `wanted`."""
    struck_out: set[int] = set()
    while True:
        timing = Timing(layout, cut_down(layout, wanted, struck_out), keeps_breaks)
        if not (impossible := timing.wait_in_turn()):
            return timing.rota
        struck_out |= impossible


def warm_up() -> None:
    """Nothing here is compiled."""


def search(problem: CrewProblem, run: SearchRun) -> Outcome:
    return _held(problem)


def _held(problem: CrewProblem) -> Outcome:
    layout = Layout(problem)
    rota = held_rota(layout, planned_rota(problem))
    return Outcome(rota, cost_of(layout, rota))
