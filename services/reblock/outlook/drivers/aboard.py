"""Where the drivers of road vehicles are, once the work that can't be changed is done."""

from collections.abc import Iterator, Mapping, Sequence

from reblock.model.duties import Job
from reblock.model.recovery import Deadhead
from reblock.model.runs import DriverRun
from reblock.model.timetable import BlockKey, TripKey
from reblock.outlook.buses.readiness import layover
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.deadheads import is_last_move
from reblock.outlook.drivers.progress import Crew, DriverDay
from reblock.outlook.drivers.work import Stints, end_of, within
from reblock.outlook.situation import Situation, VehicleDay

Jobs = Mapping[TripKey, Sequence[TripAssignment]]


def jobs_by_trip(jobs: Iterator[tuple[VehicleDay, Job]]) -> Jobs:
    found: dict[TripKey, list[TripAssignment]] = {}
    for vehicle, job in sorted(jobs, key=lambda each: each[1].first_call):
        found.setdefault(job.trip_key, []).append(TripAssignment(vehicle.key, job))
    return found


def locate(
    run: DriverRun, stints: Stints, past: Jobs, ahead: Jobs, fleet: Mapping[BlockKey, VehicleDay], crew: Crew
) -> tuple[DriverDay, list[TripAssignment]]:
    """The driver, and the work ahead that an absence leaves them. `fleet` has the vehicles that can still work."""
    schedule = crew.situation.schedule
    by_spell = [
        [part for stint in spell for part in within(stint, ahead.get(stint.trip_key, ()), schedule)] for spell in stints
    ]
    deadheads = [deadhead for deadhead in crew.situation.deadheads.get(run.key, ()) if not deadhead.is_made]
    with_work = [
        *(index for index, own in enumerate(by_spell) if own),
        *(run.spell_at(deadhead.starts) for deadhead in deadheads),
    ]
    driver = crew.recall(run, stints, past, min(with_work, default=None))
    work = _until_absent(driver, [part for own in by_spell[driver.spells.start :] for part in own], crew)
    if not driver.spells:
        return driver, work
    last = _last_vehicle(driver, crew)
    if last is not None and driver.free_since is not None and not last.out_of_service:
        driver.free_since = max(driver.free_since, _expected_arrival(driver, last, crew.situation))
        driver.available_at = max(driver.available_at, driver.free_since)
    upcoming = fleet.get(work[0].block_key) if work else None
    if upcoming is not None and _is_with(upcoming, last, work[0].job, crew):
        _board(driver, upcoming, work[0].job, crew)
        return driver, work
    was_at = driver.place
    starts = [(schedule.origin(part.job), schedule.departure(part.job)) for part in work]
    starts += [(deadhead.from_stop_id, deadhead.starts) for deadhead in deadheads]
    crew.make_way(driver, sorted(starts, key=lambda start: start[1]))
    if last is not None and last.key in fleet and driver.place is was_at:
        driver.on_vehicle = last.key
    return driver, work


def _last_vehicle(driver: DriverDay, crew: Crew) -> VehicleDay | None:
    """The one that they drove last, if nobody has driven it since."""
    situation, done = crew.situation, driver.done[driver.spells.start]
    if driver.last_block is None:
        return None
    vehicle = situation.vehicles[driver.last_block]
    if driver.last_ride is not None:
        return vehicle if is_last_move(driver.last_ride, vehicle) else None
    job = vehicle.begun[-1]
    return (
        vehicle if (job.trip_key, end_of(job, situation.schedule)) == (done[-1].trip_key, done[-1].last_call) else None
    )


def _expected_arrival(driver: DriverDay, vehicle: VehicleDay, situation: Situation) -> int:
    """At the end of its last job. `free_at` shows that, but for a layover, unless it is the end of the notice time."""
    if driver.last_ride is not None:
        return vehicle.free_at if vehicle.under_way else 0
    schedule, job = situation.schedule, vehicle.begun[-1]
    planned = schedule.arrival(job)
    if vehicle.under_way is None or vehicle.place != schedule.destination(job):
        return planned
    if vehicle.free_at > situation.now + situation.network.settings.rules.notice_seconds:
        return vehicle.free_at - layover(job, situation)
    return max(planned, situation.now)


def _is_with(vehicle: VehicleDay, last: VehicleDay | None, job: Job, crew: Crew) -> bool:
    """Whether the driver takes this vehicle from where it is to the job, rather than meeting it there."""
    first = vehicle.pending[0]
    if (first.trip_key, first.first_call) != (job.trip_key, job.first_call):
        return False
    is_new_spare = vehicle.block is None and not vehicle.begun
    return vehicle is last or is_new_spare or not crew.place(crew.situation.schedule.origin(job)).relief


def _board(driver: DriverDay, vehicle: VehicleDay, job: Job, crew: Crew) -> None:
    situation, place = crew.situation, crew.place(vehicle.place)
    if driver.place.id != place.id:
        origin = situation.schedule.origin(job)
        there_at = situation.boarding_time(job) - situation.empty_seconds(vehicle, vehicle.place, origin)
        if driver.last_block == vehicle.key and place.id != crew.place(origin).id:
            there_at = vehicle.free_at
        # As the runs have it, any break comes first, and the empty run just before the trip.
        there_at = max(there_at, vehicle.free_at)
        if _last_vehicle(driver, crew) is vehicle and driver.last_ride is None:
            driver.ride_under_way = _ride_to(vehicle, job, there_at, situation)
        crew.go(driver, place, there_at, vehicle.key)
        driver.free_since = driver.available_at = there_at
    driver.on_vehicle = vehicle.key


def _ride_to(vehicle: VehicleDay, job: Job, there_at: int, situation: Situation) -> Deadhead:
    last = vehicle.begun[-1]
    start = situation.schedule.destination(last)
    sets_out = there_at - situation.empty_seconds(vehicle, start, vehicle.place)
    return Deadhead(vehicle.key, (last.trip_key, job.trip_key), start, vehicle.place, sets_out, there_at, is_made=True)


def _until_absent(driver: DriverDay, work: list[TripAssignment], crew: Crew) -> list[TripAssignment]:
    situation = crew.situation
    if (absence := situation.absences.get(driver.run.key)) is None or not driver.spells:
        return work
    schedule = situation.schedule
    kept = [part for part in work if situation.now < absence.start > schedule.departure(part.job)]
    if kept:
        crew.leave(driver, schedule.arrival(kept[-1].job), schedule.destination(kept[-1].job))
    else:
        driver.spells = driver.spells[:0]
    return kept
