"""Van Huizen's algorithm with her final settings (section 7.3), on the default's labelling."""

from contextlib import suppress

import numpy as np

from reblock.research.crew.master import Master
from reblock.solvers.crew import search as default
from reblock.solvers.crew.hold import settle
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Outcome
from reblock.solvers.crew.search import neighbourhoods
from reblock.solvers.crew.search.beginning import begin
from reblock.solvers.crew.search.budget import StageOverError
from reblock.solvers.crew.search.fitting import Fitting
from reblock.solvers.crew.search.network import Ints
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.pricing import Pricing
from reblock.solvers.run import SearchRun

warm_up = default.warm_up

_GOOD_ENOUGH_GAP, _PATIENT_SECONDS = 0.1, 300
_SHARE_FOR_COLUMNS = 0.8
"""The rest of the limit is for the last integer solve."""


def search(problem: CrewProblem, run: SearchRun) -> Outcome:
    """Holding, if it finds nothing better in time. A unit of work is one round of pricing."""
    incumbent, planned = begin(problem, run)
    changes, where = neighbourhoods.around_changes(incumbent), neighbourhoods.of_the_thesis(incumbent, planned)
    if not where.owners.any():
        where = changes
    # Holding, from which the part is cut, has the period's last tasks late.
    times = incumbent.finder.departures
    where = where._replace(
        until=int((times + 60 * incumbent.delays)[times < where.until].max(initial=where.until - 1)) + 1
    )
    scope = None
    if incumbent.objective and where.owners.any() and not incumbent.budget.over:
        generation = _Generation(Layout(problem), Part(incumbent, *where), planned)
        is_as_planned_outside = not (incumbent.changed_tasks() & ~generation.part.free).any()
        with incumbent.budget.share(_SHARE_FOR_COLUMNS):
            generation.presolve()
            generation.converge()
        with suppress(StageOverError):
            generation.solve_whole(0.8)
        if is_as_planned_outside:
            scope = where.as_scope(incumbent, incumbent.rounded_up(generation.bound), covers_thesis=True)
    return Outcome(incumbent.rota(), incumbent.objective, 0, scope)


class _Generation:
    def __init__(self, layout: Layout, part: Part, planned: list[Ints]) -> None:
        self._layout, self.part, self._incumbent, self._budget = layout, part, part.incumbent, part.incumbent.budget
        self._master = Master(part, planned)
        self._pricing = Pricing(self._master)
        self.bound = -np.inf

    def presolve(self) -> None:
        """Section 5.6.1: prices only those whom the integer solution leaves with no path."""
        while unplaced := self.solve_whole(1):
            self._pricing.tied[:] = True
            self._pricing.tied[unplaced] = False
            _, bound, added = self._round()
            if bound > 0 or not added:
                break
        self._pricing.tied[:] = False

    def converge(self) -> None:
        while True:
            value, bound, added = self._round()
            if self.bound <= 0 < bound:
                self.solve_whole(0.5)
            self.bound = max(self.bound, bound)
            is_good_enough = value - self.bound < _GOOD_ENOUGH_GAP * value
            if not added or (is_good_enough and self._budget.run.elapsed > _PATIENT_SECONDS):
                return

    def _round(self) -> tuple[float, float, int]:
        """The linear optimum, the bound of section 5.5, and the number of new columns."""
        self._budget.spend()
        if (value := self._master.solve_linear(self._budget.seconds)) is None:
            raise StageOverError
        known = len(self._master.allowed)
        bound = self._pricing.extend(self._master.duals, everyone=True)
        return value, bound, len(self._master.allowed) - known

    def solve_whole(self, share: float) -> list[int]:
        """Offers the integer solution, or else returns the owners whom it gives no path."""
        self._budget.check()
        # Making the trams wait in turn takes about as long as holding did, which is part of the building.
        seconds = min(share * self._budget.seconds, self._budget.seconds - self._budget.run.build_seconds / 2)
        if (chosen := self._master.solve_whole(seconds)) is None:
            return []
        paths = {owner: path for owner, path in chosen.items() if path is not None}
        if len(paths) == len(chosen) and not Fitting(self._incumbent, paths).offer():
            # The model lets trams pass each other, so they are made to wait in turn.
            wanted = self._incumbent.rota([paths.get(*each) for each in enumerate(self.part.paths)])
            waiting = self._incumbent.paths_of(settle(self._layout, wanted, keeps_breaks=False))
            Fitting(self._incumbent, dict(enumerate(waiting))).offer()
        return [owner for owner in chosen if owner not in paths]
