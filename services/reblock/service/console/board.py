"""What the console knows of one network. All of it is read from the topics, and can be read again."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Generic, TypeVar

from pydantic import ValidationError

from reblock.feeds.network import Network
from reblock.messages.commands import CommandOutcome, WhatIf
from reblock.messages.disruptions import Disruption, DriverAbsent
from reblock.messages.fleet_report import FleetReport
from reblock.messages.instants import posix
from reblock.messages.metrics import DeadLetter
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives, Outlook, Plan
from reblock.messages.proposals import ProposedPlan, WhatIfAnswer
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.model.errors import describe
from reblock.model.settings import Settings
from reblock.service.console.dead_letters import RefusedMessage, RefusedMessages, refused_message

_log = logging.getLogger(__name__)

Key = TypeVar("Key")
Value = TypeVar("Value")

STATES = (Topic.STATUS, Topic.OUTLOOK, Topic.FLEET, Topic.TRIP_UPDATES, Topic.ALERTS)
"""Each of their messages replaces the one before."""
LOGS = (
    Topic.PLANS,
    Topic.CREW_NOTICES,
    Topic.PROPOSALS,
    Topic.ALTERNATIVES,
    Topic.WHAT_IFS,
    Topic.COMMAND_OUTCOMES,
    Topic.DEAD_LETTERS,
)

_MISSED_REPORTS = 3


class Recent(dict[Key, Value], Generic[Key, Value]):
    """Forgets the oldest."""

    def __init__(self, most: int) -> None:
        super().__init__()
        self._most = most

    def add(self, key: Key, value: Value) -> None:
        self.pop(key, None)
        self[key] = value
        if len(self) > self._most:
            del self[next(iter(self))]


class Board:
    def __init__(self, name: str, settings: Settings, network: Network | None = None) -> None:
        self.name, self.settings, self.network = name, settings, network
        self.status: NetworkStatus | None = None
        self.fleet: FleetReport | None = None
        self._outlook: Outlook | None = None
        self.plans = Recent[int, Plan](200)
        self.proposals = Recent[str, ProposedPlan](100)
        self.alternatives = Recent[str, Alternatives](20)
        self.what_ifs = Recent[str, WhatIfAnswer](50)
        self.notices = Recent[str, CrewNotice](10_000)
        self.outcomes = Recent[str, CommandOutcome](5000)
        self.reports = Recent[str, Disruption](1000)
        self.dead_letters = Recent[str, RefusedMessage](1000)
        """Those of disruptions and commands, by the `id` in them."""
        self.driver_ids: set[str] = set()
        """Those that any message has named. They are kept, since older documents may still hold them."""
        self.newest: dict[Topic, bytes] = {}
        self._changed = asyncio.Event()

    @property
    def plan(self) -> Plan | None:
        return next(reversed(self.plans.values()), None)

    @property
    def outlook(self) -> Outlook | None:
        """That of the plan in force. It comes on another topic, and until it is here the plan's own stands in."""
        plan, newest = self.plan, self._outlook
        if newest is not None and newest.plan_version == (plan.version if plan else 0):
            return newest
        return Outlook.model_validate(dict(plan) | {"plan_version": plan.version}) if plan else None

    def now(self) -> int | None:
        """The network's time. Where messages are its clock, there is none before the first."""
        if self.settings.service.clock == "wall":
            return int(time.time())
        return max((posix(each.as_of) for each in (self.status, self.fleet, self.plan) if each), default=None)

    def is_silent(self) -> bool:
        """The coordinator's reports have stopped coming, or never began."""
        patience, now = _MISSED_REPORTS * self.settings.service.health_interval_seconds + 5, self.now()
        return self.fleet is None or now is None or now - posix(self.fleet.as_of) > patience

    def refused_to(self, actor: str) -> RefusedMessages:
        own = (each for each in self.dead_letters.values() if each.message.actor == actor)
        return RefusedMessages(refused=tuple(own))

    def take(self, topic: Topic, value: bytes) -> None:
        """Nobody hears of it until `announce`. A message that can't be read is passed over."""
        try:
            self._file(topic, value)
        except ValidationError as error:
            _log.warning("skipped a message on %s: %s", topic, describe(error), extra={"network": self.name})
        else:
            # One that is written over several lines would break the event stream.
            self.newest[topic] = value if topic in (Topic.TRIP_UPDATES, Topic.ALERTS) else _on_one_line(value)

    def announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

    def next_change(self) -> asyncio.Event:
        """Ask for it before looking at the board, and no change can slip in between."""
        return self._changed

    async def wait_for(self, found: Callable[[], Value | None], seconds: float) -> Value | None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while found() is None:
                    await self._changed.wait()
        return found()

    def _file(self, topic: Topic, value: bytes) -> None:
        match topic:
            case Topic.STATUS:
                self.status = NetworkStatus.model_validate_json(value)
                for each in self.status.disruptions:
                    self.reports.add(each.report.id, each.report)
                self.driver_ids.update(each.driver_id for each in self.status.drivers)
                self._note_absent_drivers(each.report for each in self.status.disruptions)
            case Topic.FLEET:
                self.fleet = FleetReport.model_validate_json(value)
            case Topic.PLANS:
                self.plans.add((plan := Plan.model_validate_json(value)).version, plan)
            case Topic.OUTLOOK:
                self._outlook = Outlook.model_validate_json(value)
            case Topic.CREW_NOTICES:
                self.notices.add((notice := CrewNotice.model_validate_json(value)).notice_id, notice)
                self.driver_ids.update(filter(None, [notice.driver_id]))
            case Topic.PROPOSALS:
                self.proposals.add((proposal := ProposedPlan.model_validate_json(value)).proposal_id, proposal)
            case Topic.ALTERNATIVES:
                self.alternatives.add((found := Alternatives.model_validate_json(value)).command_id, found)
            case Topic.WHAT_IFS:
                self.what_ifs.add((answer := WhatIfAnswer.model_validate_json(value)).command_id, answer)
            case Topic.COMMAND_OUTCOMES:
                self.outcomes.add((outcome := CommandOutcome.model_validate_json(value)).command.id, outcome)
                self._note_absent_drivers(outcome.command.disruptions if isinstance(outcome.command, WhatIf) else ())
            case Topic.DEAD_LETTERS:
                if (refused := refused_message(DeadLetter.model_validate_json(value))) is not None:
                    self.dead_letters.add(refused.message.id, refused)

    def _note_absent_drivers(self, reports: Iterable[Disruption]) -> None:
        self.driver_ids.update(each.driver_id for each in reports if isinstance(each, DriverAbsent) and each.driver_id)


def _on_one_line(document: bytes) -> bytes:
    return document.replace(b"\n", b" ").replace(b"\r", b" ")
