"""Tells which stored report a message repeats or revises, since senders use their ids again.

Reports are stored by name. The first under an id has that id as its name, and later ones have a number added.
"""

from itertools import count

from reblock.core.state import NetworkState
from reblock.messages.disruptions import Disruption, Resolved, VehicleReport
from reblock.messages.instants import posix
from reblock.messages.references import Reference
from reblock.model.errors import InputError
from reblock.record.endings import is_ending, reported_disruptions, same_vehicle
from reblock.record.facts import Incident

_NAMING = set(Reference.model_fields)


def name_for(report: Disruption, state: NetworkState) -> str:
    """That of the report which this one repeats, revises or withdraws, or else a new one.

    Raises `InputError` if its id belongs to a disruption that it can't be a revision of.
    """
    namesakes = _under_id(report.id, state, endings=is_ending(report))
    name = next((name for name, earlier in namesakes.items() if earlier == report), None)
    if name is None and namesakes:
        name = (_revised_ending if is_ending(report) else _revised_disruption)(report, namesakes, state)
    if name is not None:
        return name
    names = (f"{report.id}\0{number}" if number else report.id for number in count())
    return next(name for name in names if name not in state.facts.incidents and name not in state.waiting)


def name_resolved_by(report: Resolved, state: NetworkState) -> str | None:
    """The newest disruption under the id that had occurred by then or is still to come, or else the first."""
    at, namesakes = posix(report.occurred_at), _under_id(report.disruption_id or report.id, state, endings=False)
    fitting = [name for name, each in namesakes.items() if not at < posix(each.occurred_at) <= state.facts.now]
    return fitting[-1] if fitting else next(iter(namesakes), None)


def name_the_same_vehicle(one: Disruption, other: Disruption) -> bool:
    return one.model_dump(include=_NAMING) == other.model_dump(include=_NAMING)


def _under_id(report_id: str, state: NetworkState, *, endings: bool) -> dict[str, Disruption]:
    """By name, oldest first. An ending may share the id of the disruption that it ends."""
    return {
        name: each.report
        for held in (state.facts.incidents, state.waiting)
        for name, each in held.items()
        if each.report.id == report_id and is_ending(each.report) == endings
    }


def _revised_disruption(report: Disruption, namesakes: dict[str, Disruption], state: NetworkState) -> str | None:
    """A report is new if it occurred once all of its namesakes had ended."""
    ends = {each.name: each.ends for each in reported_disruptions(state.facts.incidents) if each.name in namesakes}
    at, last = posix(report.occurred_at), next(reversed(namesakes))

    def has_ended(name: str) -> bool:
        end = None if name in state.waiting else ends.get(name)
        is_later = end is not None and end <= min(at, state.facts.now) and at > posix(namesakes[name].occurred_at)
        return namesakes[name].withdrawn or is_later

    name = next((name for name in namesakes if not has_ended(name)), None)
    if name is None and not report.withdrawn:
        return last if namesakes[last].withdrawn else None
    earlier = namesakes[name or last]
    if earlier.type != report.type and not _is_new_diagnosis(earlier, report):
        raise InputError(f"id: {report.id!r} is that of a {earlier.type}; give this {report.type} an id of its own")
    if name in state.facts.incidents and _is_another_vehicles(state.facts.incidents[name], report, state):
        raise InputError(
            f"id: {report.id!r} is that of another vehicle's {earlier.type}, of {earlier.occurred_at.isoformat()}"
            + ("" if report.withdrawn else f", which has not ended; give this {report.type} an id of its own")
        )
    return name or last


def _is_another_vehicles(earlier: Incident, report: Disruption, state: NetworkState) -> bool:
    """A correction may name another vehicle, but these two would put a broken one back into service.

    One is the late repeat of a withdrawal whose id has been used again. The other comes of ids that restart each day.
    """
    subject, was = earlier.subject, earlier.report
    if not isinstance(report, VehicleReport) or (report.vehicle_id and report.vehicle_id == subject.vehicle_id):
        return False
    its_reports = (each.report for each in state.facts.incidents.values() if same_vehicle(each.subject, subject))
    if any(name_the_same_vehicle(each, report) for each in its_reports):
        return False
    if report.withdrawn:
        return report.occurred_at < was.occurred_at
    return subject.service_date < state.last_date and report.occurred_at > was.occurred_at


def _is_new_diagnosis(earlier: Disruption, report: Disruption) -> bool:
    """A delay may turn out to be a breakdown of the same vehicle."""
    both = isinstance(earlier, VehicleReport) and isinstance(report, VehicleReport)
    return both and name_the_same_vehicle(earlier, report)


def _revised_ending(report: Disruption, namesakes: dict[str, Disruption], state: NetworkState) -> str | None:
    """An ending is new if it is later than its namesake, and ends something that the namesake did not."""
    incidents, at = state.facts.incidents, posix(report.occurred_at)
    resolved = name_resolved_by(report, state) if isinstance(report, Resolved) else None
    alike = [name for name in namesakes if resolved and name in incidents and incidents[name].resolved_name == resolved]
    name = (alike or list(namesakes))[-1]
    earlier, since = namesakes[name], posix(namesakes[name].occurred_at)
    if report.withdrawn or earlier.withdrawn or name not in incidents or since >= at or since > state.facts.now:
        return name
    if not alike and not (earlier.type == report.type == "vehicle_restored" and name_the_same_vehicle(earlier, report)):
        return None
    # To put the first ending off would swallow a failure that has been reported since.
    ended = incidents.get(resolved or name, incidents[name]).subject
    failed_again = any(
        since < posix(each.report.occurred_at) <= at
        and same_vehicle(each.subject, ended)
        and (each.subject.run_key, each.subject.segments) == (ended.run_key, ended.segments)
        for each in incidents.values()
        if not is_ending(each.report)
    )
    return None if failed_again else name
