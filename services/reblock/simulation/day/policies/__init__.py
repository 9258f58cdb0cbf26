"""Who answers the day's disruptions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from reblock.messages.disruptions import Disruption
from reblock.messages.plans import Plan
from reblock.simulation.world.tasks import Instruction


@dataclass(frozen=True, slots=True)
class Decision:
    """Orders that go out together."""

    orders: tuple[Instruction, ...]
    plan: Plan | None = None
    failure: str | None = None
    """Why there are none."""
    flagged: tuple[tuple[str, str], ...] = ()
    """The run and the rule of each breach that the controller is warned of, other than in the plan."""


class Policy(Protocol):
    """Each decision is passed on before the next is asked for."""

    refused_reports: int

    def hear(self, report: Disruption, now: int) -> Iterator[Decision]: ...

    def look(self, now: int) -> Iterator[Decision]:
        """At each reporting interval."""
