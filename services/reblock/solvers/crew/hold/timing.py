"""Delays tasks, in the order of the day, until each has its tram, its driver and a clear track."""

from collections import Counter, defaultdict
from heapq import heapify, heappop, heappush
from itertools import pairwise

from reblock.solvers.crew import labour
from reblock.solvers.crew.hold.queues import Passing, Queues
from reblock.solvers.crew.hours import minutes_beyond
from reblock.solvers.crew.layout import Layout, berth_after, gate_of
from reblock.solvers.crew.problem import Blockage
from reblock.solvers.crew.rota import Rota

_DEADLOCK = 30
"""A task that one other has held up this often is waiting for something that waits for it."""


class Timing:
    """Works on the rota's delays in place."""

    def __init__(self, layout: Layout, rota: Rota, keeps_breaks: bool) -> None:
        """If it `keeps_breaks`, a pause that is a break at the timetabled times stays one."""
        self.layout, self.rota, self._keeps_breaks = layout, rota, keeps_breaks
        self._in_route, self._in_duty = _positions(rota.routes), _positions(rota.duties)
        self._next_in_route = {before: task for task, (_, before) in self._in_route.items()}
        self._next_in_duty = {before: task for task, (_, before) in self._in_duty.items()}
        self._queues = Queues(layout, rota, self._in_route)
        self._blockages: dict[tuple[str, str], list[Blockage]] = defaultdict(list)
        for blockage in layout.problem.blockages if layout.vehicles else ():
            self._blockages[blockage.from_stop, blockage.to_stop].append(blockage)
        self._blocked_stops = {stop for stop, _ in self._blockages}
        self._longest_delay = max(rota.delays, default=0)
        self._due: list[tuple[int, int]] = []
        self._held_up: Counter[tuple[int, int]] = Counter()
        self._impossible: set[int] = set()

    def wait_in_turn(self) -> set[int]:
        """Returns the tasks that no waiting makes possible. The times hold only if there are none."""
        tasks, delays = self.layout.tasks, self.rota.delays
        self._due = [(tasks[task].departure + delays[task], task) for task in self._unsettled()]
        heapify(self._due)
        last = None
        while self._due and not (self._impossible and self.layout.vehicles):
            entry, last_entry = heappop(self._due), last
            (time, task), last = entry, entry
            if time != tasks[task].departure + delays[task] or entry == last_entry:
                continue
            if (seconds := self._lateness(task)) > 0:
                cause = self._in_duty.get(task, (0, -1))[1]
                if not self._delay(task, seconds, cause):
                    self._give_up(task)
                continue
            if task in self._in_route and any(map(self._give_way, self._queues.passings(task, self._longest_delay))):
                self._look_at(task)
                last = None
        return self._impossible

    def _unsettled(self) -> list[int]:
        delays, in_route = self.rota.delays, self._in_route
        return [
            task
            for task in in_route or self._in_duty
            if self._lateness(task) > 0
            or (in_route and (delays[task] or delays[in_route[task][1]] or self._queues.is_new(task)))
        ]

    def _give_way(self, passing: Passing) -> bool:
        """Returns whether that changed a time."""
        # Two trams that leave together may each pass the other by turns, until the second to come waits longer.
        leapfrogs = self._held_up[passing.ahead, passing.behind] if passing.brings_ahead != passing.ahead else 0
        if self._delay(passing.behind, passing.seconds + 60 * leapfrogs, passing.ahead):
            return True
        if passing.brings_ahead >= 0 and self._delay(passing.brings_ahead, passing.seconds_to_swap, passing.behind):
            return True
        self._give_up(passing.behind if self.layout.tasks[passing.ahead].fixed else passing.ahead)
        return False

    def _give_up(self, task: int) -> None:
        if not self.layout.tasks[task].fixed:
            self._impossible.add(task)

    def _delay(self, number: int, seconds: int, cause: int) -> bool:
        task, delays = self.layout.tasks[number], self.rota.delays
        delay = delays[number] + 60 * minutes_beyond(seconds, 0)
        self._held_up[number, cause] += 1
        allowed = task.max_delay if self.layout.vehicles else 0
        if (allowed is not None and delay > allowed) or self._held_up[number, cause] > _DEADLOCK:
            return False
        delays[number], self._longest_delay = delay, max(self._longest_delay, delay)
        for each in {number, self._next_in_route.get(number, number), self._next_in_duty.get(number, number)}:
            self._look_at(each)
        return True

    def _look_at(self, task: int) -> None:
        heappush(self._due, (self.layout.tasks[task].departure + self.rota.delays[task], task))

    def _lateness(self, number: int) -> int:
        """How much later than now planned the task must leave, other trams aside."""
        task = self.layout.tasks[number]
        if task.fixed and task.max_delay == 0:
            return 0
        planned = ready = task.departures[0] + self.rota.delays[number]
        if number in self._in_route:
            ready = max(ready, self._tram_ready(number))
        if number in self._in_duty:
            ready = max(ready, self._driver_ready(number))
        if task.on_track and not self._blocked_stops.isdisjoint(task.stops):
            ready = self._track_clear(number, ready)
        return ready - planned

    def _tram_ready(self, number: int) -> int:
        (index, before), tasks = self._in_route[number], self.layout.tasks
        vehicle, task = self.layout.vehicles[index], tasks[number]
        if before >= 0:
            berth, since = berth_after(tasks[before]), tasks[before].arrivals[-1] + self.rota.delays[before]
        else:
            berth = vehicle.came_from, vehicle.stop
            since = vehicle.available_at if vehicle.standing_since is None else vehicle.standing_since
        turn = max(self.layout.turn(berth, gate_of(task)), 0)
        return max(since + (turn if task.turn_seconds is None else min(turn, task.turn_seconds)), vehicle.available_at)

    def _driver_ready(self, number: int) -> int:
        layout, (driver, before), spells = self.layout, self._in_duty[number], self.rota.spells
        terms, origin = layout.terms[driver], layout.origins[number]
        if before >= 0 and spells[before] == spells[number]:
            place, timetabled = layout.destinations[before], layout.tasks[before].arrivals[-1]
            ready = free_since = timetabled + self.rota.delays[before]
        else:
            shift = layout.first_shift(driver)
            if before >= 0:
                arrival = layout.tasks[before].arrival + self.rota.delays[before]
                shift = shift._replace(
                    spell=spells[before], place=layout.destinations[before], ready=arrival, free_since=arrival
                )
            shift, _ = layout.advance(driver, shift, spells[number])
            place, ready, timetabled, free_since = shift.place, shift.ready, shift.free_since, shift.free_since
        travel = layout.travel(terms, place, origin)
        pause = layout.tasks[number].departures[0] - travel - timetabled
        if self._keeps_breaks and labour.is_break(terms, layout.relief[place], pause):
            ready = max(ready, free_since + terms.shortest_break)
        return ready + travel

    def _track_clear(self, number: int, ready: int) -> int:
        task = self.layout.tasks[number]
        delay = 60 * minutes_beyond(ready, task.departure)
        for hop, segment in enumerate(pairwise(task.stops)):
            enters, leaves = task.departures[hop] + delay, task.arrivals[hop] + delay
            for blockage in self._blockages.get(segment, ()):
                if enters < blockage.end and (leaves > blockage.start or enters >= blockage.start):
                    return self._track_clear(number, task.departure + delay + blockage.end - enters)
        return ready


def _positions(sequences: list[list[int]]) -> dict[int, tuple[int, int]]:
    """For each task, whose it is and the task before it, or -1."""
    return {
        task: (owner, before)
        for owner, sequence in enumerate(sequences)
        for before, task in zip((-1, *sequence), sequence, strict=False)
    }
