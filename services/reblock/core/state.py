"""What the coordinator remembers of a network."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated, Any

from pydantic import Field, GetPydanticSchema
from pydantic_core import core_schema

from reblock.core.events import Source
from reblock.core.replan_requests import ReplanRequest
from reblock.messages.disruptions import Disruption
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.proposals import ProposalState
from reblock.messages.status import DutyAtRisk, SentNotice
from reblock.model.recovery import Recovery
from reblock.model.settings.deciding import DecidingMode
from reblock.model.timetable import BlockKey, TripKey
from reblock.outlook.draft import Draft
from reblock.record.endings import reported_disruptions
from reblock.record.facts import Facts


@dataclass(frozen=True, slots=True)
class InputVersion:
    """What a problem was made from, beyond positions."""

    outlook_number: int
    changes: int
    days: tuple[date, date]
    open_disruptions: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Solving:
    request_id: str
    replan: ReplanRequest
    input_version: InputVersion


@dataclass(frozen=True, slots=True)
class Prepared:
    """A plan with all that it takes to put it in force, so that it can wait for a controller across a restart."""

    plan: Plan
    notices: tuple[CrewNotice, ...]
    """Those that would go out if it were adopted as of its making."""
    outlook: Recovery
    replan: ReplanRequest
    input_version: InputVersion
    is_news: bool
    """Otherwise it takes no version."""
    changes_work: bool
    """Otherwise it at most forecasts lateness anew, and there is nothing to decide."""
    signature: tuple[str, ...]
    expires_at: int


@dataclass(frozen=True, slots=True)
class Proposed:
    id: str
    state: ProposalState
    mode: DecidingMode
    prepared: Prepared
    checked_at: int
    is_answered: bool = False
    """It was rejected, and a plan without its changes has come into force."""


@dataclass(frozen=True, slots=True)
class Offer:
    """The newest alternatives, by name."""

    command_id: str
    plans: dict[str, Prepared]


@dataclass(frozen=True, slots=True)
class PendingWhatIf:
    """A what-if that is being solved."""

    command_id: str
    actor: str
    replan: ReplanRequest
    input_version: InputVersion


@dataclass(frozen=True, slots=True)
class Waiting:
    """A disruption that can't be placed yet."""

    report: Disruption
    source: Source
    not_before: int
    gives_up_at: int
    reason: str
    unmatched: bool = False
    """Its time ran out, and it has had its dead letter."""


@dataclass(slots=True)
class PublicationState:
    """What has been published of the status and the outlook, and to riders."""

    status_is_due: bool = True
    outlook_is_due: bool = False
    status_digest: str = ""
    status_told_at: int = 0
    riders_told_at: int = 0
    riders_version: int = 0
    riders_timestamp: int = 0
    riders_extra_trips: tuple[TripKey, ...] = ()


@dataclass(slots=True)
class NetworkState:
    facts: Facts = field(default_factory=Facts)
    first_date: date = date.min
    """Of the service days in progress."""
    last_date: date = date.min
    doubted_time: int | None = None
    """With `--clock events`, that of the last message, if it was refused for lying far ahead."""

    version: int = 0
    plan: Plan | None = None
    """In force. Before the first, the timetable is."""
    newest: Plan | None = None
    """The plan in force with its newest outlook and costs, where those have changed without taking a version."""
    outlook_number: int = 0
    """Counts the outlooks adopted. A release takes a version too, but makes no proposal stale."""
    release_at: int | None = None
    """When the next orders are due."""
    outlook_until: int | None = None
    """The first moment at which somebody would have to act on a change that has not been ordered."""
    estimate_moves_at: int | None = None
    """When an end that the newest problem counted on has to be put off."""
    published_disruptions: tuple[str, ...] = ()
    out_of_service: tuple[BlockKey, ...] = ()
    notices: dict[str, SentNotice] = field(default_factory=dict)
    """The newest to each addressee, by a dated key."""
    proposal: Proposed | None = None
    """The newest, until a plan comes into force. A rejected one outlasts a plan that only upholds the rejection."""
    offer: Offer | None = None
    published: PublicationState = field(default_factory=PublicationState)

    waiting: dict[str, Waiting] = field(default_factory=dict)
    commands_done: dict[str, date] = field(default_factory=dict)
    command_meanings: dict[str, str] = field(default_factory=dict)
    """Of those that are done, to tell a repeat from another command under the same id."""
    locked_by: dict[str, str] = field(default_factory=dict)
    """The actor of each lock, by the dated key of its trip or block with `/trip` or `/block` added."""
    changes: int = 0
    """Counts changes to disruptions and locks."""

    replan: ReplanRequest | None = None
    retry_at: int | None = None
    """When to try the solver again, after a fallback."""
    resting_until: int = 0
    """After an unforeseen error, which would otherwise come back with every event."""
    unplanned: dict[str, Source] = field(default_factory=dict)
    """The disruptions that no problem has been made with yet, in case one of them makes that impossible."""
    solving: Solving | None = None
    alternatives_wanted: tuple[str, ...] = ()
    """By command id. The first is being solved once it has a request."""
    alternatives_request: Solving | None = None
    what_ifs: dict[str, PendingWhatIf] = field(default_factory=dict)
    """By request."""
    requests_made: int = 0
    proposals_made: int = 0
    drafts: Annotated[dict[str, Draft], GetPydanticSchema(lambda *_: core_schema.any_schema()), Field(exclude=True)] = (
        field(default_factory=dict)
    )
    """By request. They are large and can be made again, so they are not stored."""

    drifting_since: dict[BlockKey, int] = field(default_factory=dict)
    drift_answered: dict[BlockKey, int] = field(default_factory=dict)
    """The lateness that last made each block ask for a plan, for as long as it still drifts."""
    watched_at: int = 0
    duties_watched_at: int = 0
    duties_at_risk: tuple[DutyAtRisk, ...] = ()
    risks_answered: dict[str, int] = field(default_factory=dict)
    """The minutes at which each of those last asked for a plan, by its run and rule."""
    has_new_positions: bool = False
    reported_at: int = 0
    position_counts: dict[str, int] = field(default_factory=dict)

    @property
    def latest(self) -> Plan | None:
        return self.newest or self.plan

    @property
    def wake_at(self) -> int | None:
        """The next moment at which time alone gives the core something to plan or to order."""
        expired_at = self.pending.prepared.expires_at + 1 if self.pending else None
        return min(filter(None, (self.release_at, self.estimate_moves_at, expired_at)), default=None)

    @property
    def awaits_plan(self) -> bool:
        return self.solving is not None and self.solving.replan.trigger != "improvement"

    @property
    def pending(self) -> Proposed | None:
        return self.proposal if self.proposal and self.proposal.state == "pending" else None

    @property
    def unanswered(self) -> ReplanRequest | None:
        """What the last proposal was for. The next plan has to answer that too."""
        last = self.proposal
        return last.prepared.replan if last and last.state != "shadow" and not last.is_answered else None

    def open_disruptions(self) -> tuple[str, ...]:
        standing = reported_disruptions(self.facts.incidents)
        return tuple(each.report.id for each in standing if each.is_open(self.facts.now))

    def input_version(self) -> InputVersion:
        return InputVersion(
            self.outlook_number, self.changes, (self.first_date, self.last_date), self.open_disruptions()
        )

    def want(self, replan: ReplanRequest) -> None:
        self.changes += replan.trigger in ("disruption", "command") and not replan.is_minor
        self.want_again(replan)

    def want_again(self, replan: ReplanRequest) -> None:
        """Nothing has changed that would make a waiting plan stale."""
        self.replan = replan.joined(self.replan)

    def copy(self) -> "NetworkState":
        values = ((name, getattr(self, name)) for name in self.__slots__)
        containers: dict[str, Any] = {name: value.copy() for name, value in values if isinstance(value, dict)}
        return replace(self, facts=self.facts.copy(), published=replace(self.published), **containers)
