"""A driver's whole duty under one plan: trips and deadheads, with the travel and the reliefs between them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from reblock.model.recovery import Rest
from reblock.model.runs import Deadhead, DriverRun
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey, TripKey
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.work import Roster, deadheads_of, within
from reblock.outlook.situation import Situation


class Task(NamedTuple):
    """Time at the controls."""

    starts: int
    ends: int
    origin: str
    destination: str
    block_key: BlockKey
    work: TripAssignment | Deadhead

    @property
    def trip_key(self) -> TripKey | None:
        """The trip that it is a part of, or that it takes a vehicle to or from."""
        return self.work.trip_key if isinstance(self.work, Deadhead) else self.work.job.trip_key

    @property
    def name(self) -> tuple[object, ...]:
        """It stays the same on another vehicle, and at other times."""
        work = self.work
        return work.identity[1:] if isinstance(work, Deadhead) else (work.job.trip_key, work.job.first_call)


class Journey(NamedTuple):
    """A driver's way without a vehicle."""

    origin: str
    destination: str
    starts: int
    ends: int
    to: Task | None
    """None for the way to signing off."""


class Relief(NamedTuple):
    """A driver takes a vehicle over from another, or leaves it for one."""

    task: Task
    takes_over: bool
    other_run: str | None


def tasks_of(run: DriverRun, roster: Roster) -> list[Task]:
    return in_order(roster.work(run), deadheads_of(run, roster.recovery), roster.schedule)


def in_order(work: Sequence[TripAssignment], deadheads: Sequence[Deadhead], schedule: Schedule) -> list[Task]:
    """A deadhead stays beside its trip, though only the trip's times may have been brought up to date."""
    tasks = [
        Task(
            schedule.departure(e.job),
            schedule.arrival(e.job),
            schedule.origin(e.job),
            schedule.destination(e.job),
            e.block_key,
            e,
        )
        for e in work
    ]
    trips = {(each.block_key, each.job.trip_key): task for each, task in zip(work, tasks, strict=True)}
    for each in deadheads:
        last = trips.get((each.block_key, each.link[0] or ""))
        starts = max(each.starts, last.ends) if last else each.starts
        ends = each.ends + starts - each.starts if each.is_homeward else max(each.ends, starts)
        if (following := trips.get((each.block_key, each.link[1] or ""))) is not None:
            starts, ends = min(starts, following.starts), min(ends, following.starts)
        tasks.append(Task(starts, ends, each.from_stop_id, each.to_stop_id, each.block_key, each))
    return sorted(tasks, key=lambda task: task[:2])


def is_implied(deadhead: Deadhead, work: Sequence[TripAssignment]) -> bool:
    """It lies between two of the driver's trips on one vehicle, so their trips say it all."""
    return any(
        first.block_key == second.block_key == deadhead.block_key
        and (first.job.trip_key, second.job.trip_key) == deadhead.link
        for first, second in pairwise(work)
    )


def journeys(run: DriverRun, tasks: Sequence[Task], situation: Situation) -> Iterator[Journey]:
    """A driver sets out for a task as late as they can, and for signing off when the spell is nearly over.

    One who stands by goes back at once.
    """
    network = situation.network
    place, ways = network.track(run.service_date, run.mode).place, network.journeys(run.service_date, run.mode)
    for number, spell in enumerate(run.spells):
        stop_id, since, block_key = spell.start_stop_id, spell.starts, None
        for task in (each for each in tasks if run.spell_at(each.starts) == number):
            way = ways.seconds(place(stop_id), place(task.origin))
            # A tram takes its driver along.
            if place(stop_id).id != place(task.origin).id and (
                task.block_key != block_key or situation.runs_freely(run.mode)
            ):
                yield Journey(stop_id, task.origin, max(task.starts - way, since), task.starts, task)
            stop_id, since, block_key = task.destination, task.ends, task.block_key
        if place(stop_id).id != place(spell.end_stop_id).id:
            way = ways.seconds(place(stop_id), place(spell.end_stop_id))
            starts = since if run.stand_by else max(spell.ends - way, since)
            yield Journey(stop_id, spell.end_stop_id, starts, starts + way, None)


def planned_rests(run: DriverRun, tasks: Sequence[Task], situation: Situation) -> Iterator[Rest]:
    """The pauses between these tasks that are long enough to be breaks."""
    place = situation.network.track(run.service_date, run.mode).place
    sets_out = {each.to: each.starts for each in journeys(run, tasks, situation)}
    for last, following in pairwise(tasks):
        until = sets_out.get(following, following.starts)
        is_there = following in sets_out or place(last.destination).id == place(following.origin).id
        is_long_enough = until - last.ends >= situation.network.settings.labour.break_seconds
        if is_long_enough and is_there and run.spell_at(last.starts) == run.spell_at(following.starts):
            yield Rest(last.destination, last.ends, until)


def reliefs(tasks: Sequence[Task], drivers: DriverIndex, schedule: Schedule) -> Iterator[Relief]:
    for last, task in pairwise((None, *tasks, None)):
        if last is not None and task is not None and last.block_key == task.block_key:
            continue
        for each, takes_over in ((last, False), (task, True)):
            if each is not None and (others := _beside(each, drivers, schedule)[not takes_over]):
                yield Relief(each, takes_over, others[0] and others[0].partition("/")[2])


def _beside(task: Task, drivers: DriverIndex, schedule: Schedule) -> tuple[list[str | None], list[str | None]]:
    """Who has its vehicle just before it and just after it. Nobody does while it is in a garage."""
    own: list[tuple[int, int, str | None, tuple[object, ...]]] = []
    for job in schedule.jobs(task.block_key):
        parts = [
            (key, part)
            for key, stint in drivers.stints(job.trip_key)
            for part in within(stint, [TripAssignment(task.block_key, job)], schedule)
        ]
        own += [(schedule.departure(e.job), 1, key, (job.trip_key, e.job.first_call)) for key, e in parts]
        own += [] if parts else [(schedule.departure(job), 1, None, ())]
    own += [(each.starts, 0, key, each.identity[1:]) for key, each in drivers.deadheads_of_vehicle(task.block_key)]
    own.sort(key=lambda each: each[:2])
    index = next((number for number, each in enumerate(own) if each[3] == task.name), None)
    if index is None:
        return [], []
    garages = drivers.garages
    before = [] if task.origin in garages else own[max(index - 1, 0) : index]
    after = [] if task.destination in garages else own[index + 1 : index + 2]
    return [each[2] for each in before], [each[2] for each in after]
