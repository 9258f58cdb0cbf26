"""The answer to a rolling stock problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from reblock.messages.costs import Costs
from reblock.model.documents import Id, Model
from reblock.solvers.solution import Solved


class Leg(Model):
    trip: Id
    position: int = Field(description="In the train, from 1 at the front.")
    from_yard: bool = Field(description="It is brought from the yard, rather than staying in the train that it was in.")


class Duty(Model):
    """A unit's whole day, frozen trips included."""

    unit: Id
    start: Id | None = Field(description="Its first station. Absent for a unit that has none and is not placed.")
    legs: tuple[Leg, ...]


class Turning(Model):
    """A changed turning. Units may be both taken off and put on, which is a change even between the planned trips."""

    arriving: Id
    departing: Id


class RollingStockSolution(Solved):
    kind: Literal["rolling_stock"] = "rolling_stock"
    costs: Costs = Field(description="The objective by component.")
    duties: tuple[Duty, ...]
    turnings: tuple[Turning, ...] = ()
    statistics: dict[str, float] = Field(default_factory=dict, description="What the method counted, by name.")

    def trains(self) -> dict[str, tuple[str, ...]]:
        """The units of each trip that runs, front first."""
        trains: dict[str, tuple[str, ...]] = {}
        for _, trip, unit in sorted((leg.position, leg.trip, duty.unit) for duty in self.duties for leg in duty.legs):
            trains[trip] = (*trains.get(trip, ()), unit)
        return trains


@dataclass(frozen=True, slots=True)
class Circulation:
    """A plan in terms of unit types, by the indexes of a `Table`. The units' duties follow from it."""

    compositions: Sequence[int]
    """For each trip, frozen ones included."""
    turnings: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    """For the arriving trip of each changed turning: the departing trip, and the composition that stands between."""
    placed: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """How many units without a station start at each station and of each type."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a method hands back."""

    circulation: Circulation
    lower_bound: float = 0
    statistics: Mapping[str, float] = field(default_factory=dict)
