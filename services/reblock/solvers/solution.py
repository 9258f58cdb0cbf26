"""What the answers of every family have in common."""

from typing import Any, Self

from pydantic import Field

from reblock.messages.costs import Costs
from reblock.model.documents import Cost, Document, Id, Model
from reblock.solvers.run import SearchRun


class Answer(Model):
    """A plan. Each family adds who runs what."""

    objective: Cost
    cancelled: tuple[Id, ...] = Field(description="The trips, or the tasks that are part of a trip, that are not run.")


class Solved(Answer, Document):
    """An answer, with the record of the search that found it."""

    lower_bound: Cost = Field(description="No plan for the whole problem costs less.")
    solve_seconds: float
    method: str = "default"
    costs: Costs | None = Field(default=None, description="The objective by component, as the checker priced it.")
    build_seconds: float = 0
    improvements: tuple[tuple[float, Cost], ...] = Field(
        default=(), description="The seconds elapsed and the objective, each time that a better plan was found."
    )

    def repriced(self, costs: Costs) -> Self:
        """The same plan at other prices, and so without all that the search knew at its own."""
        return self.model_copy(update={"costs": costs, "objective": costs.total, "lower_bound": 0, "improvements": ()})


def record_of(run: SearchRun, method: str) -> dict[str, Any]:
    """The fields of `Solved` that tell of the search, which ends with this call."""
    return {
        "method": method,
        "improvements": tuple(run.improvements),
        "build_seconds": run.build_seconds,
        "solve_seconds": run.elapsed,
    }
