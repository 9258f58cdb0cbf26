"""Jobs, empty runs, travel, reliefs and breaks as a notice or a plan shows them."""

from collections.abc import Container, Iterator, Sequence

from reblock.messages.notices import Break, EmptyRun, Relief, Travel, WorkItem
from reblock.model.duties import Job
from reblock.model.recovery import Rest
from reblock.model.runs import Deadhead
from reblock.outlook.drivers import tasks
from reblock.outlook.drivers.tasks import Journey, Task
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


def empty_run(task: Task, garages: Container[str], situation: Situation) -> EmptyRun:
    assert isinstance(task.work, Deadhead)
    vehicle, way = situation.vehicles[task.block_key], travel(Journey(*task[2:4], *task[:2], None), situation)
    return EmptyRun(block_id=vehicle.block_id, vehicle_id=vehicle.name, kind=task.work.kind(garages), **dict(way))


def travel(journey: Journey, situation: Situation) -> Travel:
    return Travel(
        from_stop_id=journey.origin,
        from_stop_name=place_name(journey.origin, situation),
        to_stop_id=journey.destination,
        to_stop_name=place_name(journey.destination, situation),
        departs_at=situation.network.local(journey.starts),
        arrives_at=situation.network.local(journey.ends),
    )


def relief(each: tasks.Relief, situation: Situation) -> Relief:
    task, vehicle = each.task, situation.vehicles[each.task.block_key]
    stop_id, at = (task.origin, task.starts) if each.takes_over else (task.destination, task.ends)
    return Relief(
        action="take_over" if each.takes_over else "hand_over",
        block_id=vehicle.block_id,
        vehicle_id=vehicle.name,
        stop_id=stop_id,
        stop_name=place_name(stop_id, situation),
        at=situation.network.local(at),
        other_run_id=each.other_run,
    )


def place_name(place_id: str, situation: Situation) -> str:
    return situation.network.empty_running.name(place_id)


def breaks_ahead(rests: Sequence[Rest], situation: Situation) -> Iterator[Break]:
    local = situation.network.local
    for rest in (each for each in rests if each.ends > situation.now):
        name = place_name(rest.stop_id, situation)
        yield Break(stop_id=rest.stop_id, stop_name=name, starts_at=local(rest.starts), ends_at=local(rest.ends))
