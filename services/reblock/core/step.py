"""The coordinator's core. It has no clock, I/O or solver, so the same events always give the same outputs."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import TypeVar

from reblock.core import (
    alternatives,
    commands,
    deciding,
    disruptions,
    monitoring,
    recording,
    releasing,
    sign_ons,
    solving,
    what_ifs,
)
from reblock.core.clock import require_credible_time
from reblock.core.events import (
    AssignmentMade,
    CommandGiven,
    DisruptionReported,
    Event,
    PositionsSeen,
    Received,
    Refused,
    Resumed,
    Solved,
    Tick,
    time_of,
)
from reblock.core.outputs import Output
from reblock.core.publication import PUBLISHERS
from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.model.errors import InputError
from reblock.model.positions import PositionBatch
from reblock.model.timetable import date_of_key
from reblock.outlook.rollover import forget_days_before
from reblock.record.endings import reported_disruptions
from reblock.record.schedules import schedule_of
from reblock.record.tracking import observe

Value = TypeVar("Value")


def step(state: NetworkState, event: Event, network: Network) -> list[Output]:
    """Changes the state in place, and returns what is to be published."""
    outputs = [*receive(state, event, network), *act(state, network)]
    return outputs + [output for tell in PUBLISHERS for output in tell(state, network)]


def receive(state: NetworkState, event: Event, network: Network) -> Iterator[Output]:
    """Takes the event into the state. What it refuses becomes a dead letter."""
    state.published.status_is_due |= not isinstance(event, Tick | PositionsSeen)
    try:
        if isinstance(event, Received) and not isinstance(event, Refused):
            _take_time_from(event, state, network)
        yield from _apply(state, event, network)
    except InputError as error:
        if not isinstance(event, Received):
            raise
        yield from commands.refuse(event, str(error), state, network)


def act(state: NetworkState, network: Network) -> Iterator[Output]:
    """Does whatever has become due."""
    if not is_due(state, network):
        return
    if state.retry_at is not None and state.facts.now >= state.retry_at:
        state.retry_at = None
        state.want_again(ReplanRequest("disruption"))
    state.published.status_is_due = True
    yield from deciding.review(state, network)
    alternatives.drop_lapsed_offer(state)
    monitoring.watch(state, network)
    yield from solving.start(state, network)
    yield from releasing.release_due(state, network)
    # A release that finds the outlook out of date asks for a new one.
    yield from solving.start(state, network)
    yield from alternatives.start(state, network)
    yield from monitoring.report_health(state, network)


def is_due(state: NetworkState, network: Network) -> bool:
    """Whether `act` has anything to do. It is quick, since it is asked after every position."""
    now = state.facts.now
    if not now or now < state.resting_until:
        return False
    return (
        solving.can_start(state)
        or (state.retry_at is not None and now >= state.retry_at)
        or releasing.is_due(state)
        or alternatives.can_start(state)
        or deciding.review_is_due(state, network)
        or monitoring.is_due(state, network)
    )


def _apply(state: NetworkState, event: Event, network: Network) -> Iterator[Output]:
    news_of: set[str] | None = set()
    match event:
        case Tick(now=now):
            news_of = None if _advance(state, now, network) else news_of
        case PositionsSeen(batch=batch):
            _observe(state, batch, network)
            news_of = {position.vehicle_id for position in batch.positions} if state.waiting else news_of
        case DisruptionReported(report=report, source=source):
            disruptions.receive(state, report, source, network)
            news_of = {report.id}
        case AssignmentMade(assignment=assignment):
            sign_ons.assign(state, assignment, network)
            news_of = {assignment.vehicle_id} if assignment.vehicle_id else news_of
        case CommandGiven():
            yield from commands.carry_out(state, event, network)
        case Refused(source=source, reason=reason):
            yield source.dead_letter(reason)
        case Solved(result=result):
            yield from solving.finish(state, result, network)
            yield from alternatives.finish(state, result)
            yield from what_ifs.finish(state, result, network)
        case Resumed():
            solving.resume(state)
            yield from what_ifs.resume(state, network)
    if state.waiting:
        yield from disruptions.retry_waiting(state, network, news_of)


def _take_time_from(event: Event, state: NetworkState, network: Network) -> None:
    at = time_of(event) if network.settings.service.clock == "events" else None
    if at is not None:
        require_credible_time(at, event, state, network)
        _advance(state, at, network)
    if not state.facts.now:
        raise InputError("it gives no time, and with --clock events no message before it has")


def _advance(state: NetworkState, now: int, network: Network) -> bool:
    """Time never goes back. True if a new date has begun."""
    facts = state.facts
    if now <= facts.now:
        return False
    facts.now = now
    releasing.drop_lapsed_outlook(state)
    if state.estimate_moves_at is not None and now >= state.estimate_moves_at:
        state.estimate_moves_at = None
        state.want_again(ReplanRequest("estimate"))
    days = network.timetable.days_at(now)
    first_date, last_date = days[0].service_date, days[-1].service_date
    if first_date > state.first_date:
        recording.close_days_before(first_date, state, network)
        state.first_date = first_date
        forget_days_before(first_date, facts, network)
        _forget_commands_before(first_date, state)
    is_new_date = last_date > state.last_date
    if is_new_date:
        state.last_date = last_date
        if _is_disrupted_already(last_date, state, network):
            state.want(ReplanRequest("disruption"))
    disruptions.settle_announced(state, network)
    return is_new_date


def _is_disrupted_already(day: date, state: NetworkState, network: Network) -> bool:
    """A vehicle that broke down on an earlier day matters only if it has a block on this one."""
    facts, assignments = state.facts, network.resources.assignments
    due_out = {facts.fleet.vehicle_of(key) or assignments.get(key) for key in network.timetable.day(day).blocks}
    subjects = (each.subject for each in reported_disruptions(facts.incidents) if each.is_open(facts.now))
    return any(
        each.vehicle_id in due_out if each.until_restored and not each.unit_ids else each.reaches(day)
        for each in subjects
    )


def _forget_commands_before(first_date: date, state: NetworkState) -> None:
    """And what they were about: proposals, notices, locks and drivers."""

    def current(by_key: dict[str, Value]) -> dict[str, Value]:
        return {key: value for key, value in by_key.items() if date_of_key(key) >= first_date}

    yesterday = first_date - timedelta(days=1)
    state.commands_done = {name: day for name, day in state.commands_done.items() if day >= yesterday}
    state.command_meanings = {
        name: each for name, each in state.command_meanings.items() if name in state.commands_done
    }
    state.notices, state.locked_by = current(state.notices), current(state.locked_by)
    state.facts.drivers = current(state.facts.drivers)
    if state.pending is None and state.proposal and state.proposal.prepared.plan.service_date < first_date:
        state.proposal = None


def _observe(state: NetworkState, batch: PositionBatch, network: Network) -> None:
    facts = state.facts
    counts = observe(facts.fleet, batch, schedule_of(facts, network), network.settings.tracking, facts.now)
    for reason, count in counts.items():
        state.position_counts[reason] = state.position_counts.get(reason, 0) + count
    state.has_new_positions = True
