"""A vehicle that is seen on a trip which it was not given."""

from collections.abc import Sequence

from reblock.model.duties import Job
from reblock.model.positions import Availability
from reblock.outlook.situation import Situation, VehicleDay
from reblock.record.endings import ReportedDisruption


def adopt_trip(
    vehicle: VehicleDay, seen: Availability, situation: Situation, disruptions: Sequence[ReportedDisruption]
) -> None:
    """It has the trip that it is really on, and not those that it was given instead."""
    trip_key = seen.trip_key
    assert trip_key is not None
    if vehicle.begun and vehicle.begun[-1].trip_key == trip_key:
        return
    vehicle.is_hindered = True
    departure = situation.schedule.trip(trip_key).departure + seen.delay
    not_run = [job for job in vehicle.begun if situation.schedule.arrival(job) > departure and job.last_call is None]
    vehicle.pending = not_run + vehicle.pending
    vehicle.begun = [job for job in vehicle.begun if job not in not_run]
    runners = [(each, job) for each, job in situation.jobs() if job.trip_key == trip_key and job in each.begun]
    settled: set[str | None] = {job.trip_key for each in disruptions for job in each.subject.jobs_begun}
    settled.update(each.subject.trip_key for each in disruptions if each.report.type == "trip_cancelled")
    if trip_key in settled or any(
        job.last_call is not None or job.rescue or (each.observed and not each.off_plan) for each, job in runners
    ):
        # The trip's story has been told, so the vehicle is merely busy until the end of it.
        vehicle.last_call = None
        return
    for other in situation.vehicles.values():
        situation.give_up(other, Job(trip_key))
    vehicle.begun.append(Job(trip_key))
