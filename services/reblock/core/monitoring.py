"""Looks at the fleet at intervals: re-plans where the plan no longer fits, and reports on its health."""

from collections.abc import Iterator

from reblock.core.disruptions import end_breakdowns_seen_in_service
from reblock.core.duty_watch import forget_old_risks, watch_duties
from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages.metrics import HealthRecord
from reblock.model.timetable import date_of_key
from reblock.outlook.assessment import assess
from reblock.outlook.situation import FOREVER, VehicleDay
from reblock.outlook.watch import drifts
from reblock.outlook.watch_list import worth_watching
from reblock.record.schedules import schedule_of
from reblock.record.tracking import is_stale, report

_WATCH_INTERVAL_SECONDS = 15


def is_due(state: NetworkState, network: Network) -> bool:
    return _watch_is_due(state) or _report_is_due(state, network)


def _watch_is_due(state: NetworkState) -> bool:
    return state.has_new_positions and state.facts.now - state.watched_at >= _WATCH_INTERVAL_SECONDS


def _report_is_due(state: NetworkState, network: Network) -> bool:
    return state.facts.now - state.reported_at >= network.settings.service.health_interval_seconds


def is_out(vehicle: VehicleDay, now: int) -> bool:
    """Whether it is out with no end in sight, so that its trips should return if its block gets another vehicle."""
    return vehicle.out_of_service or any(each.start <= now and each.end == FOREVER for each in vehicle.pauses)


def watch(state: NetworkState, network: Network) -> None:
    facts, now = state.facts, state.facts.now
    forget_old_risks(state)
    if not _watch_is_due(state):
        return
    state.watched_at, state.has_new_positions = now, False
    end_breakdowns_seen_in_service(state)
    if facts.fleet.newest_at is None or is_stale(
        facts.fleet, schedule_of(facts, network), network.settings.tracking, now
    ):
        state.drifting_since.clear()
        return
    watch_duties(state, network)
    among = worth_watching(facts, network)
    situation = assess(facts, network, None if among is None else {*among, *state.out_of_service})
    replaced = (situation.vehicles.get(key) for key in state.out_of_service)
    if state.solving is None and any(vehicle and not is_out(vehicle, now) for vehicle in replaced):
        state.want(ReplanRequest("vehicle_change", reverting=True))
    before, state.drifting_since = state.drifting_since, {}
    answered, state.drift_answered = state.drift_answered, {}
    for drift in drifts(situation):
        if drift.seconds is not None and (known := answered.get(drift.block_key)) is not None:
            # A plan has been made with this in view, and another would say the same.
            state.drift_answered[drift.block_key] = known
            if abs(drift.seconds - known) < network.settings.replanning.lateness_hysteresis_seconds:
                continue
        since = before.get(drift.block_key)
        if since is None and not drift.serious:
            continue
        # Tracking has already made sure that a vehicle is off its plan.
        at_once = since is None and drift.trigger == "off_plan"
        lasted = since is not None and now - since >= network.settings.replanning.lateness_persists_seconds
        if drift.serious and (at_once or lasted):
            state.want(ReplanRequest(drift.trigger))
            since = None
            state.drift_answered |= {} if drift.seconds is None else {drift.block_key: drift.seconds}
        state.drifting_since[drift.block_key] = now if since is None else since


def report_health(state: NetworkState, network: Network) -> Iterator[Output]:
    facts = state.facts
    if not _report_is_due(state, network):
        return
    state.reported_at = facts.now
    schedule = schedule_of(facts, network)
    fleet = report(facts.fleet, schedule, network.settings.tracking, facts.now)
    # A vehicle that is known to have broken down is expected to stand still.
    explained = {facts.fleet.vehicle_of(key) for key in state.out_of_service if date_of_key(key) >= state.first_date}
    suspicions = tuple(each for each in fleet.health.suspicions if each.vehicle_id not in explained)
    fleet = fleet.model_copy(update={"health": fleet.health.model_copy(update={"suspicions": suspicions})})
    yield fleet
    yield HealthRecord(
        network=network.name,
        at=network.local(facts.now),
        health=fleet.health,
        open_disruptions=len(state.open_disruptions()),
        positions=dict(state.position_counts),
    )
    state.position_counts.clear()
