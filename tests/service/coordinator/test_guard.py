"""An unforeseen error costs one message, not the service."""

import json

from reblock.core import publication, solving, versions
from reblock.core.events import Solved, Source, Tick
from reblock.core.state import NetworkState
from reblock.messages.metrics import DeadLetter, SolveRecord
from reblock.messages.plans import Plan
from reblock.messages.record import BaseEntry
from reblock.messages.rider_feeds import RiderFeed
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.outlook import effects
from reblock.service.coordinator.guard import guarded_step
from reblock.service.ingest.decode import decode
from reblock.solvers.requests import SolveRequest, answer
from tests.town import Town


def explode(*arguments):
    raise ZeroDivisionError("a bug")


class Guarded:
    def __init__(self, folder):
        self.town, self.state = Town(folder), NetworkState()
        self.apply(Tick(now=self.town.feed.at("08:12")))

    def apply(self, event):
        self.state, outputs = guarded_step(self.state, event, self.town.network)
        return [output for output in outputs if not isinstance(output, NetworkStatus | RiderFeed | BaseEntry)]

    def break_down(self, name, **names):
        message = {"id": name, "type": "breakdown", "occurred_at": self.town.instant("08:12")}
        message |= names or {"block_id": "1"}
        [event] = decode(Topic.DISRUPTIONS, None, json.dumps(message).encode(), Source(topic="t", offset=0), ["town"])[
            1
        ]
        return self.apply(event)

    def recovers(self):
        [request] = self.break_down("later")
        plan = self.apply(Solved(result=answer(request)))[0]
        return isinstance(plan, Plan) and (plan.version, plan.disruptions) == (1, ("later",))


def test_a_message_that_cannot_be_applied_becomes_a_dead_letter(tmp_path, monkeypatch):
    service = Guarded(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(effects, "settle", explode)
        [letter] = service.break_down("poison")
    assert "ZeroDivisionError" in letter.reason
    assert service.recovers()


def test_one_that_fails_after_waiting_does_not_fail_for_ever(tmp_path, monkeypatch):
    service = Guarded(tmp_path)
    assert not service.break_down("poison", vehicle_id="unseen")
    with monkeypatch.context() as patch:
        patch.setattr(effects, "settle", explode)
        assert "ZeroDivisionError" in service.apply(Tick(now=service.town.feed.at("08:13")))[0].reason
    assert service.recovers()


def test_a_disruption_that_breaks_planning_is_taken_out_again(tmp_path, monkeypatch):
    service = Guarded(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(effects, "apply", explode)
        letter = service.break_down("poison")[0]
    assert isinstance(letter, DeadLetter)
    assert service.recovers()


def test_where_planning_fails_anyway_the_disruption_is_kept_for_the_next_try(tmp_path, monkeypatch):
    service = Guarded(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(solving, "make_draft", explode)
        assert service.break_down("innocent") == []
    request = service.apply(Tick(now=service.town.feed.at("08:12:30")))[0]
    assert service.apply(Solved(result=answer(request)))[0].disruptions == ("innocent",)


def test_a_failure_halfway_through_publishing_uses_up_no_version(tmp_path, monkeypatch):
    service = Guarded(tmp_path)
    [request] = service.break_down("d")
    with monkeypatch.context() as patch:
        patch.setattr(versions, "notices_if_news", explode)
        record, retry = service.apply(Solved(result=answer(request)))
    assert (type(record), record.outcome, type(retry)) == (SolveRecord, "failed", SolveRequest)
    assert service.apply(Solved(result=answer(retry)))[0].version == 1


def test_a_fault_in_the_status_or_the_riders_feeds_holds_up_no_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(publication, "status", explode)
    monkeypatch.setattr(publication, "rider_feeds", explode)
    assert Guarded(tmp_path).recovers()
