"""What a benchmark records of one method on one case."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pydantic import Field, ValidationError

from reblock.model.decoding import decode_unicode
from reblock.model.documents import Cost, Document, Model
from reblock.model.errors import InputError, describe

DEFAULT = "default"


class Measurement(Model):
    """The figures are null where the method gave no plan."""

    objective: Cost | None = Field(default=None, description="As the checker priced the plan.")
    lower_bound: Cost | None = None
    neighbourhood_bound: Cost | None = Field(
        default=None, description="For plans that change at least van Huizen's neighbourhood and recovery period."
    )
    breach_cost: Cost | None = Field(default=None, description="The part of the objective that is for broken rules.")
    cancelled: int | None = Field(default=None, description="How many trips or tasks the plan leaves uncovered.")
    first_plan_seconds: float | None = None
    seconds: float
    valid: bool | None = Field(default=None, description="Whether the checker passed the plan.")
    cpu_seconds: float | None = Field(default=None, description="Far below `seconds` if the machine was busy.")
    build_seconds: float | None = Field(default=None, description="The part of `seconds` spent building the model.")
    final_cost_seconds: float | None = Field(default=None, description="When it first had a plan of its final cost.")
    improvements: tuple[tuple[float, Cost], ...] = Field(
        default=(), description="Seconds and cost of each better plan."
    )
    statistics: dict[str, float] = Field(default_factory=dict, description="What the method counted, by name.")
    reason: str | None = Field(default=None, description="Why there is no plan, or the first rule that it breaks.")

    def seconds_to_reach(self, cost: float) -> float | None:
        return next((seconds for seconds, reached in self.improvements if no_dearer(reached, cost)), None)


class BenchmarkResult(Measurement, Document):
    """One line of `reblock bench --json`."""

    suite: str
    case: str
    case_class: str
    seed: int
    method: str
    time_limit: float
    threads: int

    def to_json(self) -> bytes:
        """Keeps the nulls, so that every line has every field."""
        return self.model_dump_json().encode()


class ResultTable(NamedTuple):
    """A suite's own account of its results."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]


def no_dearer(cost: float, other: float) -> bool:
    return cost <= other + 1e-4 + 1e-9 * abs(other)


def read_results(path: Path) -> Iterator[BenchmarkResult]:
    """Reads saved JSON lines. Raises `InputError` at the first that is no result."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    for number, line in enumerate(decode_unicode(content, str(path)).split("\n"), 1):
        if line.strip():
            try:
                yield BenchmarkResult.model_validate_json(line)
            except ValidationError as error:
                raise InputError(f"{path}, line {number}: {describe(error)}") from None
