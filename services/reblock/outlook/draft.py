"""Turns the facts into one problem for each mode that needs repair."""

from dataclasses import dataclass

from reblock.feeds.network import Network
from reblock.messages.costs import Costs
from reblock.outlook.assessment import assess
from reblock.outlook.buses.problem_trips import delay_cost
from reblock.outlook.buses.readiness import make_ready
from reblock.outlook.buses.staffed_part import road_parts
from reblock.outlook.parts import Basis, Part
from reblock.outlook.situation import Situation
from reblock.outlook.trains.part import train_parts
from reblock.outlook.trams.part import tram_parts
from reblock.record.facts import Facts
from reblock.solvers.families import Problem

_KINDS_OF_PART = (
    road_parts,
    tram_parts,
    train_parts,
)


@dataclass(frozen=True, slots=True)
class Draft:
    situation: Situation
    parts: tuple[Part, ...]
    """Smallest first."""

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(part.problem for part in self.parts if part.problem is not None)

    @property
    def unavoidable(self) -> Costs:
        """Of the delays that are too near to be in any problem. Every plan has them, and so does the bound."""
        situation = self.situation
        late = (job for job in situation.committed if job.delay and not job.rescue)
        return Costs(delay=sum(job.delay / 60 * delay_cost(job.trip_key, situation) for job in late))


def make_draft(facts: Facts, network: Network, basis: Basis = Basis.PLAN_IN_FORCE) -> Draft:
    situation = assess(facts, network)
    make_ready(situation, network.settings.rules.notice_seconds)
    parts = [part for parts_of in _KINDS_OF_PART for part in parts_of(situation, facts, basis)]
    return Draft(situation, tuple(sorted(parts, key=lambda part: part.trips)))
