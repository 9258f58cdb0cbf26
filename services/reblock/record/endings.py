"""When each disruption ends. It is worked out afresh, so the order in which messages arrive doesn't matter."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from reblock.messages.disruptions import Delay, Disruption, Resolved, UnitFailed, VehicleReport, VehicleRestored
from reblock.record.facts import Incident, Subject


@dataclass(frozen=True, slots=True)
class ReportedDisruption:
    """A disruption that has not been withdrawn."""

    report: Disruption
    subject: Subject
    ended_by: Subject | None
    name: str
    """Its key among the incidents."""
    first_name: str
    """That of the first report of the same thing, which is its own unless it was reported twice."""

    @property
    def ends(self) -> int | None:
        ends = (self.subject.ends, self.ended_by.starts if self.ended_by else None)
        return min((end for end in ends if end is not None), default=None)

    def is_open(self, now: int) -> bool:
        return self.ends is None or self.ends > now


def is_ending(report: Disruption) -> bool:
    return isinstance(report, Resolved | VehicleRestored)


def same_vehicle(one: Subject, other: Subject) -> bool:
    if one.vehicle_id in other.unit_ids:
        return True
    if one.vehicle_id is not None and other.vehicle_id is not None:
        return one.vehicle_id == other.vehicle_id
    return one.block_key == other.block_key


def reported_disruptions(incidents: Mapping[str, Incident]) -> list[ReportedDisruption]:
    """By their start."""
    live = [(name, each) for name, each in incidents.items() if not each.report.withdrawn]
    live.sort(key=lambda item: item[1].subject.starts)
    resolutions: dict[str, list[Subject]] = {}
    restorations: list[Subject] = []
    for _, each in live:
        if (resolved := each.resolved_name) is not None:
            resolutions.setdefault(resolved, []).append(each.subject)
        elif each.report.type == "vehicle_restored":
            restorations.append(each.subject)

    def first_ending(name: str, incident: Incident) -> Subject | None:
        endings = resolutions.get(name, [])
        if restorations and isinstance(incident.report, VehicleReport | UnitFailed):
            since = incident.report.known_at if isinstance(incident.report, Delay) else incident.subject.starts
            restored = (end for end in restorations if end.starts >= since and same_vehicle(end, incident.subject))
            endings = [*endings, *restored]
        return _earliest(endings) if endings else None

    return _ending_together(
        [
            ReportedDisruption(each.report, each.subject, first_ending(name, each), name, name)
            for name, each in live
            if not is_ending(each.report)
        ]
    )


def _earliest(endings: Iterable[Subject | None]) -> Subject | None:
    return min(filter(None, endings), key=lambda ending: ending.starts, default=None)


def _ending_together(disruptions: list[ReportedDisruption]) -> list[ReportedDisruption]:
    """Reports of the same thing are one disruption, which ends when any of them is resolved."""
    newest: dict[object, list[int]] = {}
    for index, each in enumerate(disruptions):
        if (thing := _thing_reported(each)) is None:
            continue
        group = newest.setdefault(thing, [])
        if group and not (
            disruptions[group[0]].is_open(each.subject.starts) or _start_together(disruptions[group[0]], each)
        ):
            group.clear()
        group.append(index)
        if len(group) > 1:
            first = disruptions[group[0]]
            ending = _earliest((first.ended_by, each.ended_by))
            for member in group if ending is not first.ended_by else [index]:
                disruptions[member] = replace(disruptions[member], ended_by=ending, first_name=first.name)
    return disruptions


def _start_together(one: ReportedDisruption, other: ReportedDisruption) -> bool:
    return one.subject.starts == other.subject.starts


def _thing_reported(disruption: ReportedDisruption) -> object:
    """None where two reports may well have two causes, as for two blockages of one street."""
    kind, subject, ending = disruption.report.type, disruption.subject, disruption.ended_by
    if subject.provisional or (ending is not None and ending.starts < subject.starts):
        return None
    match kind:
        case "breakdown":
            return kind, subject.vehicle_id or subject.block_key, subject.unit_ids
        case "driver_absent" | "unit_failed" | "trip_cancelled":
            return kind, subject.run_key, subject.unit_ids, subject.trip_key, subject.ends
    return None
