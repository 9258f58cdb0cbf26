"""What the disruptions of a single vehicle share."""

from reblock.model.timetable import date_of_key
from reblock.outlook.situation import FOREVER, Pause, Situation, VehicleDay
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Subject


def about(vehicle: VehicleDay, starts: int, ends: int | None = None) -> Subject:
    return Subject(date_of_key(vehicle.key), starts, ends, block_key=vehicle.key, vehicle_id=vehicle.vehicle_id)


def affected(subject: Subject, situation: Situation) -> list[VehicleDay]:
    """The blocks that the vehicle has. One that another vehicle has taken over is clear of its troubles."""
    block = situation.vehicles.get(subject.block_key or "")
    if subject.vehicle_id is None:
        return [block] if block else []
    own = [each for each in situation.blocks_of(subject.vehicle_id) if subject.reaches(date_of_key(each.key))]
    return [block, *own] if block and block.vehicle_id is None else own


def pause(vehicle: VehicleDay, disruption: ReportedDisruption, situation: Situation) -> None:
    """Keeps the vehicle from work for as long as the disruption lasts."""
    start, end = disruption.subject.starts, disruption.ends or FOREVER
    if not vehicle.observed:
        # What a further block of the vehicle did before it signed on was another vehicle's work.
        since = start if vehicle.key == disruption.subject.block_key else max(start, vehicle.signed_on_at)
        departure = situation.schedule.departure
        # It finishes a trip that it is on, even where a plan has divided that into legs.
        started = {job.trip_key for job in vehicle.begun if job.leg and departure(job) < since}
        situation.take_back(vehicle, lambda job: since <= departure(job) < end and job.trip_key not in started)
        vehicle.may_run_late &= not vehicle.stopped
    if end > max(start, situation.now):
        vehicle.pauses.append(Pause(start, end))
    elif start < end and all(situation.schedule.arrival(job) <= end for job in vehicle.begun[-1:]):
        vehicle.back_at = max(end, vehicle.back_at or end)
