"""Looks at the duties of late drivers at intervals, shows those at risk, and asks for a plan."""

from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.outlook.assessment import assess
from reblock.outlook.buses.readiness import make_ready
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.risks import risks, vehicles_of, worth_a_look

_INTERVAL_SECONDS = 180


def watch_duties(state: NetworkState, network: Network) -> None:
    """A risk asks for a plan when it arises, and again only if it grows."""
    facts = state.facts
    if network.runs is None or facts.now - state.duties_watched_at < _INTERVAL_SECONDS:
        return
    state.duties_watched_at = facts.now
    situation = assess(facts, network, set())
    drivers = DriverIndex(facts.outlook, situation)
    if runs := worth_a_look(drivers, situation, facts):
        situation = assess(facts, network, vehicles_of(runs, situation))
        make_ready(situation, notice=0)
        for vehicle in situation.vehicles.values():
            if vehicle.under_way and not situation.runs_freely(vehicle.mode):
                vehicle.job_ends = vehicle.free_at
    at_risk = list(risks(runs, drivers, situation, facts))
    facts.runs_at_risk, found = tuple(dict.fromkeys(each.run.key for each in at_risk)), tuple(e.shown for e in at_risk)
    state.published.status_is_due |= found != state.duties_at_risk
    answered, state.duties_at_risk, state.risks_answered = state.risks_answered, found, {}
    growth = network.settings.replanning.lateness_hysteresis_seconds // 60
    for risk in found:
        minutes = answered.get(key := f"{risk.run_id}/{risk.rule}")
        if (minutes is None or risk.minutes >= minutes + max(growth, 1)) and risk.rule != "driver_idle":
            state.want(ReplanRequest("duty"))
            minutes = risk.minutes
        state.risks_answered[key] = minutes or 0


def forget_old_risks(state: NetworkState) -> None:
    """They are forecasts from positions, and don't outlast those."""
    if state.duties_at_risk and state.facts.now - state.duties_watched_at > 2 * _INTERVAL_SECONDS:
        state.published.status_is_due = True
        state.facts.runs_at_risk, state.duties_at_risk, state.risks_answered = (), (), {}
