"""Takes disruptions in: new, repeated, revised, withdrawn, announced ahead, or for a vehicle not yet seen."""

from collections.abc import Iterator, Set
from dataclasses import replace
from datetime import timedelta

from reblock.coordinator.demands import Demand
from reblock.coordinator.events import Source
from reblock.coordinator.state import NetworkState, Waiting
from reblock.domain.disruptions import (
    Breakdown,
    Delay,
    Disruption,
    ExtraTrip,
    Resolved,
    VehicleReport,
    VehicleUnavailable,
)
from reblock.domain.effect import Cause
from reblock.domain.errors import InputError
from reblock.domain.instants import posix
from reblock.domain.records import DeadLetter
from reblock.domain.references import Reference
from reblock.planning import effects
from reblock.planning.assessment import assess
from reblock.planning.endings import is_ending
from reblock.planning.facts import Facts, Incident, Subject
from reblock.planning.lookup import NotSeenYetError
from reblock.planning.network import Network

_OLDEST_SECONDS = 86_400
# Until this time of night, a vehicle is still on the day before's work.
_NIGHT = timedelta(hours=3)
_NAMING = {"type", *Reference.model_fields}


def receive(state: NetworkState, report: Disruption, source: Source, network: Network) -> None:
    """Raises `InputError` for a disruption that can never apply."""
    facts, replanning = state.facts, network.settings.replanning
    name = _name(report, state)
    known = facts.incidents.get(name) or state.waiting.get(name)
    if known is not None and known.report == report:
        return
    if known is None and len(facts.incidents) + len(state.waiting) >= replanning.max_disruptions:
        raise InputError(f"the network already holds {replanning.max_disruptions} disruptions, the most allowed")
    if posix(getattr(report, "ends_at", None) or report.occurred_at) < facts.now - _OLDEST_SECONDS:
        raise InputError(
            f"it occurred more than a day before {network.local(facts.now).isoformat()}; to replay, use --clock events"
        )
    state.waiting.pop(name, None)
    if report.withdrawn:
        if name in facts.incidents:
            _accept(state, name, Incident(report, facts.incidents[name].subject))
        return
    not_before = _start_of_its_day(report, network)
    try:
        if not_before <= facts.now:
            _accept(state, name, Incident(report, _settle(name, report, facts, network)))
            state.unplanned[name] = source
            return
        reason = "it is for a later day"
    except NotSeenYetError as error:
        reason, not_before = str(error), error.not_before
    if isinstance(report, Resolved) and (ended := state.waiting.get(report.disruption_id or report.id)) is not None:
        state.waiting[name] = replace(ended, report=report, source=source, reason=reason)
        return
    if not_before > facts.now and not isinstance(report, VehicleReport):
        # Its sender should hear of a wrong id now, not on the day.
        _settle(name, report, facts.copy(), network)
    if name in facts.incidents and not_before > facts.now:
        moved = facts.incidents[name]
        _accept(state, name, replace(moved, report=moved.report.model_copy(update={"withdrawn": True})))
    gives_up_at = max(facts.now, not_before, _starts(report)) + replanning.unknown_vehicle_wait_seconds
    state.waiting[name] = Waiting(report, source, not_before, gives_up_at, reason)


def retry_waiting(state: NetworkState, network: Network, news_of: Set[str] | None) -> Iterator[DeadLetter]:
    """Tries those that are out of time, and those that wait for one of these ids. None tries them all."""
    now = state.facts.now
    for name, waiting in list(state.waiting.items()):
        named = news_of is None or _awaited_id(waiting.report) in news_of
        if now < waiting.not_before or not (named or now >= waiting.gives_up_at):
            continue
        try:
            _accept(state, name, Incident(waiting.report, _settle(name, waiting.report, state.facts, network)))
            state.unplanned[name] = waiting.source
            news_of = None if news_of is None else {*news_of, name}
        except InputError as error:
            if isinstance(error, NotSeenYetError) and now < waiting.gives_up_at:
                continue
            yield waiting.source.dead_letter(str(error))
        except Exception as error:
            # If it stayed, it would fail every event that follows.
            yield waiting.source.dead_letter(f"applying it failed unexpectedly: {error!r}")
        del state.waiting[name]


def settle_announced(state: NetworkState, network: Network) -> None:
    """A breakdown that was announced ahead has come: now it is known where the vehicle stops."""
    facts = state.facts
    for name, incident in list(facts.incidents.items()):
        if incident.subject.provisional and incident.subject.starts <= facts.now and not incident.report.withdrawn:
            block = incident.subject.block_key
            try:
                subject = _settle(name, incident.report, facts, network)
            except InputError:
                subject = replace(incident.subject, provisional=False, block_key=None)
            facts.incidents[name] = Incident(incident.report, subject)
            state.want(Demand("disruption", disrupted_blocks=(block,) if block else ()))


def _name(report: Disruption, state: NetworkState) -> str:
    """An ending that has the id of the disruption that it ends is kept beside it."""
    other = state.facts.incidents.get(report.id) or state.waiting.get(report.id)
    beside = f"{report.id}\0ended"
    has_namesake = (other is not None and not is_ending(other.report)) or beside in state.waiting
    ends_itself = report.type == "resolved" and report.disruption_id in (None, report.id)
    return beside if ends_itself or (is_ending(report) and has_namesake) else report.id


def _settle(name: str, report: Disruption, facts: Facts, network: Network) -> Subject:
    others = replace(facts, incidents={key: each for key, each in facts.incidents.items() if key != name})
    earlier = facts.incidents.get(name)
    if earlier is None or not isinstance(report, VehicleReport) or not _agree(earlier.report, report, _NAMING):
        return effects.settle(report, assess(others, network), others)
    # A revision concerns the same vehicle, even if the trip that names it has since been given to another.
    subject, was = earlier.subject, earlier.report
    if isinstance(report, Breakdown) and _agree(was, report, {"occurred_at", "stop_id"}) and not subject.provisional:
        return replace(subject, passengers=subject.passengers if report.passengers is None else report.passengers)
    if isinstance(report, Delay) and isinstance(was, Delay) and report.known_at <= max(subject.ends or 0, was.known_at):
        return replace(subject, ends=(subject.ends or 0) + report.delay_seconds - was.delay_seconds)
    situation = assess(others, network)
    if (vehicle := situation.vehicles.get(subject.block_key or "")) and report.vehicle_id is None:
        report = report.model_copy(update={"block_id": vehicle.block_id, "start_date": subject.service_date})
    return effects.settle(report, situation, others)


def _agree(one: Disruption, other: Disruption, fields: set[str]) -> bool:
    return one.model_dump(include=fields) == other.model_dump(include=fields)


def _accept(state: NetworkState, name: str, incident: Incident) -> None:
    earlier = state.facts.incidents.get(name)
    state.facts.incidents[name] = incident
    blocks = (each.subject.block_key for each in (incident, earlier) if each is not None)
    state.want(
        Demand(
            "disruption",
            new_disruptions=(incident.report.id,) if earlier is None and name == incident.report.id else (),
            disrupted_blocks=tuple(block for block in blocks if block is not None),
            homing=earlier is not None or is_ending(incident.report),
            causes=(Cause(kind="disruption", **incident.report.model_dump(include={"id", "type", "actor"})),),
        )
    )


def _awaited_id(report: Disruption) -> str | None:
    if isinstance(report, Resolved):
        return report.disruption_id or report.id
    return report.vehicle_id if isinstance(report, VehicleReport) else None


def _starts(report: Disruption) -> int:
    if isinstance(report, ExtraTrip):
        return posix(report.departs_at or report.calls[0].at)
    return posix((isinstance(report, VehicleUnavailable) and report.starts_at) or report.occurred_at)


def _start_of_its_day(report: Disruption, network: Network) -> int:
    """A disruption of a later day waits for that day, when its timetable and its vehicles' blocks are known."""
    if is_ending(report):
        return 0
    day = (network.local(_starts(report)) - _NIGHT).date()
    if isinstance(report, Reference) and report.start_date is not None:
        day = report.start_date
    return network.midnight(day)
