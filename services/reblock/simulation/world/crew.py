"""Simulated drivers. They work what they were told, in that order, and insist on the breaks that they need."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

from reblock.model.runs import DriverRun
from reblock.model.timetable import Mode, Trip, TripKey
from reblock.simulation.world.ground import Ground
from reblock.simulation.world.labour import RULES_ON_BREAKS, DrivingPeriod, DutyRecord, review
from reblock.simulation.world.tasks import Errand, Instruction, Task, Worker
from reblock.simulation.world.vehicle import SimulatedVehicle
from reblock.simulation.world.walks import Walks


@dataclass(slots=True, eq=False, kw_only=True)
class SimulatedDriver(Worker):
    run: DriverRun
    timetabled: tuple[Task, ...]
    shifts: list[DrivingPeriod] = field(default_factory=list)
    """The last is still open while they are busy."""
    driven: list[Task] = field(default_factory=list)
    """What each shift that is over was spent on."""
    vehicle_id: str | None = None
    """The one that they are with, or were with last."""
    absent: bool = False
    errands: list[Errand] = field(default_factory=list)
    """Those of their run and those that they have been given, past ones included."""
    errands_begun: set[Errand] = field(default_factory=set)
    planned_errands: tuple[Errand, ...] = ()
    breaks: Sequence[tuple[int, int]] = ()
    """Those that their last notice named."""


class Crew:
    """Empty without runs. A part of a trip that is in no run has a driver of whom nothing is known."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self.drivers: dict[str, SimulatedDriver] = {}
        self._in_runs: dict[TripKey, list[Task]] = defaultdict(list)
        self._ever_given: dict[TripKey, dict[str, SimulatedDriver]] = defaultdict(dict)
        self._sent_for: dict[str, dict[str, SimulatedDriver]] = defaultdict(dict)
        self._last_driver: dict[str, SimulatedDriver] = {}
        self.walks = Walks(ground)
        for run in ground.runs.runs.values():
            stints = (stint for spell in run.spells for stint in spell.stints)
            work = [Task(ground.day.trips[each.trip_key], each.first_call, each.last_call) for each in stints]
            driver = self.drivers[run.run_id] = SimulatedDriver(run.run_id, work, run=run, timetabled=tuple(work))
            driver.planned_errands = tuple(_planned_errands(run, ground)) if run.mode is not Mode.TRAM else ()
            driver.errands = list(driver.planned_errands)
            for task in work:
                self._in_runs[task.trip.key].append(task)
            self._note_work(driver, work)

    def note_order(self, driver: SimulatedDriver, order: Instruction) -> None:
        self._note_work(driver, order.work)
        kept = [
            e
            for e in driver.errands
            if e in driver.errands_begun or (order.taken_as_begun and not _is_replaced(e, order))
        ]
        new = (each for each in order.errands if not any(_is_same(each, other) for other in kept))
        driver.errands, driver.breaks = sorted((*kept, *new), key=lambda each: each.leaves), order.breaks
        for errand in order.errands:
            self._sent_for[errand.vehicle_id][driver.id] = driver

    def vehicles_of(self, driver: SimulatedDriver) -> list[str]:
        """Those that they have ever been told to move."""
        return [name for name, drivers in self._sent_for.items() if driver.id in drivers]

    def next_errand(self, vehicle: SimulatedVehicle) -> tuple[SimulatedDriver, Errand] | None:
        """Before its next task: an empty run that a driver was told to make with it, or its planned pull-in."""
        latest, last = vehicle.run[-1].task if vehicle.run else None, self._last_driver.get(vehicle.id)
        since, until = (
            vehicle.run[-1].times[0] if latest else 0,
            vehicle.work[0].departs_at if vehicle.work else math.inf,
        )
        found = [
            (driver, each)
            for driver in self._sent_for.get(vehicle.id, {}).values()
            for each in driver.errands
            if each.vehicle_id == vehicle.id and not each.is_planned and since <= each.leaves <= until
        ]
        if last is not None and latest is not None and (not vehicle.work or found):
            found += [(last, each) for each in last.errands if each.follows == latest.trip.key and not each.precedes]
        found.sort(key=lambda each: each[1].leaves)
        is_made = ((len(vehicle.run), e.destination) == vehicle.errand_made for _, e in found)
        made = max((number + 1 for number, each in enumerate(is_made) if each), default=0)
        return next((each for each in found[made:] if not each[0].absent), None)

    def _note_work(self, driver: SimulatedDriver, work: Sequence[Task]) -> None:
        for task in work:
            self._ever_given[task.trip.key][driver.id] = driver

    def needs_driver(self, trip: Trip, call: int) -> bool:
        return any(task.covers(trip, call) for task in self._in_runs.get(trip.key, ()))

    def concerned(self, trip: Trip) -> list[SimulatedDriver]:
        """Those who may have a part of the trip."""
        return list(self._ever_given.get(trip.key, {}).values())

    def driver_for(self, trip: Trip, call: int) -> tuple[SimulatedDriver, Task] | None:
        for driver in self.concerned(trip):
            finishes_it = driver.latest is not None and driver.latest.trip is trip and call < driver.latest.last_call
            task = next((each for each in driver.work if each.covers(trip, call)), None)
            if task and (finishes_it or not driver.absent):
                return driver, task
        return None

    def ready_at(self, driver: SimulatedDriver, task: Task, vehicle_id: str, now: float) -> float:
        """When a driver who is free can start the task, which is their next."""
        rules = self._ground.settings.labour
        shift = self._next_shift(driver, driver.shifts, task, now, vehicle_id)
        free_since = self._set_out_after(driver, driver.shifts, max(now, task.departs_at)).ends
        pause = now - shift.travel - free_since
        if task.delay and now < task.not_before:
            # Their own order may name a later time than the vehicle's, as it does after a break.
            return task.not_before
        if driver.shifts and pause < rules.break_seconds and self._needs_break(driver, task, now):
            return free_since + rules.break_seconds + shift.travel
        return free_since + shift.travel

    def take_over(self, driver: SimulatedDriver, task: Task, call: int, vehicle_id: str, now: float) -> None:
        driver.work.remove(task)
        driver.begun.add(task.id)
        task = replace(task, first_call=call)
        driver.shifts.append(self._next_shift(driver, driver.shifts, task, now, vehicle_id))
        driver.begin(task)
        driver.vehicle_id, self._last_driver[vehicle_id] = vehicle_id, driver

    def hand_over(self, driver: SimulatedDriver, call: int, now: float, *, broke_down: bool = False) -> None:
        assert driver.latest is not None
        if call < driver.latest.last_call and not broke_down:
            # The vehicle waits here or goes round, and they stay with it.
            driver.work.insert(0, replace(driver.latest, first_call=call))
        driven = replace(driver.latest, last_call=call)
        driver.shifts[-1] = replace(driver.shifts[-1], ends=now, to_stop=driven.destination, on_foot=broke_down)
        driver.driven.append(driven)
        driver.call, driver.busy = call, False

    def foresee(
        self, driver: SimulatedDriver, past: Sequence[DrivingPeriod], work: Sequence[Task], late: float | None = None
    ) -> list[DrivingPeriod]:
        """Their day, if they go on from `past` with this work at its ordered times or as soon after as they can.

        `late` is how far behind the timetable the task that they are on really is.
        """
        shifts = list(past)
        if shifts and driver.busy and (current := driver.latest) is not None:
            ends = max(current.arrives_at + (0 if late is None else late - current.delay), shifts[-1].starts)
            shifts[-1] = replace(shifts[-1], ends=ends, to_stop=current.destination)
        for task in work:
            shift = self._next_shift(driver, shifts, task, task.departs_at, task.vehicle_id)
            last = self._set_out_after(driver, shifts, task.departs_at)
            # They take all of a break that they were told of, even where lateness has eaten into it.
            rests = any(last.starts < since < until <= task.departs_at for since, until in driver.breaks)
            rest = self._ground.settings.labour.break_seconds if rests else 0
            starts = max(task.departs_at, last.ends + rest + shift.travel)
            shifts.append(replace(shift, starts=starts, ends=starts + task.seconds))
        return shifts

    def review(self, driver: SimulatedDriver, shifts: Sequence[DrivingPeriod]) -> DutyRecord:
        mode = driver.run.mode
        whole = list(self.walks.with_errands(mode, shifts, driver.errands)) if driver.errands else shifts
        return review(driver.run, whole, partial(self.walks.seconds, mode), self._ground)

    def _set_out_after(self, driver: SimulatedDriver, past: Sequence[DrivingPeriod], at: float) -> DrivingPeriod:
        """For work that starts at this instant: their last shift, or signing on if it is the first of its spell."""
        spell = driver.run.spells[driver.run.spell_at(at)]
        if past and (past[-1].starts >= spell.starts or spell is driver.run.spells[0]):
            return past[-1]
        stop_id = spell.start_stop_id
        return DrivingPeriod(spell.starts, stop_id, spell.starts, stop_id, 0, on_foot=True, ordered_for=spell.starts)

    def _next_shift(
        self, driver: SimulatedDriver, past: Sequence[DrivingPeriod], task: Task, at: float, vehicle_id: str | None
    ) -> DrivingPeriod:
        mode, last = driver.run.mode, self._set_out_after(driver, past, max(at, task.departs_at))
        is_named = mode is not Mode.TRAM and task.vehicle_id is not None
        ends = at + task.seconds
        shift = DrivingPeriod(at, task.origin, ends, task.destination, 0, False, vehicle_id, task.departs_at, task.trip)
        errands = self.walks.between(driver.errands, last, shift)
        travel = self.walks.after(mode, last, errands, task.origin, vehicle_id if is_named else None)
        stays = vehicle_id is not None and vehicle_id == last.vehicle_id
        if not (is_named or last.on_foot or errands) and (stays or mode is not Mode.TRAM):
            # Where no notice says otherwise, they are taken to have a bus to drive there.
            travel = min(travel, self._ground.empty_seconds(last.to_stop, task.origin, mode))
        return replace(shift, travel=travel)

    def _needs_break(self, driver: SimulatedDriver, task: Task, now: float) -> bool:
        """The pause was to be a break, lateness has eaten into it, and the day would be unlawful without it."""
        seconds = self._ground.settings.labour.break_seconds
        if (last := driver.latest) is None or task.due - last.arrives_at + max(task.delay, last.delay) < seconds:
            return False
        rested = driver.shifts[-1].ends + seconds + self._next_shift(driver, driver.shifts, task, now, None).travel
        rest = driver.work[driver.work.index(task) + 1 :]
        going_on = replace(driver, breaks=[each for each in driver.breaks if each[0] > now])
        broken = [
            self.review(driver, self.foresee(going_on, driver.shifts, [first, *rest])).excess
            for first in (replace(task, delay=int(at) - task.due) for at in (now, rested + 1))
        ]
        return any(broken[0].get(rule, 0) > broken[1].get(rule, 0) for rule in RULES_ON_BREAKS)


def _planned_errands(run: DriverRun, ground: Ground) -> Iterator[Errand]:
    own: list[str | None] = [stint.trip_key for spell in run.spells for stint in spell.stints]
    for each in run.deadheads:
        is_between = each.link in pairwise(own)
        follows = each.link[0] if is_between or each.link[1] not in own else None
        precedes = each.link[1] if each.link[1] in own else None
        places = each.from_stop_id, each.to_stop_id
        yield Errand(ground.vehicle_id_of(each.block_key), *places, each.starts, each.ends, follows, precedes)


def _is_replaced(errand: Errand, order: Instruction) -> bool:
    """A notice lists all that is still to end, but for what lies between two trips on one vehicle."""
    if errand.follows and errand.precedes:
        return False
    return errand.arrives > order.taken_as_begun or any(_is_same(errand, each) for each in order.errands)


def _is_same(one: Errand, other: Errand) -> bool:
    return (one.vehicle_id, one.destination) == (other.vehicle_id, other.destination) and abs(
        one.leaves - other.leaves
    ) < 1800
