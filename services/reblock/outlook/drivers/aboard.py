"""Where the drivers of road vehicles are, once the work that can't be changed is done, and what they have ahead."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from reblock.model.runs import Deadhead, DriverRun, Stint, join_stints
from reblock.model.timetable import TripKey
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.deadheads import as_they_stand
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.progress import Crew, DriverDay
from reblock.outlook.drivers.work import Stints, end_of, stints_of, within
from reblock.outlook.situation import Situation, VehicleDay


@dataclass(slots=True)
class Whereabouts:
    driver: DriverDay
    deadheads: list[Deadhead]
    """Those of the outlook, as they stand."""
    ahead: list[TripAssignment]
    """Their parts of the jobs that are still open."""


def locate(run: DriverRun, drivers: DriverIndex, crew: Crew, told_at: int) -> Whereabouts:
    situation = crew.situation
    schedule, stints = situation.schedule, _stints(run, drivers, situation)
    pending = partial(_jobs_of, situation, is_begun=False)
    by_spell = [[e for stint in own for e in within(stint, pending(stint.trip_key), schedule)] for own in stints]
    deadheads = as_they_stand(run, situation)
    to_make = [each for each in deadheads if not each.is_made and can_be_made(each, situation)]
    with_work = [*(n for n, own in enumerate(by_spell) if own), *(run.spell_at(each.starts) for each in to_make)]
    begun = partial(_jobs_of, situation, is_begun=True)
    driver = crew.recall(run, stints, begun, min(with_work, default=None), [e for e in deadheads if e.is_made])
    ahead = [part for own in by_spell[driver.spells.start :] for part in own]
    crew.allow_for_absence(driver, told_at)
    if driver.spells:
        starts = [(schedule.departure(e.job), schedule.origin(e.job), e.block_key) for e in ahead]
        starts += [(each.starts, each.from_stop_id, each.block_key) for each in to_make]
        _take_position(driver, min(starts, default=None), crew, told_at)
    return Whereabouts(driver, deadheads, ahead)


def _jobs_of(situation: Situation, key: TripKey, *, is_begun: bool) -> list[TripAssignment]:
    found = [
        TripAssignment(vehicle.key, job)
        for vehicle in situation.holders(key)
        for job in (vehicle.begun if is_begun else vehicle.pending)
        if job.trip_key == key
    ]
    return sorted(found, key=lambda each: each.job.first_call) if len(found) > 1 else found


def can_be_made(deadhead: Deadhead, situation: Situation) -> bool:
    """Not if it was for a trip that its vehicle has lost."""
    vehicle = situation.vehicles[deadhead.block_key]
    jobs = (*vehicle.begun[-1:], *vehicle.pending) if deadhead.is_homeward else vehicle.pending
    if vehicle.out_of_service and not (vehicle.is_expected_back and deadhead.starts >= vehicle.free_at):
        return False
    return deadhead.trip_key is None or any(job.trip_key == deadhead.trip_key for job in jobs)


def _stints(run: DriverRun, drivers: DriverIndex, situation: Situation) -> Stints:
    """As in force, but a driver whose relief is absent stays on until the end of a trip that has begun."""
    stints = stints_of(run, situation.outlook)
    if not situation.absences:
        return stints

    def is_missed(key: str, stint: Stint) -> bool:
        absence, begun = situation.absences.get(key), _jobs_of(situation, stint.trip_key, is_begun=True)
        due = stint.times(situation.schedule.trip(stint.trip_key))[0]
        on_the_way = any(each.job.first_call < stint.first_call for each in begun)
        return absence is not None and on_the_way and absence.start <= due < absence.end

    def with_relief(stint: Stint) -> Sequence[Stint]:
        reliefs = (each for each in drivers.stints(stint.trip_key) if each[1].first_call == stint.last_call)
        return [] if is_missed(run.key, stint) else [stint, *(own for key, own in reliefs if is_missed(key, own))]

    return tuple(join_stints(each for stint in spell for each in with_relief(stint)) for spell in stints)


def _take_position(driver: DriverDay, goal: tuple[int, str, str] | None, crew: Crew, told_at: int) -> None:
    """`goal` is when, where and on which vehicle their next work begins. They set out for it as late as they can."""
    vehicle = _still_with(driver, crew.situation)
    if vehicle is not None and goal is not None and goal[2] == vehicle.key:
        _stay_aboard(driver, vehicle, crew)
    elif goal is not None and driver.run.spell_at(goal[0]) <= driver.spells.start:
        place, spell = crew.place(goal[1]), driver.run.spells[driver.spells.start]
        since = max(driver.starts or spell.starts, driver.free_since or 0)
        way = crew.journey(driver.place, place)
        if (
            way
            and (there_at := max(goal[0], since + way)) - way < told_at
            and driver.available_at <= max(since, told_at)
        ):
            crew.go(driver, place, there_at)
            driver.free_since = driver.available_at = there_at
    elif goal is None and driver.run.stand_by and driver.free_since is not None and driver.free_since < told_at:
        base = crew.place(driver.run.spells[driver.spells.start].end_stop_id)
        if base.id != driver.place.id and not _has_lost_work(driver, crew.situation):
            crew.go(driver, base, there_at := driver.free_since + crew.journey(driver.place, base))
            driver.free_since, driver.available_at = there_at, max(there_at, driver.available_at)
    if vehicle is not None and not vehicle.out_of_service and crew.place(vehicle.place).id == driver.place.id:
        driver.on_vehicle = vehicle.key
    driver.available_at = max(driver.available_at, told_at)


def _has_lost_work(driver: DriverDay, situation: Situation) -> bool:
    """They have yet to hear of that, and so are still where they were to go on from."""
    return driver.done != stints_of(driver.run, situation.outlook)


def _still_with(driver: DriverDay, situation: Situation) -> VehicleDay | None:
    """The vehicle that they drove last, if it has begun no job without them since."""
    if not driver.moves or (vehicle := situation.vehicles.get((move := driver.moves[-1]).block_key)) is None:
        return None
    last = vehicle.begun[-1] if vehicle.begun else None
    if move.deadhead is not None:
        is_since = move.deadhead.link[0] == (last and last.trip_key) or any(
            job.trip_key == move.deadhead.link[1] for job in vehicle.pending
        )
        return vehicle if is_since else None
    assert move.job is not None and last is not None
    is_its_end = end_of(move.job, situation.schedule) == end_of(last, situation.schedule)
    return vehicle if move.job.trip_key == last.trip_key and is_its_end else None


def _stay_aboard(driver: DriverDay, vehicle: VehicleDay, crew: Crew) -> None:
    """They are wherever it is, also if no deadhead has taken it there."""
    place = crew.place(vehicle.place)
    if place.id != driver.place.id and driver.free_since is not None and not vehicle.broke_down:
        way = crew.situation.empty_seconds(vehicle, driver.moves[-1].destination, vehicle.place)
        there_at = max(min(driver.free_since + way, vehicle.free_at), driver.free_since)
        driver.work(there_at, driving=True)
        driver.place, driver.free_since, driver.available_at = place, there_at, max(driver.available_at, there_at)
