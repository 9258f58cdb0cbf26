"""Each mode that needs repair is one part of a draft: buses, trams with their drivers, or trains with their units."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from reblock.messages.costs import Costs
from reblock.messages.plans import Breach, NeighbourhoodBound
from reblock.model.duties import RevisedBlocks
from reblock.model.recovery import Recovery
from reblock.model.timetable import Mode
from reblock.solvers.families import Problem
from reblock.solvers.verdict import Verdict


class Basis(Enum):
    """What changes are priced against."""

    PLAN_IN_FORCE = auto()
    """The orders that have been given, and otherwise the timetable."""
    REVERTING = auto()
    """A disruption has ended, so trams and trains make for their timetabled work. Buses keep their orders."""
    TIMETABLE = auto()
    """The timetable alone: a report was withdrawn or revised, or a controller is weighing alternatives."""


class InvalidPlanError(Exception):
    """A check refused a solver's answer."""


@dataclass(frozen=True, slots=True)
class Repair:
    """One part's share of the next plan."""

    duties: RevisedBlocks
    """The whole day, past jobs included. A vehicle that is left out keeps the work that it has."""
    costs: Costs
    cancelled: int
    """Of the trips that were still open."""
    amend: Callable[[Recovery], Recovery] = lambda recovery: recovery
    """Puts what else the part decides into the plan, once every part's duties are in it."""
    unavoidable: float = 0
    """The share of `costs` that lies outside the problem, and so is in every plan."""
    breaches: tuple[Breach, ...] = ()
    warnings: tuple[str, ...] = ()
    neighbourhood: NeighbourhoodBound | None = None


class Part(ABC):
    """A problem as of one instant, with what it takes to read its solutions."""

    mode: Mode
    problem: Problem | None
    """None where nothing is left to choose. Then `hold` gives its solution."""
    trips: int
    vehicles: int

    @abstractmethod
    def hold(self) -> object:
        """The solution that keeps to the outlook, and cancels what is uncovered. It needs no solver."""

    def keep_to_orders(self) -> object:
        """Doing nothing: as `hold`, without the outlook's changes that nobody has been told of."""
        return self.hold()

    @abstractmethod
    def read(self, solution: Any) -> Repair:
        """Raises `InvalidPlanError` if the family's checker refuses it."""

    def cost_of_no_plan(self) -> Costs:
        """What alternatives are set beside."""
        return self.read(self.hold()).costs


def insist_valid(verdict: Verdict) -> None:
    if verdict.violations:
        raise InvalidPlanError(verdict.violations[0])
