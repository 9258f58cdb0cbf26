"""The answer to a vehicle problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from reblock.model.documents import Id, Model
from reblock.solvers.solution import Answer, Solved


class Departure(Model):
    trip: Id
    departure: int


class Route(Model):
    vehicle: Id
    trips: tuple[Departure, ...]


class Assignment(Answer):
    """Who runs what. Routes are whole, unchanged trips included."""

    routes: tuple[Route, ...]


class VehicleSolution(Assignment, Solved):
    kind: Literal["vehicles"] = "vehicles"
    suggestions: tuple[Assignment, ...] = Field(default=(), description="Further plans, from methods that give them.")


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a method hands back, by index into the problem's vehicles and trips."""

    routes: Mapping[int, Sequence[tuple[int, int]]]
    """For each vehicle that runs any, its trips with their departures."""
    objective: float
    lower_bound: float = 0
    suggestions: Sequence["Outcome"] = ()
