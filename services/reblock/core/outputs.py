"""All that a coordinator puts out, and where each goes."""

from collections.abc import Mapping

from reblock.messages.commands import CommandOutcome
from reblock.messages.fleet_report import FleetReport
from reblock.messages.metrics import DeadLetter, HealthRecord, SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives, Outlook, Plan
from reblock.messages.proposals import ProposedPlan, WhatIfAnswer
from reblock.messages.record import BreakEntry, DecisionEntry, TripEntry
from reblock.messages.rider_feeds import Alerts, RiderFeed, TripUpdates
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.solvers.requests import SolveRequest

Output = (
    Plan
    | Outlook
    | CrewNotice
    | Alternatives
    | ProposedPlan
    | WhatIfAnswer
    | CommandOutcome
    | NetworkStatus
    | TripEntry
    | BreakEntry
    | DecisionEntry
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
    Outlook: Topic.OUTLOOK,
    CrewNotice: Topic.CREW_NOTICES,
    Alternatives: Topic.ALTERNATIVES,
    ProposedPlan: Topic.PROPOSALS,
    WhatIfAnswer: Topic.WHAT_IFS,
    CommandOutcome: Topic.COMMAND_OUTCOMES,
    NetworkStatus: Topic.STATUS,
    TripEntry: Topic.RECORD,
    BreakEntry: Topic.RECORD,
    DecisionEntry: Topic.RECORD,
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
