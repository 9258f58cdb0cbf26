"""What the service says about itself: metric records and dead letters."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from reblock.messages.fleet_report import FleetHealth
from reblock.model.documents import Cost, Document

SolveOutcome = Literal["published", "proposed", "unchanged", "stale", "failed", "fallback"]


class SolveRecord(Document):
    kind: Literal["solve"] = "solve"
    network: str
    at: datetime
    trigger: str
    outcome: SolveOutcome
    disruptions: tuple[str, ...] = Field(description="Those that the run was the first to answer.")
    trips: int
    vehicles: int
    plan_version: int | None = None
    method: str | None = None
    solve_seconds: float | None = None
    objective: Cost | None = None
    lower_bound: Cost | None = None
    do_nothing_cost: Cost | None = None
    cancellations_avoided: int | None = None
    detail: str | None = Field(default=None, description="Why it was stale or failed.")


class HealthRecord(Document):
    kind: Literal["fleet_health"] = "fleet_health"
    network: str
    at: datetime
    health: FleetHealth
    open_disruptions: int
    positions: dict[str, int] = Field(description="Since the last record: what became of the reports, by reason.")


MetricRecord = Annotated[SolveRecord | HealthRecord, Field(discriminator="kind")]


class DeadLetter(Document):
    topic: str
    partition: int
    offset: int
    reason: str
    value_base64: str = Field(description="The bytes that were refused.")
    truncated: bool = Field(default=False, description="Only the start is here. The whole is at the offset.")
