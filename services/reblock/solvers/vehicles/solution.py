"""The answer to a vehicle problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from reblock.domain.costs import Costs
from reblock.domain.model import Cost, Document, Id, Model


class Departure(Model):
    trip: Id
    departure: int


class Route(Model):
    vehicle: Id
    trips: tuple[Departure, ...]


class Assignment(Model):
    """Who runs what. Routes are whole, unchanged trips included."""

    objective: Cost
    routes: tuple[Route, ...]
    cancelled: tuple[Id, ...]


class VehicleSolution(Assignment, Document):
    kind: Literal["vehicles"] = "vehicles"
    lower_bound: Cost = Field(description="No plan for the whole problem costs less.")
    solve_seconds: float
    method: str = "default"
    costs: Costs | None = Field(default=None, description="The objective by component, as the checker priced it.")
    build_seconds: float = 0
    improvements: tuple[tuple[float, Cost], ...] = Field(
        default=(), description="The seconds elapsed and the objective, each time that a better plan was found."
    )
    suggestions: tuple[Assignment, ...] = Field(default=(), description="Further plans, from methods that give them.")


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a method hands back, by index into the problem's vehicles and trips."""

    routes: Mapping[int, Sequence[tuple[int, int]]]
    """For each vehicle that runs any, its trips with their departures."""
    objective: float
    lower_bound: float = 0
    suggestions: Sequence["Outcome"] = ()
