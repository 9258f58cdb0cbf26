"""All that a coordinator puts out, and where each goes."""

from collections.abc import Mapping

from reblock.domain.commands import CommandOutcome
from reblock.domain.fleet_report import FleetReport
from reblock.domain.notices import CrewNotice
from reblock.domain.plans import Alternatives, Plan
from reblock.domain.proposals import ProposedPlan, WhatIfAnswer
from reblock.domain.records import DeadLetter, HealthRecord, SolveRecord
from reblock.domain.rider_feeds import Alerts, RiderFeed, TripUpdates
from reblock.domain.status import NetworkStatus
from reblock.solvers.requests import SolveRequest
from reblock.streaming.topics import Topic

Output = (
    Plan
    | CrewNotice
    | Alternatives
    | ProposedPlan
    | WhatIfAnswer
    | CommandOutcome
    | NetworkStatus
    | TripUpdates
    | Alerts
    | SolveRequest
    | SolveRecord
    | HealthRecord
    | FleetReport
    | DeadLetter
)

TOPICS: Mapping[type, Topic] = {
    Plan: Topic.PLANS,
    CrewNotice: Topic.CREW_NOTICES,
    Alternatives: Topic.ALTERNATIVES,
    ProposedPlan: Topic.PROPOSALS,
    WhatIfAnswer: Topic.WHAT_IFS,
    CommandOutcome: Topic.COMMAND_OUTCOMES,
    NetworkStatus: Topic.STATUS,
    TripUpdates: Topic.TRIP_UPDATES,
    Alerts: Topic.ALERTS,
    FleetReport: Topic.FLEET,
    SolveRecord: Topic.METRICS,
    HealthRecord: Topic.METRICS,
    DeadLetter: Topic.DEAD_LETTERS,
}
"""Of those that are public."""


def value_of(output: Output) -> bytes:
    return output.content if isinstance(output, RiderFeed) else output.to_json()
