"""The answer to a staffed problem: a vehicle plan, and who drives each piece of it."""

from typing import Literal

from pydantic import Field

from reblock.model.documents import Id, Model
from reblock.solvers.vehicles.solution import Assignment, VehicleSolution


class Piece(Model):
    """A part of a trip, the empty run to its start, or the way home after it."""

    vehicle: Id
    trip: Id
    part: int | None = Field(default=None, description="Counted from 0. Absent for an empty run.")
    homeward: bool = Field(default=False, description="It is the empty run that ends the vehicle's day.")
    departure: int
    arrival: int
    driver: Id | None = Field(default=None, description="Absent for a driver whom we don't know.")
    spell: int = Field(default=0, description="Which of the driver's spells it is in.")


class StaffedPlan(Assignment):
    pieces: tuple[Piece, ...] = Field(description="Of all routes, each in order, unchanged ones included.")


class StaffedSolution(StaffedPlan, VehicleSolution):
    """Its lower bound is that of the vehicles alone."""

    kind: Literal["staffed"] = "staffed"  # type: ignore[assignment]
