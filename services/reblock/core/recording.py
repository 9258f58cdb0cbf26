"""Keeps the record: it notes who decided what, and publishes the entries as they fall due."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any

from reblock.core.outputs import Output
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages import commands
from reblock.messages.disruptions import Blockage, UnitFailed
from reblock.messages.plans import Plan
from reblock.messages.record import Action, DecisionEntry
from reblock.model.timetable import date_of_key
from reblock.record.closing import close_trips
from reblock.record.endings import is_ending
from reblock.record.facts import Incident
from reblock.record.privacy import public_id, without_drivers
from reblock.record.schedules import schedule_of
from reblock.record.tracking.work import find_trip

_INTERVAL_SECONDS = 60

_WHAT_HAPPENED = {
    "breakdown": "a breakdown",
    "vehicle_restored": "a return to service",
    "delay": "a delay",
    "vehicle_unavailable": "an unavailability",
    "extra_trip": "an extra trip",
    "trip_cancelled": "a cancellation",
    "blockage": "a blockage",
    "driver_absent": "an absence",
    "unit_failed": "a failure",
}
_WHY_BY_ITSELF = {
    "release": "as orders fell due",
    "estimate": "as an estimate ran out",
    "lateness": "because of lateness",
    "off_plan": "because a vehicle was off its plan",
    "duty": "to keep a driver within the labour rules",
    "battery": "because of a low battery",
    "vehicle_change": "because a vehicle or a driver had changed",
    "improvement": "as a better plan was found",
}


def publish_record(state: NetworkState, network: Network, *, at_once: bool = False) -> Iterator[Output]:
    """Trips are looked at once a minute, or `at_once`. Decisions go out with the step that made them."""
    record, now = state.facts.record, state.facts.now
    if now and (at_once or now - record.checked_at >= _INTERVAL_SECONDS):
        record.checked_at = now
        if not close_trips(state.facts, network, _dates_in_progress(state)):
            record.checked_at = 0
    if record.unsent:
        unsent, record.unsent = record.unsent, ()
        yield from unsent


def close_days_before(first_date: date, state: NetworkState, network: Network) -> None:
    """Records what is left of them, while their orders and disruptions are still known."""
    if state.last_date > date.min:
        close_trips(state.facts, network, _dates_in_progress(state), first_date)


def _dates_in_progress(state: NetworkState) -> list[date]:
    return [state.first_date + timedelta(days=later) for later in range((state.last_date - state.first_date).days + 1)]


def is_catching_up(state: NetworkState) -> bool:
    """Whether the next step will publish more entries, even if no time passes."""
    return state.facts.now - state.facts.record.checked_at >= _INTERVAL_SECONDS


def note_report(state: NetworkState, incident: Incident, is_revision: bool, network: Network) -> None:
    """A report's `reason` is never copied, since it may say why a driver is absent."""
    facts, report = state.facts, incident.report
    about = facts.incidents.get(incident.resolves or "", incident)
    action: Action = "revised" if is_revision else "ended" if is_ending(report) else "reported"
    action = "withdrew" if report.withdrawn else action
    what = _described(about, state, network)
    if report.type == "resolved":
        text = f"Reported the end of {what}." if action == "ended" else f"{action.capitalize()} the end of {what}."
    else:
        text = f"{'Reported' if action == 'ended' else action.capitalize()} {what}."
    facts.record.has_news = True
    note(state, network, action, report.actor, text, [about.report.id])


def note_command(state: NetworkState, command: commands.Command, version: int | None, network: Network) -> None:
    """For one that was carried out, and put that `version` in force. Those that only ask are no decisions."""
    action: Action
    match command:
        case commands.Lock():
            action = "locked" if command.type == "lock" else "unlocked"
            vehicle = (command.vehicle_id and f"vehicle {command.vehicle_id}") or (
                command.block_id and f"block {command.block_id}"
            )
            what = " to ".join(filter(None, (command.trip_id and f"trip {command.trip_id}", vehicle)))
        case commands.Choose():
            action, what = "chose", f"the alternative “{command.name}”"
        case commands.Approve():
            action, what = "approved", f"proposal {command.proposal_id}"
        case commands.Reject():
            why = f" ({without_drivers(command.reason, state.facts, network)})" if command.reason else ""
            action, what = "rejected", f"proposal {command.proposal_id}{why}"
        case commands.ReleaseTrip():
            action, what = "released", f"the orders for trip {command.trip_id}"
        case _:
            return
    answered = state.plan.disruptions if version and state.plan else ()
    text = f"{action.capitalize()} {what}."
    note(state, network, action, command.actor, text, answered, command_id=command.id, plan_version=version)


def note_orders(state: NetworkState, plan: Plan | None, network: Network) -> None:
    """`plan` is the version that the orders took, if any. One that a command made is noted with that command."""
    state.facts.record.has_news = True
    if plan is None or any(cause.type in ("approve", "choose", "reject", "release") for cause in plan.causes):
        return
    why = _WHY_BY_ITSELF.get(plan.trigger, "in answer to a report" if plan.trigger == "disruption" else "on request")
    text = f"Version {plan.version} came into force {why}."
    note(state, network, "came_into_force", None, text, plan.disruptions, plan_version=plan.version)


def note(
    state: NetworkState,
    network: Network,
    action: Action,
    actor: str | None,
    text: str,
    disruption_ids: Iterable[str] = (),
    service_date: date | None = None,
    **details: Any,
) -> None:
    facts, record = state.facts, state.facts.record
    heading = record.heading(service_date or network.service_date(facts.now), "decision/", facts.now, network)
    entry = DecisionEntry(
        **heading | {"id": f"{heading['id']}{record.revision}"},
        action=action,
        actor=actor and without_drivers(actor, facts, network),
        text=text,
        disruption_ids=tuple(public_id(name, facts, network) for name in disruption_ids),
        **details,
    )
    record.unsent += (entry,)


def _described(incident: Incident, state: NetworkState, network: Network) -> str:
    report, subject, stops = incident.report, incident.subject, network.timetable.stops
    what = _WHAT_HAPPENED.get(report.type, "a disruption")
    trip = find_trip(schedule_of(state.facts, network), subject.trip_key)
    journey = trip and f"the {network.local(trip.departure):%H:%M} on line {trip.route.name} (trip {trip.trip_id})"
    if isinstance(report, Blockage):
        return f"{what} between {stops[report.from_stop_id].name} and {stops[report.to_stop_id].name}"
    if isinstance(report, UnitFailed):
        return f"{what} of unit {report.unit_id}"
    if subject.run_key is not None:
        return f"{what} of the driver of run {subject.run_key.partition('/')[2]}"
    if report.type in ("trip_cancelled", "extra_trip"):
        return f"{what}: {journey}" if journey else what
    if subject.vehicle_id is None and subject.block_key is None:
        return what
    key = subject.block_key or ""
    block = network.timetable.day(date_of_key(key)).blocks.get(key) if key else None
    vehicle = f"vehicle {subject.vehicle_id}" if subject.vehicle_id else f"block {block.block_id if block else key[9:]}"
    return f"{what} of {vehicle}" + (f" on {journey}" if journey else "")
