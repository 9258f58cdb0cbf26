"""The default method: hold, then local search, then branch and price on ever wider parts."""

from math import inf

import numpy as np

from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Outcome
from reblock.solvers.crew.search import neighbourhoods
from reblock.solvers.crew.search.beginning import WARM_UP_PROBLEM, begin
from reblock.solvers.crew.search.fitting import Fitting
from reblock.solvers.crew.search.incumbent import Incumbent
from reblock.solvers.crew.search.lns import mend
from reblock.solvers.crew.search.local_search import LocalSearch
from reblock.solvers.crew.search.neighbourhoods import Neighbourhood
from reblock.solvers.crew.search.network import Ints
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.pricing import bound_at_floors
from reblock.solvers.crew.search.relaxation import Relaxation
from reblock.solvers.crew.search.rerouting import Rerouting
from reblock.solvers.crew.search.trams_first import trams_first
from reblock.solvers.crew.search.tree import Tree
from reblock.solvers.crew.solution import Scope
from reblock.solvers.run import Limits, SearchRun

_SHAKES, _MENDS = 30, 12
"""How many attempts may fail in a row."""
_ROUNDS_NEARBY = 300
_SIDE_BUILDS, _SIDE_SECONDS, _SIDE_WORK = 12, 2.5, 1000
"""What one side alone is given: multiples of the time to read the problem, but at least so many seconds, or an
eighth of a long search; and work."""
_WIDE_PART_BUILDS = 50
"""What a bound on a wide part takes, in multiples of the time to read the problem."""


def warm_up() -> None:
    """Compiles or loads all compiled code that `search` can reach."""
    search(CrewProblem.model_validate(WARM_UP_PROBLEM), SearchRun(Limits(seconds=inf)))


def search(problem: CrewProblem, run: SearchRun) -> Outcome:
    """A unit of work is one move of the local search, or one round of pricing."""
    return _Search(problem, *begin(problem, run)).run()


class _Search:
    def __init__(self, problem: CrewProblem, incumbent: Incumbent, planned: list[Ints]) -> None:
        self._problem = problem
        self._incumbent, self._planned, self._budget = incumbent, planned, incumbent.budget
        self._rerouting = Rerouting(incumbent, planned)
        self._local = LocalSearch(self._rerouting, np.random.default_rng(self._budget.run.limits.seed % 2**63))
        self._bound = 0.0 if incumbent.paths else incumbent.objective
        self._scope: Scope | None = None
        self._relaxation: Relaxation | None = None

    @property
    def _is_over(self) -> bool:
        return self._budget.over or self._incumbent.is_beaten_by_none(self._bound)

    def run(self) -> Outcome:
        incumbent = self._incumbent
        self._reroute()
        if not self._is_over:
            with self._budget.share(0.3):
                for bound in bound_at_floors(Part(incumbent, *neighbourhoods.everything(incumbent))):
                    self._bound = incumbent.rounded_up(bound)
        if not self._is_over:
            self._widen()
        bound, scope = min(self._bound, incumbent.objective), self._scope
        if scope is not None:
            scope = scope.model_copy(update={"lower_bound": min(max(scope.lower_bound, bound), incumbent.objective)})
        return Outcome(incumbent.rota(), incumbent.objective, bound, scope)

    def _reroute(self) -> None:
        if self._incumbent.trams and not self._is_over:
            with self._budget.share(0.85):
                self._local.sweep()
                self._local.offer_reserved_tasks()
                self._local.sweep()
                self._local.shake(_SHAKES)

    def _try_trams_first(self) -> None:
        """Each side alone is much easier, and they often fit. That reaches plans that no small group can."""
        incumbent, budget = self._incumbent, self._budget
        wanted = max(_SIDE_BUILDS * budget.run.build_seconds, _SIDE_SECONDS, budget.seconds / 8)
        seconds = min(wanted, budget.seconds / 4)
        if incumbent.network.has_drivers and seconds > _SIDE_BUILDS * budget.run.build_seconds / 3:
            rota, _ = trams_first(
                Layout(self._problem), lambda side: search(side, budget.hand_over(seconds, _SIDE_WORK))
            )
            if rota is not None:
                Fitting(incumbent, dict(enumerate(incumbent.paths_of(rota)))).offer()

    def _mend(self, share: float, patience: int) -> None:
        """A search too short to reach a bound on a wide part spends more of its time here."""
        if not self._is_over:
            is_short = self._budget.seconds < _WIDE_PART_BUILDS * self._budget.run.build_seconds
            with self._budget.share(max(share, 0.85) if is_short else share):
                mend(self._rerouting, self._local, patience)

    def _widen(self) -> None:
        incumbent, is_solved = self._incumbent, True
        thesis, whole = neighbourhoods.of_the_thesis(incumbent, self._planned), neighbourhoods.everything(incumbent)
        if incumbent.trams and 2 * self._size(neighbourhoods.around_changes(incumbent)) < self._size(whole):
            self._try_trams_first()
            self._mend(0.5, _MENDS)
            is_solved = self._branch_and_price(neighbourhoods.around_changes(incumbent), thesis, 0.25, _ROUNDS_NEARBY)
            # A breach that may be avoidable matters more than any bound.
            if (
                self._scope is not None
                and incumbent.objective - self._scope.lower_bound > incumbent.network.breach_cost / 2
            ):
                self._mend(0.7, 3 * _MENDS)
            wider = neighbourhoods.around_changes(incumbent) | thesis
            if thesis.owners.any() and 1.2 * self._size(wider) < self._size(whole):
                self._branch_and_price(wider, thesis, 0.9, dives=is_solved)
        self._branch_and_price(whole | neighbourhoods.everything(incumbent), thesis, 1, dives=is_solved)

    def _size(self, neighbourhood: Neighbourhood) -> int:
        """Roughly, the work in a round of pricing."""
        tasks = self._incumbent.finder.departures < neighbourhood.until
        return int(neighbourhood.owners.sum() * tasks.sum())

    def _branch_and_price(
        self, where: Neighbourhood, thesis: Neighbourhood, share: float, work: float = inf, dives: bool = True
    ) -> bool:
        """Returns whether the part is solved."""
        if self._is_over or not where.owners.any():
            return False
        incumbent, earlier = self._incumbent, self._relaxation
        part = Part(incumbent, *where)
        is_whole = bool(where.owners.all() and part.free.all())
        self._relaxation, tree = Relaxation(part, earlier), None
        with self._budget.share(share, work):
            if earlier is not None:
                self._relaxation.bound_at_centre()
            tree = Tree(self._relaxation, max(self._bound, self._relaxation.bound), dives)
            tree.explore()
        if tree is None:
            return False
        if is_whole:
            self._bound = tree.bound
        scope = where.as_scope(incumbent, tree.bound, is_whole or where.holds(thesis))
        if self._scope is None or (scope.covers_thesis, tree.bound) >= (
            self._scope.covers_thesis,
            self._scope.lower_bound,
        ):
            self._scope = scope
        return incumbent.is_beaten_by_none(tree.bound)
