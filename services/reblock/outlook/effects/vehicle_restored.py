"""A vehicle is back. The disruptions that this ends take it into account themselves."""

from dataclasses import replace

from reblock.messages.disruptions import VehicleRestored
from reblock.messages.instants import posix
from reblock.outlook.effects.vehicles import about
from reblock.outlook.lookup import find_stop, find_vehicle
from reblock.outlook.situation import Situation
from reblock.record.facts import Facts, Subject


def settle(report: VehicleRestored, situation: Situation, facts: Facts) -> Subject:
    at = posix(report.occurred_at)
    stop_id = report.stop_id and find_stop(report.stop_id, situation.network)
    return replace(_vehicle(report, situation, facts, at), starts=at, ends=None, stop_id=stop_id)


def _vehicle(report: VehicleRestored, situation: Situation, facts: Facts, at: int) -> Subject:
    """A vehicle that broke down may since have lost its trip, or dropped out of the positions."""
    for incident in reversed(facts.incidents.values()):
        subject, earlier = incident.subject, incident.report
        if subject.block_key not in situation.vehicles or earlier.withdrawn:
            continue
        # The report of a coupled car was put down to the car that has the block.
        names = subject.vehicle_id, getattr(earlier, "vehicle_id", None)
        same_vehicle = report.vehicle_id is not None and report.vehicle_id in names
        by_trip_alone = report.vehicle_id is None and report.block_id is None
        same_trip = by_trip_alone and earlier.type == "breakdown" and earlier.trip_id == report.trip_id
        if same_vehicle or same_trip:
            return replace(about(situation.vehicles[subject.block_key], at), vehicle_id=subject.vehicle_id)
    if report.vehicle_id and any(each.subject.vehicle_id == report.vehicle_id for each in situation.disruptions):
        # It broke down on an earlier day, and has no block today.
        return Subject(situation.network.service_date(at), at, vehicle_id=report.vehicle_id)
    return about(find_vehicle(report, situation, at), at)
