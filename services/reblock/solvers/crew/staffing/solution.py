"""The answer to a staffed problem: a vehicle plan, and who drives each piece of it."""

from typing import Literal

from pydantic import Field

from reblock.model.documents import Id, Model
from reblock.solvers.vehicles.solution import Assignment, VehicleSolution


class Piece(Model):
    """A part of a trip, an empty run toward its start, or one that takes the vehicle home after it."""

    vehicle: Id
    trip: Id | None = Field(default=None, description="Absent for a way home that follows no trip of the problem.")
    part: int | None = Field(default=None, description="Counted from 0. Absent for an empty run.")
    homeward: bool = False
    origin: Id | None = Field(default=None, description="Of an empty run.")
    destination: Id | None = None
    departure: int
    arrival: int
    driver: Id | None = Field(default=None, description="Absent for a driver whom we don't know.")
    spell: int = Field(default=0, description="Which of the driver's spells it is in.")
    waits_for_break: bool = Field(default=False, description="It is kept back until its driver has had a break.")


class TimedWork(Model):
    """An entry of the problem's `other_work`, as it fits into its driver's day."""

    departure: int
    spell: int = 0


class StaffedPlan(Assignment):
    pieces: tuple[Piece, ...] = Field(description="Of all routes, each in order, unchanged ones included.")
    other_work: tuple[TimedWork, ...] = ()


class StaffedSolution(StaffedPlan, VehicleSolution):
    """Its lower bound is that of the vehicles alone."""

    kind: Literal["staffed"] = "staffed"  # type: ignore[assignment]
