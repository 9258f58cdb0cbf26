"""A vehicle does no work for a period."""

from reblock.messages.disruptions import VehicleUnavailable
from reblock.messages.instants import posix
from reblock.outlook.effects.vehicles import about, affected, pause
from reblock.outlook.lookup import find_vehicle
from reblock.outlook.situation import Situation
from reblock.record.endings import ReportedDisruption, with_reason
from reblock.record.facts import Facts, Subject


def settle(report: VehicleUnavailable, situation: Situation, facts: Facts) -> Subject:
    starts = posix(report.starts_at or report.occurred_at)
    return about(find_vehicle(report, situation, starts), starts, posix(report.ends_at) if report.ends_at else None)


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    local = situation.network.local
    until = f" to {local(disruption.ends):%H:%M}" if disruption.ends else ""
    for vehicle in affected(disruption.subject, situation):
        pause(vehicle, disruption, situation)
        if disruption.is_open(situation.now) or vehicle.cause is None:
            clause = f"vehicle {vehicle.name} is unavailable from {local(disruption.subject.starts):%H:%M}{until}"
            vehicle.cause = with_reason(clause, disruption)
