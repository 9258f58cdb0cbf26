"""The answer to a staffed problem: a vehicle plan, and who drives each piece of it."""

from pydantic import Field

from reblock.domain.model import Id, Model
from reblock.solvers.vehicles.alternatives import NamedAssignment
from reblock.solvers.vehicles.solution import Assignment, VehicleSolution


class Piece(Model):
    """A part of a trip, or the empty run to its start."""

    vehicle: Id
    trip: Id
    part: int | None = Field(default=None, description="Counted from 0. Absent for the empty run.")
    departure: int
    arrival: int
    driver: Id | None = Field(default=None, description="Absent for a driver whom we don't know.")


class StaffedPlan(Assignment):
    pieces: tuple[Piece, ...] = Field(description="Of all routes, each in order, unchanged ones included.")


class StaffedSolution(StaffedPlan, VehicleSolution):
    """Its lower bound is that of the vehicles alone."""


class NamedStaffedPlan(StaffedPlan, NamedAssignment):
    """One of several alternatives."""
