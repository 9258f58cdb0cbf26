"""The answer to a vehicle and crew problem."""

from typing import Literal, Self

from pydantic import Field

from reblock.messages.costs import Costs
from reblock.model.documents import Cost, Id, Model
from reblock.solvers.solution import Answer, Solved


class Departure(Model):
    task: Id
    departure: int


class Route(Model):
    vehicle: Id
    tasks: tuple[Departure, ...]


class Duty(Model):
    driver: Id
    spells: tuple[tuple[Id, ...], ...] = Field(description="The tasks of each of the driver's spells, in order.")


class CrewPlan(Answer):
    """Routes and duties are whole, unchanged tasks included. A task in none of them is not run."""

    routes: tuple[Route, ...]
    duties: tuple[Duty, ...]


class Scope(Model):
    """A part of the problem, with everything outside it kept as planned."""

    vehicles: int
    drivers: int
    until: int
    lower_bound: Cost = Field(description="No plan that changes only this part costs less.")
    covers_thesis: bool = Field(description="It holds van Huizen's neighbourhood and her recovery period M2.")


class CrewSolution(CrewPlan, Solved):
    kind: Literal["crew"] = "crew"
    scope: Scope | None = Field(default=None, description="A stronger bound, for a neighbourhood only.")

    def repriced(self, costs: Costs) -> Self:
        return super().repriced(costs).model_copy(update={"scope": None})
