"""The answer to a vehicle and crew problem."""

from typing import Literal

from pydantic import Field

from reblock.domain.costs import Costs
from reblock.domain.model import Cost, Document, Id, Model


class Departure(Model):
    task: Id
    departure: int


class Route(Model):
    vehicle: Id
    tasks: tuple[Departure, ...]


class Duty(Model):
    driver: Id
    spells: tuple[tuple[Id, ...], ...] = Field(description="The tasks of each of the driver's spells, in order.")


class CrewPlan(Model):
    """Routes and duties are whole, unchanged tasks included. A task in none of them is not run."""

    objective: Cost
    routes: tuple[Route, ...]
    duties: tuple[Duty, ...]


class Scope(Model):
    """A part of the problem, with everything outside it kept as planned."""

    vehicles: int
    drivers: int
    until: int
    lower_bound: Cost = Field(description="No plan that changes only this part costs less.")
    covers_thesis: bool = Field(description="It holds van Huizen's neighbourhood and her recovery period M2.")


class CrewSolution(CrewPlan, Document):
    kind: Literal["crew"] = "crew"
    lower_bound: Cost = Field(description="No plan for the whole problem costs less.")
    scope: Scope | None = Field(default=None, description="A stronger bound, for a neighbourhood only.")
    solve_seconds: float
    method: str = "default"
    costs: Costs | None = Field(default=None, description="The objective by component, as the checker priced it.")
    build_seconds: float = 0
    improvements: tuple[tuple[float, Cost], ...] = Field(
        default=(), description="The seconds elapsed and the objective, each time that a better plan was found."
    )
