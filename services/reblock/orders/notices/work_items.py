"""Jobs, empty runs and breaks as a notice or a plan shows them."""

from collections.abc import Iterator, Sequence

from reblock.messages.notices import Break, EmptyRun, WorkItem
from reblock.model.duties import Job
from reblock.model.recovery import Deadhead, Rest
from reblock.outlook.situation import Situation, VehicleDay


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


def empty_run(deadhead: Deadhead, situation: Situation) -> EmptyRun:
    network, vehicle = situation.network, situation.vehicles[deadhead.block_key]
    return EmptyRun(
        block_id=vehicle.block_id,
        vehicle_id=vehicle.name,
        from_stop_id=deadhead.from_stop_id,
        from_stop_name=place_name(deadhead.from_stop_id, situation),
        to_stop_id=deadhead.to_stop_id,
        to_stop_name=place_name(deadhead.to_stop_id, situation),
        departs_at=network.local(deadhead.starts),
        arrives_at=network.local(deadhead.ends),
    )


def place_name(place_id: str, situation: Situation) -> str:
    place = situation.network.timetable.stops.get(place_id) or situation.network.resources.depots.get(place_id)
    return place.name if place else place_id


def breaks_ahead(rests: Sequence[Rest], situation: Situation) -> Iterator[Break]:
    local = situation.network.local
    for rest in (each for each in rests if each.ends > situation.now):
        name = place_name(rest.stop_id, situation)
        yield Break(stop_id=rest.stop_id, stop_name=name, starts_at=local(rest.starts), ends_at=local(rest.ends))
