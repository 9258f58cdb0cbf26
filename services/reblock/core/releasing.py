"""Releases orders from the outlook in force, as they fall due or when a controller asks. It needs no solver."""

from collections.abc import Iterator
from dataclasses import replace

from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.requests import abandon_solve
from reblock.core.state import NetworkState
from reblock.core.versions import SLACK_SECONDS, give_orders, horizon_of, ready_situation, reissued
from reblock.feeds.network import Network
from reblock.messages.commands import ReleaseTrip
from reblock.model.errors import InputError
from reblock.orders.comparison import says_the_same
from reblock.orders.release import Release, release, unordered_trips
from reblock.outlook.check import faults_of_blocks
from reblock.outlook.lookup import find_trip
from reblock.outlook.situation import Situation

_RETRY_SECONDS = 60


def is_due(state: NetworkState) -> bool:
    """A solve that is under way ends with a release of its own."""
    return state.release_at is not None and state.facts.now >= state.release_at and state.solving is None


def release_due(state: NetworkState, network: Network) -> Iterator[Output]:
    if not is_due(state):
        return
    situation = ready_situation(state.facts, network)
    due = release(state.facts.outlook, situation, horizon_of(network, is_fallback=state.retry_at is not None))
    # Orders are timed afresh if their vehicle has slipped at all, unless a pending proposal would hold that solve up.
    if _first_fault(due, situation, SLACK_SECONDS if state.pending else 0) is None:
        yield from _order(due, state, situation)
    else:
        state.release_at = state.facts.now + _RETRY_SECONDS
        state.want_again(ReplanRequest("release"))


def release_early(state: NetworkState, command: ReleaseTrip, network: Network) -> Iterator[Output]:
    situation = ready_situation(state.facts, network)
    trip = find_trip(command, situation, state.facts.now)
    if trip.key not in unordered_trips(state.facts.outlook, situation):
        raise InputError(f"trip {trip.trip_id!r} has no change in the outlook that is still to be ordered")
    due = release(state.facts.outlook, situation, horizon_of(network, state.retry_at is not None), [trip.key])
    if trip.key in due.waiting:
        raise InputError(f"the outlook for trip {trip.trip_id!r} relies on something that is only expected back")
    if (fault := _first_fault(due, situation, SLACK_SECONDS)) is not None:
        raise InputError(f"the outlook can no longer be carried out: {fault}; send a replan first")
    abandon_solve(state)
    yield from _order(due, state, situation, command)


def drop_lapsed_outlook(state: NetworkState) -> None:
    """An outlook with a change that nobody was told of in time no longer describes the day, and the orders do."""
    facts = state.facts
    if state.outlook_until is not None and facts.now > state.outlook_until:
        abandon_solve(state)
        facts.outlook, state.outlook_until, state.release_at = facts.orders, None, None
        state.newest = state.latest and state.latest.model_copy(update={"outlook": (), "outlook_compositions": ()})
        state.published.outlook_is_due = True
        state.want_again(ReplanRequest("release"))


def _first_fault(due: Release, situation: Situation, slack: int) -> str | None:
    """Each vehicle is checked as far as its last new order. Beyond that, the outlook has time to change."""
    ordered, to_check = replace(situation.schedule, duties=situation.orders.duties), {}
    for key in sorted(ordered.duties.keys() | due.orders.duties.keys()):
        jobs = due.orders.duties.get(key, ordered.timetabled_jobs(key))
        if new := [index for index, job in enumerate(jobs) if job not in ordered.jobs(key)]:
            to_check[key] = jobs[: new[-1] + 1]
    return next(iter(faults_of_blocks(to_check, situation, slack)), None)


def _order(
    due: Release, state: NetworkState, situation: Situation, command: ReleaseTrip | None = None
) -> Iterator[Output]:
    assert state.latest is not None
    why = {"trigger": "command", "causes": (command.cause,)} if command else {"trigger": "release", "causes": ()}
    plan, to_send = reissued(state.latest.model_copy(update=why), state.facts.outlook, due, state, situation)
    yield from give_orders(state, plan, to_send, due, situation, bool(to_send) or not says_the_same(state.plan, plan))
