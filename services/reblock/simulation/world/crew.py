"""Simulated drivers. They work what they were told, in that order, and insist on the breaks that they need."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from reblock.domain.runs import DriverRun
from reblock.domain.timetable import Mode, Trip, TripKey
from reblock.simulation.world.ground import Ground
from reblock.simulation.world.labour import Shift, review
from reblock.simulation.world.tasks import Task, Worker


@dataclass(slots=True, eq=False, kw_only=True)
class SimulatedDriver(Worker):
    run: DriverRun
    timetabled: tuple[Task, ...]
    shifts: list[Shift] = field(default_factory=list)
    """The last is still open while they are busy."""
    driven: list[Task] = field(default_factory=list)
    """What each shift that is over was spent on."""
    vehicle_id: str | None = None
    """The one that they are with, or were with last."""
    absent: bool = False


class Crew:
    """Empty without runs. A part of a trip that is in no run has a driver of whom nothing is known."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self.drivers: dict[str, SimulatedDriver] = {}
        self._in_runs: dict[TripKey, list[Task]] = defaultdict(list)
        self._ever_given: dict[TripKey, dict[str, SimulatedDriver]] = defaultdict(dict)
        self._quick_ways: dict[tuple[str, str], float] = {}
        for run in ground.runs.runs.values():
            work: list[Task] = []
            for spell in run.spells:
                tasks = [Task(ground.day.trips[s.trip_key], s.first_call, s.last_call) for s in spell.stints]
                self._note_ways(run.mode, spell.start_stop_id, spell.starts, tasks)
                work += tasks
            driver = self.drivers[run.run_id] = SimulatedDriver(run.run_id, work, run=run, timetabled=tuple(work))
            for task in work:
                self._in_runs[task.trip.key].append(task)
            self.note_work(driver, work)

    def note_work(self, driver: SimulatedDriver, work: Sequence[Task]) -> None:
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
        shift = self._next_shift(driver, driver.shifts, task, now, vehicle_id == driver.vehicle_id)
        free_since = self._setting_out(driver, driver.shifts, now)[0]
        pause = now - shift.travel - free_since
        if driver.shifts and pause < rules.break_seconds and self._needs_break(driver, task, now):
            return free_since + rules.break_seconds + shift.travel
        return free_since + shift.travel

    def take_over(self, driver: SimulatedDriver, task: Task, call: int, vehicle_id: str, now: float) -> None:
        driver.work.remove(task)
        driver.begun.add(task.id)
        task = replace(task, first_call=call)
        driver.shifts.append(self._next_shift(driver, driver.shifts, task, now, vehicle_id == driver.vehicle_id))
        driver.begin(task)
        driver.vehicle_id = vehicle_id

    def hand_over(self, driver: SimulatedDriver, call: int, now: float, *, broke_down: bool = False) -> None:
        assert driver.latest is not None
        if call < driver.latest.last_call and not broke_down:
            # The vehicle waits here or goes round, and they stay with it.
            driver.work.insert(0, replace(driver.latest, first_call=call))
        driven = replace(driver.latest, last_call=call)
        driver.shifts[-1] = replace(driver.shifts[-1], ends=now, to_stop=driven.destination, on_foot=broke_down)
        driver.driven.append(driven)
        driver.call, driver.busy = call, False

    def foresee(self, driver: SimulatedDriver, past: Sequence[Shift], work: Sequence[Task]) -> list[Shift]:
        """Their day, if they go on from `past` with this work at its ordered times or as soon after as they can."""
        shifts = list(past)
        if shifts and driver.busy and (current := driver.latest) is not None:
            ends = max(current.arrives_at, shifts[-1].starts)
            shifts[-1] = replace(shifts[-1], ends=ends, to_stop=current.destination)
        for task in work:
            shift = self._next_shift(driver, shifts, task, task.departs_at, False)
            starts = max(task.departs_at, self._setting_out(driver, shifts, task.departs_at)[0] + shift.travel)
            shifts.append(replace(shift, starts=starts, ends=starts + task.seconds))
        return shifts

    def travel_seconds(self, mode: Mode, origin: str, destination: str) -> float:
        """A way that some run takes is as quick as that run has it."""
        start, end = (self._ground.place(stop_id, mode).id for stop_id in (origin, destination))
        usual = self._ground.settings.labour.travel_seconds
        return 0 if start == end else min(self._quick_ways.get((start, end), usual), usual)

    def _setting_out(self, driver: SimulatedDriver, past: Sequence[Shift], at: float) -> tuple[float, str]:
        """From when and where they are free for work that starts at this instant."""
        spells = driver.run.spells
        spell = next((each for each in reversed(spells) if each.starts <= at), spells[0])
        if past and (past[-1].starts >= spell.starts or spell is spells[0]):
            return past[-1].ends, past[-1].to_stop
        return spell.starts, spell.start_stop_id

    def _next_shift(self, driver: SimulatedDriver, past: Sequence[Shift], task: Task, at: float, stays: bool) -> Shift:
        stop_id, mode = self._setting_out(driver, past, at)[1], driver.run.mode
        travel = self.travel_seconds(mode, stop_id, task.origin)
        if (
            travel
            and past
            and stop_id == past[-1].to_stop
            and not past[-1].on_foot
            and (stays or mode is not Mode.TRAM)
        ):
            # They can drive there.
            travel = min(travel, self._ground.empty_seconds(stop_id, task.origin, mode))
        return Shift(at, task.origin, at + task.seconds, task.destination, travel)

    def _needs_break(self, driver: SimulatedDriver, task: Task, now: float) -> bool:
        """The pause was to be a break, lateness has eaten into it, and the day would be unlawful without it."""
        seconds = self._ground.settings.labour.break_seconds
        if (last := driver.latest) is None or task.due - last.arrives_at + max(task.delay, last.delay) < seconds:
            return False
        rested = driver.shifts[-1].ends + seconds + self._next_shift(driver, driver.shifts, task, now, False).travel
        rest = driver.work[driver.work.index(task) + 1 :]
        broken = [
            review(driver.run, self.foresee(driver, driver.shifts, [first, *rest]), self._ground).excess
            for first in (replace(task, delay=int(at) - task.due) for at in (now, rested + 1))
        ]
        return any(broken[0].get(rule, 0) > broken[1].get(rule, 0) for rule in ("breaks", "stretch"))

    def _note_ways(self, mode: Mode, start_stop_id: str, starts: int, tasks: Sequence[Task]) -> None:
        ways = [(start_stop_id, task.origin, task.departs_at - starts) for task in tasks[:1]]
        ways += [(one.destination, other.origin, other.departs_at - one.arrives_at) for one, other in pairwise(tasks)]
        for origin, destination, seconds in ways:
            way = self._ground.place(origin, mode).id, self._ground.place(destination, mode).id
            self._quick_ways[way] = min(seconds, self._quick_ways.get(way, seconds))
