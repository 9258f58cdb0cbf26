"""A vehicle does no work for a period."""

from reblock.messages.disruptions import VehicleUnavailable
from reblock.messages.instants import posix
from reblock.outlook.effects.naming import vehicle_name
from reblock.outlook.effects.vehicles import about, affected, pause
from reblock.outlook.lookup import find_vehicle
from reblock.outlook.situation import Situation
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Subject


def settle(report: VehicleUnavailable, situation: Situation, facts: Facts) -> Subject:
    starts = posix(report.starts_at or report.occurred_at)
    return about(find_vehicle(report, situation, starts), starts, posix(report.ends_at) if report.ends_at else None)


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    for vehicle in affected(disruption.subject, situation):
        pause(vehicle, disruption, situation)
        vehicle.is_hindered = True


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    """It leaves out the end, which may be revised with no new version of the plan."""
    report = disruption.report
    assert isinstance(report, VehicleUnavailable)
    starts = situation.network.local(posix(report.starts_at or report.occurred_at))
    return f"{vehicle_name(disruption.subject, situation)} {'was' if is_over else 'is'} unavailable from {starts:%H:%M}"
