"""Trams first and then drivers, each by the default method."""

from dataclasses import replace
from itertools import takewhile

from reblock.solvers.crew import hold, labour
from reblock.solvers.crew import search as default
from reblock.solvers.crew.hold.costing import cost_of
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Outcome, Rota
from reblock.solvers.crew.search.trams_first import trams_first
from reblock.solvers.run import SearchRun

warm_up = default.warm_up

_TRAMS_SHARE, _DRIVERS_SHARE = 0.5, 0.7
"""Each of the time that is left."""


def search(problem: CrewProblem, run: SearchRun) -> Outcome:
    """It holds if the drivers don't fit, or if that is cheaper. Each side has the whole limit on work."""
    if problem.vehicles is None or problem.drivers is None:
        return default.search(problem, run)

    def solve(side: CrewProblem) -> Outcome:
        share = _TRAMS_SHARE if side.drivers is None else _DRIVERS_SHARE
        return default.search(side, SearchRun(replace(run.limits, seconds=share * run.remaining)))

    layout, held = Layout(problem), hold.search(problem, run)
    run.found(held.objective)
    rota, bound = trams_first(layout, solve)
    if rota is None or _a_fixed_task_leaves_too_soon(layout, rota):
        rota = held.rota
    if (objective := cost_of(layout, rota)) > held.objective:
        rota, objective = held.rota, held.objective
    return Outcome(rota, objective, min(bound, objective))


def _a_fixed_task_leaves_too_soon(layout: Layout, rota: Rota) -> bool:
    """The trams are timed without their drivers, and a fixed task keeps its driver even if they can't be there."""
    for driver, duty in enumerate(rota.duties):
        shift, terms = layout.first_shift(driver), layout.terms[driver]
        for number in takewhile(lambda number: layout.tasks[number].fixed, duty):
            shift, _ = layout.advance(driver, shift, rota.spells[number])
            task, delay = layout.tasks[number], rota.delays[number]
            sets_out = task.departure + delay - layout.travel(terms, shift.place, layout.origins[number])
            if sets_out < shift.ready and not task.is_under_way:
                return True
            at_relief, place = layout.relief[shift.place], layout.destinations[number]
            shift, _ = labour.drive(
                terms, shift, at_relief, sets_out, task.departure + delay, task.arrival + delay, place
            )
    return False
