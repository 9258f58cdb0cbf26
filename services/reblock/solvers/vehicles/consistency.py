"""Refuses a problem that contradicts itself."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reblock.solvers.vehicles.problem import VehicleProblem


def refuse_contradictions(problem: "VehicleProblem") -> None:
    """Raises `ValueError` with the first contradiction's place and cause."""
    size = len(problem.locations)
    if problem.travel_seconds.shape != (size, size):
        raise ValueError(f"travel_seconds must be {size} by {size}, one row and column for each location")
