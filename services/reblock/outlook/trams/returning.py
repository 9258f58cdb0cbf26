"""A tram that is back takes up its own trips again. That needs no search, and is part of doing nothing."""

from collections.abc import Iterator, Sequence, Set
from itertools import chain, pairwise, takewhile

from reblock.model.duties import Job
from reblock.model.runs import DriverRun, Stint
from reblock.model.timetable import TripKey
from reblock.outlook.drivers.work import Stints, planned_stints, runs_in_progress, stints_of
from reblock.outlook.situation import Situation
from reblock.outlook.trams.pieces import Cutter
from reblock.outlook.trams.progress import Tram

# A tram that stands in for it keeps a trip that leaves sooner than this, since it may have set out.
_HANDED_BACK_BEFORE_SECONDS = 1800


def take_own_trips_back(tram: Tram, everyone: Sequence[Tram], cutter: Cutter, situation: Situation) -> set[TripKey]:
    """From the first that it can reach in time, up to the work that it has. Returns them."""
    schedule, vehicle = situation.schedule, tram.day
    own = schedule.timetabled_jobs(vehicle.key)
    if vehicle.back_at is None or vehicle.pauses or tram.has_left or any(job not in own for job in tram.ahead[:1]):
        return set()
    ready = max(situation.now + situation.network.settings.rules.notice_seconds, vehicle.back_at)
    others = [each for each in everyone if each is not tram]
    kept = {job.trip_key for each in others for job in (*each.past, *each.ahead[: _staying(each, own, situation)])}
    kept |= {job.trip_key for job in tram.past} | situation.called_off.keys()
    lost = [job for job in own[: own.index(tram.ahead[0]) if tram.ahead else None] if job.trip_key not in kept]
    for first, job in enumerate(lost):
        origin, trips = schedule.origin(job), {each.trip_key for each in lost[first:]}
        if tram.is_off_the_line:
            there_at = ready + situation.empty_seconds(vehicle, vehicle.place, origin)
        elif cutter.place(origin).id == cutter.place(tram.stop_id).id:
            there_at = ready
        else:
            continue
        if there_at <= schedule.departure(job) and _have_their_drivers(trips, cutter, situation):
            tram.ahead[:0] = lost[first:]
            if tram.is_off_the_line:
                tram.stop_id, tram.available_at = origin, there_at
            for other in others:
                other.ahead = [each for each in other.ahead if each.trip_key not in trips]
            return trips
    return set()


def expect_back(tram: Tram, everyone: Sequence[Tram], cutter: Cutter, situation: Situation) -> None:
    """Leaves a tram that is under repair its own trips, from the first that it could reach once the estimate is over.

    It gets no others, since they could not be ordered, and its day ends where another tram takes over.
    """
    schedule, vehicle = situation.schedule, tram.day
    taken = {job.trip_key for each in everyone if each is not tram for job in (*each.past, *each.ahead)}
    taken |= {job.trip_key for job in tram.past} | situation.called_off.keys()
    own = schedule.timetabled_jobs(vehicle.key)
    tram.ahead, tram.locked, tram.is_off_the_line = [], True, True
    tram.came_from = tram.standing_since = None
    for index, job in enumerate(own):
        origin = schedule.origin(job)
        there_at = vehicle.free_at + situation.empty_seconds(vehicle, vehicle.place, origin)
        if there_at <= schedule.departure(job) and cutter.place(origin).relief and job.trip_key not in taken:
            tram.ahead = list(takewhile(lambda each: each.trip_key not in taken, own[index:]))
            tram.stop_id, tram.available_at = origin, there_at
            return


def with_trips_back(run: DriverRun, stints: Stints, trips: Set[TripKey]) -> Stints:
    """The run's stints, once these trips are with their planned drivers again."""
    planned = planned_stints(run)
    if not any(stint.trip_key in trips for stint in chain(*planned)):
        return tuple(tuple(stint for stint in spell if stint.trip_key not in trips) for spell in stints)
    return tuple(tuple(_in_planned_order(*spells, trips)) for spells in zip(planned, stints, strict=True))


def _in_planned_order(planned: Sequence[Stint], in_force: Sequence[Stint], trips: Set[TripKey]) -> Iterator[Stint]:
    for stint in planned:
        yield from [stint] if stint.trip_key in trips else (each for each in in_force if _lies_in(each, stint))


def _lies_in(part: Stint, stint: Stint) -> bool:
    return part.trip_key == stint.trip_key and stint.first_call <= part.first_call < part.last_call <= stint.last_call


def _staying(other: Tram, own: Sequence[Job], situation: Situation) -> int:
    """How many of its jobs stay with it. It can hand back only those with which its day ends."""
    trips, soonest = {job.trip_key for job in own}, situation.now + _HANDED_BACK_BEFORE_SECONDS
    count = len(other.ahead)
    while count and (job := other.ahead[count - 1]).trip_key in trips and situation.schedule.departure(job) >= soonest:
        count -= 1
    return count


def _have_their_drivers(trips: Set[TripKey], cutter: Cutter, situation: Situation) -> bool:
    """Each planned driver is there, has no other work, and needn't wait longer than the rules allow."""
    rules, trip_of = situation.network.settings.labour, situation.schedule.trip
    for run in runs_in_progress(situation).values():
        planned = list(chain(*planned_stints(run)))
        if not any(stint.trip_key in trips for stint in planned):
            continue
        in_force = stints_of(run, situation.outlook)
        if run.key in situation.absences or not all(any(_lies_in(x, y) for y in planned) for x in chain(*in_force)):
            return False
        for spell in with_trips_back(run, in_force, trips):
            for before, after in pairwise(spell):
                if after.trip_key not in trips or (before, after) in pairwise(planned):
                    continue
                one, other = trip_of(before.trip_key), trip_of(after.trip_key)
                moves = cutter.place(before.stops(one)[1]).id != cutter.place(after.stops(other)[0]).id
                idles = after.times(other)[0] - before.times(one)[1] - rules.travel_seconds * moves
                if not 0 <= idles <= rules.max_driver_idle_seconds:
                    return False
    return True
