"""The small town as a controller sees it."""

import json

from reblock.core.events import Resumed, Solved, Source, Tick
from reblock.core.snapshot import Snapshot, StoredNetwork, encode
from reblock.core.snapshot import decode as read_stored
from reblock.core.step import step
from reblock.messages.commands import CommandOutcome
from reblock.messages.metrics import SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives, Plan
from reblock.messages.proposals import ProposedPlan
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.service.ingest.decode import decode
from reblock.solvers.requests import SolveRequest, SolveResult, answer
from tests.town import Town


def stored_and_read(state):
    return read_stored(Snapshot, encode(Snapshot(1, networks={"town": StoredNetwork(state)}))).networks["town"].state


class Desk(Town):
    def apply(self, event):
        self.outputs += self.service.apply(event)
        return self

    def restart(self):
        self.service.state = stored_and_read(self.service.state)
        return self.apply(Resumed())

    def approve(self, time, proposal=None, **fields):
        return self.command(time, "approve", proposal_id=(proposal or self.proposal).proposal_id, **fields)

    def reject(self, time, **fields):
        return self.command(time, "reject", proposal_id=self.proposal.proposal_id, **fields)

    def choose(self, time, name):
        return self.command(time, "choose", alternatives_id=self.published(Alternatives)[-1].command_id, name=name)

    @property
    def proposal(self):
        return self.published(ProposedPlan)[-1]

    @property
    def lives(self):
        """What has become of each proposal, in order."""
        return list({each.proposal_id: each.state for each in self.published(ProposedPlan)}.values())

    @property
    def status(self):
        return self.published(NetworkStatus)[-1]

    @property
    def outcome(self):
        return self.published(CommandOutcome)[-1]

    @property
    def told(self):
        return self.published(Plan | CrewNotice)


class SlowTown(Desk):
    """The test plays the worker."""

    def apply(self, event):
        self.outputs += step(self.service.state, event, self.network)
        return self

    def wait(self, until):
        return self.apply(Tick(now=self.feed.at(until, self.date)))

    def send(self, topic, message):
        [event] = decode(Topic(topic), None, json.dumps(message).encode(), Source(topic=topic, offset=0), ["town"])[1]
        return self.apply(event)

    @property
    def request(self):
        return self.published(SolveRequest)[-1]

    def answer(self, request=None, **changes):
        result = answer(request or self.request)
        solutions = tuple(solution.model_copy(update=changes) for solution in result.solutions)
        return self.apply(Solved(result=result.model_copy(update={"solutions": solutions})))

    def fail(self):
        return self.apply(Solved(result=SolveResult(network="town", request_id=self.request.request_id, error="died")))

    @property
    def outcomes(self):
        return [record.outcome for record in self.published(SolveRecord)]
