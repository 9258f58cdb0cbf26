"""Whether the driver of a job that is about to leave is there for it."""

from reblock.model.duties import Job
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.work import stints_of, within
from reblock.outlook.situation import FOREVER, Situation, VehicleDay


def driver_ready_at(job: Job, vehicle: VehicleDay, drivers: DriverIndex, situation: Situation) -> tuple[int, bool]:
    """When they can be at its first stop, and whether their run has a break before it."""
    schedule, due = situation.schedule, situation.boarding_time(job)
    if (key := drivers.driver(job.trip_key, job.first_call)) is None:
        return 0, False
    absence = situation.absences.get(key)
    if absence is not None and absence.start <= max(due, situation.now):
        return absence.end, False
    pull_outs = (each for each in drivers.deadheads_of_trip(job.trip_key) if each[1].block_key == vehicle.key)
    for puller, deadhead in (each for each in pull_outs if not (each[1].is_homeward or each[1].is_made)):
        if (
            puller in situation.absences
            and situation.absences[puller].start <= deadhead.starts
            and not vehicle.observed
        ):
            return FOREVER, False
    revised = situation.orders.revised_runs.get(key)
    for rest in revised.rests if revised else ():
        # Unlike lateness, a break that was ordered holds the vehicle until it is over.
        if rest.is_ordered and due < rest.ends <= situation.boarding_time(vehicle.pending[0]):
            return rest.ends, True
    run = drivers.runs[key]
    stints = [stint for spell in stints_of(run, drivers.recovery) for stint in spell]
    index = next(
        n for n, each in enumerate(stints) if each.trip_key == job.trip_key and each.last_call > job.first_call
    )
    if not index or stints[index - 1].trip_key == job.trip_key:
        return 0, False
    last = stints[index - 1]
    for other in situation.holders(last.trip_key):
        for own in (each for each in (*other.begun, *other.pending) if each.trip_key == last.trip_key):
            for part in within(last, [TripAssignment(other.key, own)], schedule):
                return _after(
                    part, own, other, job, run.spell_at(due) > run.spell_at(schedule.departure(own)), situation
                )
    return 0, False


def _after(
    part: TripAssignment, whole: Job, vehicle: VehicleDay, job: Job, is_new_spell: bool, situation: Situation
) -> tuple[int, bool]:
    schedule, network = situation.schedule, situation.network
    trip, planned = schedule.trip(job.trip_key), schedule.arrival(part.job)
    if is_new_spell:
        return 0, False
    if whole in vehicle.pending:
        late = max(vehicle.free_at - schedule.departure(whole), 0)
    elif whole is vehicle.begun[-1] and (vehicle.job_ends or vehicle.under_way):
        late = max((vehicle.job_ends or vehicle.free_at) - schedule.arrival(whole), 0)
    else:
        late = 0
    place = network.track(trip.service_date, trip.route.mode).place
    way = network.journeys(trip.service_date, trip.route.mode).seconds(
        place(schedule.destination(part.job)), place(schedule.origin(job))
    )
    gap = situation.boarding_time(job) - job.delay - (planned - part.job.delay)
    # The runs leave time for the way, whatever it is estimated to take.
    way = min(way, max(situation.boarding_time(job) - planned, 0))
    return planned + late + way, gap - way >= network.settings.labour.break_seconds
