"""When each disruption ends. It is worked out afresh, so the order in which messages arrive doesn't matter."""

from collections.abc import Mapping
from dataclasses import dataclass

from reblock.domain.disruptions import (
    Delay,
    Disruption,
    Resolved,
    UnitFailed,
    VehicleReport,
    VehicleRestored,
)
from reblock.planning.facts import Incident, Subject


@dataclass(frozen=True, slots=True)
class Standing:
    """A disruption that has not been withdrawn."""

    report: Disruption
    subject: Subject
    ended_by: Subject | None = None

    @property
    def ends(self) -> int | None:
        ends = (self.subject.ends, self.ended_by.starts if self.ended_by else None)
        return min((end for end in ends if end is not None), default=None)

    def is_open(self, now: int) -> bool:
        return self.ends is None or self.ends > now


def is_ending(report: Disruption) -> bool:
    return isinstance(report, Resolved | VehicleRestored)


def _same_vehicle(one: Subject, other: Subject) -> bool:
    if one.vehicle_id is not None and other.vehicle_id is not None:
        return one.vehicle_id == other.vehicle_id
    return one.block_key == other.block_key


def standing_disruptions(incidents: Mapping[str, Incident]) -> list[Standing]:
    """By their start."""
    live = sorted((each for each in incidents.values() if not each.report.withdrawn), key=lambda i: i.subject.starts)
    resolutions: dict[str, list[Subject]] = {}
    restorations: list[Subject] = []
    for each in live:
        if isinstance(each.report, Resolved):
            resolutions.setdefault(each.report.disruption_id or each.report.id, []).append(each.subject)
        elif isinstance(each.report, VehicleRestored):
            restorations.append(each.subject)

    def first_ending(incident: Incident) -> Subject | None:
        endings = list(resolutions.get(incident.report.id, ()))
        if isinstance(incident.report, VehicleReport | UnitFailed):
            since = incident.report.known_at if isinstance(incident.report, Delay) else incident.subject.starts
            endings += [end for end in restorations if end.starts >= since and _same_vehicle(end, incident.subject)]
        return min(endings, key=lambda ending: ending.starts, default=None)

    return [Standing(each.report, each.subject, first_ending(each)) for each in live if not is_ending(each.report)]


def with_reason(clause: str, disruption: Standing) -> str:
    return f"{clause} ({disruption.report.reason})" if disruption.report.reason else clause
