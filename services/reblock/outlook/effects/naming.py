"""How the description of a disruption names a vehicle or a trip."""

from reblock.model.timetable import Trip
from reblock.outlook.situation import Situation
from reblock.record.facts import Subject


def vehicle_name(subject: Subject, situation: Situation) -> str:
    if subject.unit_ids:
        return f"train {'+'.join(subject.unit_ids)}"
    vehicle = situation.vehicles.get(subject.block_key or "")
    kind = "train" if vehicle and situation.has_units(vehicle.mode) else "vehicle"
    return f"{kind} {subject.vehicle_id or (vehicle.name if vehicle else str(subject.block_key).partition('/')[2])}"


def trip_name(trip: Trip, situation: Situation) -> str:
    network = situation.network
    origin = network.timetable.stops[trip.origin].name
    return f"the {network.local(trip.departure):%H:%M} on line {trip.route.name} from {origin}"
