"""Where the drivers of road vehicles are, once the work that can't be changed is done."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from reblock.domain.duties import Job
from reblock.domain.runs import DriverRun
from reblock.domain.schedule import Schedule
from reblock.domain.timetable import BlockKey, TripKey
from reblock.planning.buses.problem_vehicles import home_of
from reblock.planning.buses.readiness import layover
from reblock.planning.changes import Run
from reblock.planning.drivers.standing import Crew, DriverDay
from reblock.planning.drivers.work import Roster, Stints, end_of, stints_of, within
from reblock.planning.situation import Situation, VehicleDay
from reblock.solvers.crew.problem import Transfer

Jobs = Mapping[TripKey, Sequence[Run]]


def jobs_by_trip(jobs: Iterator[tuple[VehicleDay, Job]]) -> Jobs:
    found: dict[TripKey, list[Run]] = {}
    for vehicle, job in sorted(jobs, key=lambda each: each[1].first_call):
        found.setdefault(job.trip_key, []).append(Run(vehicle.key, job))
    return found


def journeys_in_force(crew: Crew) -> Iterator[Transfer]:
    """Where the plan in force has a driver go on with the vehicle that they leave, or fetch the one that they take."""
    situation = crew.situation
    if not (changed := [run for run in crew.runs if run.key in situation.in_force.shifts]):
        return
    roster = Roster(situation.in_force, situation.schedule)
    for run in changed:
        for spell, stints in zip(run.spells, stints_of(run, situation.in_force), strict=True):
            work = [each for each in roster.work(run, (stints,)) if each.block_key in situation.vehicles]
            for last, following in pairwise([None, *work, None]) if work else ():
                start = roster.schedule.destination(last.job) if last else spell.start_stop_id
                end = roster.schedule.origin(following.job) if following else spell.end_stop_id
                here, there = crew.place(start), crew.place(end)
                if here.id != there.id:
                    for seconds in _rides(last, following, (start, end), roster.schedule, crew):
                        yield Transfer(from_place=here.id, to_place=there.id, seconds=seconds)


def _rides(
    last: Run | None, following: Run | None, ends: tuple[str, str], schedule: Schedule, crew: Crew
) -> Iterator[int]:
    situation, (start, end) = crew.situation, ends
    if last is not None:
        vehicle = situation.vehicles[last.block_key]
        later = (job for job in schedule.jobs(vehicle.key) if schedule.departure(job) >= schedule.arrival(last.job))
        onward = next(map(schedule.origin, later), home_of(vehicle))
        if not vehicle.out_of_service:
            yield situation.empty_seconds(vehicle, start, onward) + crew.journey(crew.place(onward), crew.place(end))
    if following is not None:
        vehicle = situation.vehicles[following.block_key]
        earlier = [
            job for job in schedule.jobs(vehicle.key) if schedule.departure(job) < schedule.departure(following.job)
        ]
        stood = vehicle.block.trips[0].origin if vehicle.block else home_of(vehicle)
        stood = schedule.destination(earlier[-1]) if earlier else stood
        yield crew.journey(crew.place(start), crew.place(stood)) + situation.empty_seconds(vehicle, stood, end)


def locate(
    run: DriverRun, stints: Stints, past: Jobs, ahead: Jobs, fleet: Mapping[BlockKey, VehicleDay], crew: Crew
) -> tuple[DriverDay, list[Run]]:
    """The driver, and the work ahead that an absence leaves them. `fleet` has the vehicles that can still work."""
    schedule = crew.situation.schedule
    by_spell = [
        [part for stint in spell for part in within(stint, ahead.get(stint.trip_key, ()), schedule)] for spell in stints
    ]
    driver = crew.recall(run, stints, past, next((index for index, own in enumerate(by_spell) if own), None))
    work = _until_absent(driver, [part for own in by_spell[driver.spells.start :] for part in own], crew)
    if not driver.spells:
        return driver, work
    last = _last_vehicle(driver, crew)
    if last is not None and driver.free_since is not None and not last.out_of_service:
        driver.free_since = max(driver.free_since, _expected_arrival(last, crew.situation))
        driver.available_at = max(driver.available_at, driver.free_since)
    upcoming = fleet.get(work[0].block_key) if work else None
    if upcoming is not None and _is_with(upcoming, last, work[0].job, crew):
        _board(driver, upcoming, work[0].job, crew)
        return driver, work
    was_at = driver.place
    crew.make_way(driver, [(schedule.origin(part.job), schedule.departure(part.job)) for part in work])
    if last is not None and last.key in fleet and driver.place is was_at:
        driver.on_vehicle = last.key
    return driver, work


def _last_vehicle(driver: DriverDay, crew: Crew) -> VehicleDay | None:
    """The one that they drove last, if nobody has driven it since."""
    situation, done = crew.situation, driver.done[driver.spells.start]
    if driver.last_block is None or not done:
        return None
    vehicle = situation.vehicles[driver.last_block]
    job = vehicle.begun[-1]
    return (
        vehicle if (job.trip_key, end_of(job, situation.schedule)) == (done[-1].trip_key, done[-1].last_call) else None
    )


def _expected_arrival(vehicle: VehicleDay, situation: Situation) -> int:
    """At the end of its last job. `free_at` shows that, but for a layover, unless it is the end of the notice time."""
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
        crew.go(driver, place, there_at, vehicle.key)
        driver.free_since = driver.available_at = there_at
    driver.on_vehicle = vehicle.key


def _until_absent(driver: DriverDay, work: list[Run], crew: Crew) -> list[Run]:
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
