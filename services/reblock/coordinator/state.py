"""What the coordinator remembers of a network."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated

from pydantic import Field, GetPydanticSchema
from pydantic_core import core_schema

from reblock.coordinator.events import Source
from reblock.domain.disruptions import Disruption
from reblock.domain.fleet_report import FleetReport
from reblock.domain.notices import CrewNotice
from reblock.domain.plans import Alternatives, Plan, Trigger
from reblock.domain.records import DeadLetter, HealthRecord, SolveRecord
from reblock.domain.timetable import BlockKey
from reblock.planning.draft import Draft
from reblock.planning.facts import Facts
from reblock.solvers.requests import SolveRequest

Output = Plan | CrewNotice | Alternatives | SolveRequest | SolveRecord | HealthRecord | FleetReport | DeadLetter

_MOST_PRESSING_FIRST: tuple[Trigger, ...] = (
    "disruption",
    "command",
    "vehicle_change",
    "off_plan",
    "battery",
    "lateness",
    "request",
    "improvement",
)


@dataclass(frozen=True, slots=True)
class Demand:
    """Why a new plan is wanted."""

    trigger: Trigger
    new_disruptions: tuple[str, ...] = ()
    disrupted_blocks: tuple[BlockKey, ...] = ()
    must_publish: bool = False
    homing: bool = False
    """Something has ended or been revised, so trips may be able to go back to their timetabled vehicles."""
    failures: int = 0
    stale_results: int = 0

    def joined(self, other: "Demand | None") -> "Demand":
        if other is None:
            return self
        return Demand(
            min(self.trigger, other.trigger, key=_MOST_PRESSING_FIRST.index),
            tuple(dict.fromkeys(other.new_disruptions + self.new_disruptions)),
            tuple(dict.fromkeys(other.disrupted_blocks + self.disrupted_blocks)),
            self.must_publish or other.must_publish,
            self.homing or other.homing,
            max(self.failures, other.failures),
            max(self.stale_results, other.stale_results),
        )


@dataclass(frozen=True, slots=True)
class Solving:
    request_id: str
    demand: Demand
    open_disruptions: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Waiting:
    """A disruption that can't be placed yet."""

    report: Disruption
    source: Source
    not_before: int
    gives_up_at: int
    reason: str


@dataclass(slots=True)
class NetworkState:
    facts: Facts = field(default_factory=Facts)
    first_date: date = date.min
    """Of the service days in progress."""
    last_date: date = date.min

    version: int = 0
    published_digest: str = ""
    published_disruptions: tuple[str, ...] = ()
    out_of_service: tuple[BlockKey, ...] = ()

    waiting: dict[str, Waiting] = field(default_factory=dict)
    commands_done: dict[str, date] = field(default_factory=dict)

    demand: Demand | None = None
    retry_at: int | None = None
    """When to try the solver again, after a fallback."""
    resting_until: int = 0
    """After an unforeseen error, which would otherwise come back with every event."""
    unplanned: dict[str, Source] = field(default_factory=dict)
    """The disruptions that no problem has been made with yet, in case one of them makes that impossible."""
    solving: Solving | None = None
    alternatives_wanted: tuple[str, ...] = ()
    """By command id. The first is being solved once it has a request."""
    alternatives_request: str | None = None
    requests_made: int = 0
    drafts: Annotated[dict[str, Draft], GetPydanticSchema(lambda *_: core_schema.any_schema()), Field(exclude=True)] = (
        field(default_factory=dict)
    )
    """By request. They are large and can be made again, so they are not stored."""

    drifting_since: dict[BlockKey, int] = field(default_factory=dict)
    watched_at: int = 0
    has_new_positions: bool = False
    reported_at: int = 0
    position_counts: dict[str, int] = field(default_factory=dict)

    @property
    def awaits_plan(self) -> bool:
        return self.solving is not None and self.solving.demand.trigger != "improvement"

    def want(self, demand: Demand) -> None:
        self.demand = demand.joined(self.demand)

    def copy(self) -> "NetworkState":
        containers = ("waiting", "unplanned", "commands_done", "drafts", "drifting_since", "position_counts")
        return replace(self, facts=self.facts.copy(), **{name: getattr(self, name).copy() for name in containers})
