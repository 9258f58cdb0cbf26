"""Finds the trams that would pass one another."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from reblock.solvers.crew.layout import STRAIGHT_ON, Layout, berth_after, gate_of
from reblock.solvers.crew.rota import Rota


class Passing(NamedTuple):
    """Either delay puts it right: the first keeps the order of the two trams, and the second swaps it."""

    behind: int
    seconds: int
    ahead: int
    """The task on which the other tram leaves."""
    brings_ahead: int
    """The task on which it comes, or -1 if it is there already."""
    seconds_to_swap: int


class _Visit(NamedTuple):
    """A tram at a stop and on the segment after it, at timetabled times."""

    enters: int
    leaves: int
    reaches_next: int
    task: int
    brought_by: int
    came_from: str | None
    going_to: str
    in_the_way: bool
    is_new: bool


class Queues:
    """Reads the rota's delays as they stand at each call."""

    def __init__(self, layout: Layout, rota: Rota, places_in_route: dict[int, tuple[int, int]]) -> None:
        self._layout, self._rota, self._places_in_route = layout, rota, places_in_route
        self._planned = {task for vehicle in layout.vehicles for task in vehicle.planned_tasks}
        self._planned_before = [
            dict(zip(vehicle.planned_tasks, (None, *vehicle.planned_tasks), strict=False))
            for vehicle in layout.vehicles
        ]
        self._by_stop: dict[str, tuple[list[_Visit], list[int], int]] = {}

    def is_new(self, number: int) -> bool:
        """Whether the wait before this task is a change, as it is where the plan has the tram come from another."""
        (vehicle, before), tasks = self._places_in_route[number], self._layout.tasks
        planned_before = self._planned_before[vehicle].get(tasks[number].id, "")
        if tasks[number].wait_is_changed:
            return True
        if before < 0:
            return planned_before is not None
        return planned_before != tasks[before].id

    def passings(self, number: int, longest_delay: int) -> Iterator[Passing]:
        task, delays = self._layout.tasks[number], self._rota.delays
        for hop, stop in enumerate(task.stops[:-1] if task.on_track else ()):
            visits, times, longest_visit = self._at(stop)
            mine = self._visit(number, hop)
            enters, ends = self._enters(mine), mine.reaches_next + delays[number]
            first = bisect_left(times, enters - longest_visit - longest_delay)
            for other in visits[first : bisect_right(times, ends)]:
                if other.reaches_next + delays[other.task] > enters and other.task != number:
                    yield from self._passes(other, mine)
                    yield from self._passes(mine, other)

    def _passes(self, behind: _Visit, ahead: _Visit) -> Iterator[Passing]:
        late, ahead_late = self._rota.delays[behind.task], self._rota.delays[ahead.task]
        lead = behind.leaves + late - ahead.leaves - ahead_late
        same_way = behind.going_to == ahead.going_to
        if lead > 0:
            gain = ahead.reaches_next + ahead_late - behind.reaches_next - late
            if gain > 0 and same_way and (self._is_changed(behind.task) or self._is_changed(ahead.task)):
                yield Passing(behind.task, gain, ahead.task, ahead.task, lead)
        elif lead < 0 and behind.in_the_way and ahead.in_the_way:
            same_side = behind.came_from is not None and behind.came_from == ahead.came_from
            later = self._enters(behind) - self._enters(ahead)
            if later > 0 and (same_way or same_side) and (self._waits_anew(behind) or self._waits_anew(ahead)):
                yield Passing(behind.task, -lead, ahead.task, ahead.brought_by, later)

    def _enters(self, visit: _Visit) -> int:
        return visit.enters + (self._rota.delays[visit.brought_by] if visit.brought_by >= 0 else 0)

    def _is_changed(self, task: int) -> bool:
        return task >= 0 and (self._rota.delays[task] > 0 or self._layout.tasks[task].id not in self._planned)

    def _waits_anew(self, visit: _Visit) -> bool:
        return visit.is_new or self._is_changed(visit.task) or self._is_changed(visit.brought_by)

    @cached_property
    def _hops_from(self) -> dict[str, list[tuple[int, int]]]:
        hops = defaultdict(list)
        for number in self._places_in_route:
            task = self._layout.tasks[number]
            for hop, stop in enumerate(task.stops[:-1] if task.on_track else ()):
                hops[stop].append((number, hop))
        return hops

    def _at(self, stop: str) -> tuple[list[_Visit], list[int], int]:
        if stop not in self._by_stop:
            visits = sorted((self._visit(*each) for each in self._hops_from[stop]), key=lambda visit: visit.enters)
            longest = max(visit.reaches_next - visit.enters for visit in visits)
            self._by_stop[stop] = visits, [visit.enters for visit in visits], longest
        return self._by_stop[stop]

    def _visit(self, number: int, hop: int) -> _Visit:
        layout, task = self._layout, self._layout.tasks[number]
        stop, going_to, leaves, reaches = task.stops[hop], task.stops[hop + 1], task.departures[hop], task.arrivals[hop]
        on_line = stop not in layout.place_of or not layout.places[layout.place_of[stop]].siding
        if hop:
            enters = task.arrivals[hop - 1]
            return _Visit(enters, leaves, reaches, number, number, task.stops[hop - 1], going_to, on_line, False)
        index, before = self._places_in_route[number]
        vehicle = layout.vehicles[index]
        berth = berth_after(layout.tasks[before]) if before >= 0 else (vehicle.came_from, vehicle.stop)
        since = layout.tasks[before].arrival if before >= 0 else vehicle.standing_since
        if since is None or not on_line or layout.turn(berth, gate_of(task)) != STRAIGHT_ON:
            return _Visit(leaves, leaves, reaches, number, number, None, going_to, False, False)
        return _Visit(since, leaves, reaches, number, before, berth[0], going_to, True, self.is_new(number))
