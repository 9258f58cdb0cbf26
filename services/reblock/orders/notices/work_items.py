"""Jobs as a notice or a plan shows them."""

from reblock.messages.notices import Action, Change, WorkItem
from reblock.model.duties import Job
from reblock.outlook.situation import Situation, VehicleDay


def change(action: Action, job: Job, situation: Situation, vehicle: VehicleDay | None = None) -> Change:
    return Change(action=action, **dict(work_item(job, situation, vehicle)))


def work_item(job: Job, situation: Situation, vehicle: VehicleDay | None = None) -> WorkItem:
    """A driver's work names the vehicle."""
    schedule, network = situation.schedule, situation.network
    trip, stops = schedule.trip(job.trip_key), network.timetable.stops
    origin, destination = stops[schedule.origin(job)], stops[schedule.destination(job)]
    return WorkItem(
        trip_id=trip.trip_id,
        start_date=trip.service_date,
        start_time=trip.start_time,
        route_name=trip.route.name,
        from_stop_sequence=trip.pattern.stop_sequences[job.first_call],
        to_stop_sequence=trip.pattern.stop_sequences[-1 if job.last_call is None else job.last_call],
        from_stop_id=origin.id,
        from_stop_name=origin.name,
        to_stop_id=destination.id,
        to_stop_name=destination.name,
        be_there_at=network.local(situation.boarding_time(job)),
        departs_at=network.local(schedule.departure(job)),
        arrives_at=network.local(schedule.arrival(job)),
        delay_seconds=job.delay,
        block_id=vehicle and vehicle.block_id,
        vehicle_id=vehicle and vehicle.name,
        way_stop_ids=job.way or None,
    )
