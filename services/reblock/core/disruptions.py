"""Takes disruptions in: new, repeated, revised, withdrawn, announced ahead, or for a vehicle not yet seen."""

from collections.abc import Iterator, Set
from dataclasses import replace

from reblock.core.events import Source
from reblock.core.recording import note_report
from reblock.core.replan_requests import ReplanRequest
from reblock.core.report_dates import DAY_SECONDS, require_plausible_dates, start_of, start_of_its_day
from reblock.core.report_ids import name_for, name_resolved_by
from reblock.core.staleness import is_minor_change
from reblock.core.state import NetworkState, Waiting
from reblock.core.subjects import subject_of
from reblock.feeds.network import Network
from reblock.messages.disruptions import Disruption, Resolved, VehicleReport
from reblock.messages.effect import Cause
from reblock.messages.instants import posix
from reblock.messages.metrics import DeadLetter
from reblock.model.errors import InputError
from reblock.model.timetable import date_of_key
from reblock.outlook.lookup import NotSeenYetError
from reblock.record.endings import is_ending, reported_disruptions
from reblock.record.facts import Facts, Incident, Subject

# A vehicle that turns up later than this is more likely to be a sound one whose number was typed by mistake.
_LATEST_MATCH_SECONDS = 900
_MOST_UNMATCHED = 100
# Senders' clocks differ, so an ending may seem to come this much before its disruption.
_CLOCK_SKEW_SECONDS = 900
_HELD_PER_OPEN = 10


def receive(state: NetworkState, report: Disruption, source: Source, network: Network) -> None:
    """Raises `InputError` for a report that can never apply, and then changes nothing."""
    facts = state.facts
    name = name_for(report, state)
    incident, waiting = facts.incidents.get(name), state.waiting.get(name)
    if incident is not None and incident.report == report:
        state.waiting.pop(name, None)
        return
    if waiting is not None and waiting.report == report and not waiting.unmatched:
        return
    known = waiting or incident
    if report.withdrawn:
        if known is None:
            raise InputError(f"there is no {report.type} {report.id!r} to withdraw")
        _withdraw(state, name, report.actor, network)
        return
    require_plausible_dates(report, known.report if known else None, facts.now, network)
    if known is None and not is_ending(report):
        _require_room(state, network)
    not_before, reason = start_of_its_day(report, network), "it is for a later day"
    try:
        if not_before <= facts.now:
            _take_in(state, name, report, source, network)
            return
    except NotSeenYetError as error:
        reason, not_before = str(error), error.not_before
    if known is None:
        _require_room(state, network)
    if not_before > facts.now:
        _put_off(state, name, report, network)
    gives_up_at = (
        max(facts.now, not_before, start_of(report)) + network.settings.replanning.unknown_vehicle_wait_seconds
    )
    state.waiting[name] = Waiting(report, source, not_before, gives_up_at, reason)


def retry_waiting(state: NetworkState, network: Network, news_of: Set[str] | None) -> Iterator[DeadLetter]:
    """Tries those that are out of time, and those that wait for one of these ids. None tries them all."""
    now = state.facts.now
    for name, waiting in list(state.waiting.items()):
        named = news_of is None or _awaited_id(waiting.report) in news_of
        overdue = now - waiting.gives_up_at
        if waiting.unmatched and overdue > DAY_SECONDS:
            del state.waiting[name]
            state.published.status_is_due = True
        is_due = named and overdue <= _LATEST_MATCH_SECONDS if waiting.unmatched else named or overdue >= 0
        if now < waiting.not_before or not is_due or name not in state.waiting:
            continue
        try:
            _take_in(state, name, waiting.report, waiting.source, network, has_waited=True)
            news_of = None if news_of is None else {*news_of, waiting.report.id}
        except NotSeenYetError as error:
            if overdue >= 0 and not waiting.unmatched:
                _give_up(state, name, str(error))
                yield waiting.source.dead_letter(str(error))
        except Exception as error:
            # If it stayed, it would fail every event that follows.
            del state.waiting[name]
            state.published.status_is_due = True
            cause = str(error) if isinstance(error, InputError) else f"applying it failed unexpectedly: {error!r}"
            yield waiting.source.dead_letter(cause)


def settle_announced(state: NetworkState, network: Network) -> None:
    """A breakdown that was announced ahead has come: now it is known where the vehicle stops."""
    facts = state.facts
    for name, incident in list(facts.incidents.items()):
        if incident.subject.provisional and incident.subject.starts <= facts.now and not incident.report.withdrawn:
            block = incident.subject.block_key
            try:
                subject = subject_of(name, incident.report, facts, network)
            except InputError:
                subject = replace(incident.subject, provisional=False, block_key=None)
            facts.incidents[name] = Incident(incident.report, subject)
            state.want(ReplanRequest("disruption", disrupted_blocks=(block,) if block else ()))


def end_breakdowns_seen_in_service(state: NetworkState) -> None:
    """A vehicle that is on the route of a later service day's trip has been repaired, though nobody said so."""
    facts = state.facts
    for name, incident in list(facts.incidents.items()):
        subject = incident.subject
        track = facts.fleet.vehicle_states.get(subject.vehicle_id or "") if subject.until_restored else None
        if track is None or track.progress is None or subject.ends is not None or incident.report.withdrawn:
            continue
        progress = track.progress
        if (
            progress.on_route
            and date_of_key(progress.trip_key) > subject.service_date
            and track.moved_at > subject.starts
        ):
            facts.incidents[name] = replace(incident, subject=replace(subject, ends=min(progress.at, facts.now)))
            state.want(ReplanRequest("vehicle_change", reverting=True))


def _require_room(state: NetworkState, network: Network) -> None:
    most = network.settings.replanning.max_disruptions
    waiting = sum(not each.unmatched for each in state.waiting.values())
    held = len(state.facts.incidents) + waiting
    if held >= most and len(state.open_disruptions()) + waiting >= most:
        raise InputError(f"the network already holds {most} disruptions that are open, the most allowed")
    if held >= most * _HELD_PER_OPEN:
        raise InputError(f"the network already holds {held} reports of its current service days, the most allowed")


def _take_in(
    state: NetworkState, name: str, report: Disruption, source: Source, network: Network, *, has_waited: bool = False
) -> None:
    facts = state.facts
    if isinstance(report, Resolved):
        incident = _resolution(report, state, network, 0 if has_waited else _CLOCK_SKEW_SECONDS)
    else:
        incident = Incident(report, subject_of(name, report, facts, network))
        if incident.subject.service_date < state.first_date and not incident.subject.reaches(state.first_date):
            raise InputError(f"its service day, {incident.subject.service_date}, is over")
    if is_ending(report) and name not in facts.incidents and not _ends_any(incident, state, network):
        _require_room(state, network)
    if (target := incident.resolves) in state.waiting:
        assert target is not None
        _drop_if_never_in_force(state, target, report, network)
    state.waiting.pop(name, None)
    _accept(state, name, incident, network)
    state.unplanned[name] = source


def _ends_any(ending: Incident, state: NetworkState, network: Network) -> bool:
    """It is worked out only where the answer matters, which is once the network is full."""
    incidents = state.facts.incidents
    if len(incidents) + len(state.waiting) < network.settings.replanning.max_disruptions:
        return True
    ended = (each.ended_by for each in reported_disruptions({**incidents, "": ending}))
    return ending.resolves in state.waiting or any(each is ending.subject for each in ended)


def _resolution(report: Resolved, state: NetworkState, network: Network, skew: int) -> Incident:
    at, name = posix(report.occurred_at), name_resolved_by(report, state)
    missing = f"there is no disruption {report.disruption_id or report.id!r} to resolve"
    if name is None:
        raise NotSeenYetError(missing)
    incident = state.facts.incidents.get(name)
    began = (incident or state.waiting[name]).report.occurred_at
    if not skew and at < posix(began):
        # This came first, and must not end a later disruption that has the same id.
        raise NotSeenYetError(missing)
    if at + skew < posix(began) <= state.facts.now:
        raise InputError(
            f"occurred_at: the disruption began later, at {began.isoformat()}; if it never did, withdraw it"
        )
    block_key = incident.subject.block_key if incident else None
    return Incident(report, Subject(network.service_date(state.facts.now), at, block_key=block_key), name)


def _drop_if_never_in_force(state: NetworkState, name: str, ending: Disruption, network: Network) -> None:
    """A report that is still waiting has nothing left to do, unless it is resolved for a time after its start."""
    if name in state.facts.incidents:
        del state.waiting[name]
    elif posix(ending.occurred_at) <= max(state.facts.now + _CLOCK_SKEW_SECONDS, start_of(state.waiting[name].report)):
        _withdraw(state, name, ending.actor, network)


def _withdraw(state: NetworkState, name: str, actor: str | None, network: Network) -> None:
    """The report is kept, so that a repeat of its withdrawal is known for one."""
    facts, waiting = state.facts, state.waiting.pop(name, None)
    if (incident := facts.incidents.get(name)) is None:
        assert waiting is not None
        report = waiting.report.model_copy(update={"withdrawn": True})
        facts.incidents[name] = Incident(report, Subject(network.service_date(facts.now), facts.now))
    elif not incident.report.withdrawn:
        _hand_on_resolutions(name, facts)
        report = incident.report.model_copy(update={"withdrawn": True, "actor": actor})
        _accept(state, name, replace(incident, report=report), network)


def _hand_on_resolutions(name: str, facts: Facts) -> None:
    """Where the same thing was reported twice, it stays resolved when the report that was resolved is withdrawn."""
    firsts = {each.name: each.first_name for each in reported_disruptions(facts.incidents)}
    if twin := next((other for other, first in firsts.items() if other != name and first == firsts.get(name)), None):
        resolutions = {key: each for key, each in facts.incidents.items() if each.resolved_name == name}
        facts.incidents |= {key: replace(each, resolves=twin) for key, each in resolutions.items()}


def _put_off(state: NetworkState, name: str, report: Disruption, network: Network) -> None:
    """Clears the way for a report of a later day, which may revise one that was announced for today."""
    incident = state.facts.incidents.get(name)
    is_in_force = incident is not None and not incident.report.withdrawn
    if incident is not None and is_in_force and start_of(incident.report) <= state.facts.now:
        raise InputError(
            f"{report.id!r} has begun, and can't be moved to a later day; check the date, or withdraw it first"
        )
    if not isinstance(report, VehicleReport):
        # Its sender should hear of a wrong id now, not on the day.
        subject_of(name, report, state.facts.copy(), network)
    if is_in_force:
        _withdraw(state, name, report.actor, network)


def _give_up(state: NetworkState, name: str, reason: str) -> None:
    """A new disruption stays before the controller. A revision or an ending leaves things as they were."""
    waiting, incident = state.waiting.pop(name), state.facts.incidents.get(name)
    state.published.status_is_due = True
    if not is_ending(waiting.report) and (incident is None or incident.report.withdrawn):
        state.waiting[name] = replace(waiting, reason=reason, unmatched=True)
    for oldest in [name for name, each in state.waiting.items() if each.unmatched][:-_MOST_UNMATCHED]:
        del state.waiting[oldest]


def _accept(state: NetworkState, name: str, incident: Incident, network: Network) -> None:
    incidents, report = state.facts.incidents, incident.report
    earlier = incidents.get(name)
    if earlier is not None and earlier.report.withdrawn:
        # The name is free again, and what ended its last bearer must not end the next.
        for key in [name, *(key for key, each in incidents.items() if each.resolved_name == name)]:
            del incidents[key]
        earlier = None
    incidents[name] = incident
    note_report(state, incident, earlier is not None, network)
    # A driver who has been held up knows it, and hears from us only if there is something to do.
    concerned = (incidents.get(each.resolved_name or "", each) for each in (incident, earlier) if each is not None)
    blocks = (each.subject.block_key for each in concerned if each.report.type != "delay")
    shares_its_id = is_ending(report) and name != report.id
    state.want(
        ReplanRequest(
            "disruption",
            new_disruptions=(report.id,) if earlier is None and not shares_its_id else (),
            disrupted_blocks=tuple(block for block in blocks if block is not None),
            reverting=earlier is not None or is_ending(report),
            is_correction=earlier is not None,
            causes=(Cause(kind="disruption", id=report.id, type=report.type, actor=report.actor),),
            is_minor=is_minor_change(earlier, incident, state, network),
        )
    )


def _awaited_id(report: Disruption) -> str | None:
    if isinstance(report, Resolved):
        return report.disruption_id or report.id
    return report.vehicle_id if isinstance(report, VehicleReport) else None
