"""The streets and track of one service day: where things are, and how long it takes to get between them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np

from reblock.feeds.empty_running import estimate
from reblock.feeds.network import Network
from reblock.messages.disruptions import Blockage
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.model.runs import DayOfRuns
from reblock.model.timetable import Mode, Pattern, Trip
from reblock.model.track import Place, Segment, can_leave_its_way
from reblock.simulation.world.tasks import Task
from reblock.simulation.world.way import Closure

Point = tuple[float, float]


class Ground:
    def __init__(self, network: Network, service_date: date) -> None:
        self.network, self.settings = network, network.settings
        self.day = network.timetable.day(service_date)
        self._lines: dict[Pattern, tuple[list[float], ...]] = {}

    @cached_property
    def runs(self) -> DayOfRuns:
        return self.network.runs.day(self.day.service_date) if self.network.runs else DayOfRuns()

    def place(self, stop_id: str, mode: Mode) -> Place:
        """A stop that the mode doesn't serve, or a garage, is a place of its own."""
        known = self.network.track(self.day.service_date, mode).places.get(stop_id)
        return known or Place(stop_id, stop_id, (stop_id,), relief=True)

    def vehicle_id_of(self, block_key: str) -> str:
        """Where no vehicle is planned for a block, the block's id stands in."""
        return self.network.resources.assignments.get(block_key) or self.day.blocks[block_key].block_id

    def require_stop(self, stop_id: str) -> str:
        if stop_id not in self.network.timetable.stops:
            raise InputError(f"the timetable has no stop {stop_id!r}")
        return stop_id

    def point(self, place: str) -> Point:
        return self.network.empty_running.coordinates(place)

    def point_on(self, pattern: Pattern, call: int, share: float) -> Point:
        """This share of the way from a call to the next."""
        if pattern not in self._lines:
            course = self.network.timetable.course(pattern)
            arrays = (course.call_meters, course.point_meters, course.latitudes, course.longitudes)
            self._lines[pattern] = tuple(array.tolist() for array in arrays)
        calls, along, latitudes, longitudes = self._lines[pattern]
        meters = calls[call] + (share * (calls[call + 1] - calls[call]) if share else 0)
        after = min(max(bisect_right(along, meters), 1), len(along) - 1)
        start, end = (latitudes[after - 1], longitudes[after - 1]), (latitudes[after], longitudes[after])
        stride = along[after] - along[after - 1]
        return between(start, end, (meters - along[after - 1]) / stride if stride > 0 else 0)

    def empty_seconds(self, start: str | Point, stop_id: str, mode: Mode) -> int:
        if isinstance(start, str):
            return self.network.empty_running.seconds(start, stop_id, (self.day,), mode)
        return int(estimate(np.array(start), np.array(self.point(stop_id)), mode, self.settings.timetable)[0])

    def seconds_between(self, before: Task, after: Task) -> int:
        """From the end of one task until the next can leave."""
        trip, mode = after.trip, after.trip.route.mode
        if before.trip is trip and before.last_call <= after.first_call and not after.rescue:
            skipped = trip.departure_offsets[after.first_call] - trip.arrival_offsets[before.last_call]
            longer = self.settings.rules.detour_seconds if can_leave_its_way(mode) else 0
            return skipped + longer if before.last_call < after.first_call else 0
        if mode is Mode.TRAM:
            turns = self.network.track(self.day.service_date, mode).turns
            if (turn := turns.get((before.destination, after.origin))) is not None:
                return turn if after.first_call else min(turn, self._layovers.get(trip, turn))
        return self.empty_seconds(before.destination, after.origin, mode) + self.boarding_seconds(after)

    @cached_property
    def _layovers(self) -> dict[Trip, int]:
        """Before each trip, as timetabled. No turn takes longer."""
        pairs = (pair for block in self.day.blocks.values() for pair in pairwise(block.trips))
        return {after: after.departure - before.arrival for before, after in pairs}

    def boarding_seconds(self, task: Task) -> int:
        return self.settings.rules.rescue_service_seconds if task.rescue else 0

    def closure(self, blockage: Blockage) -> Closure:
        """Of the hops between its two stations, for each mode that calls at the stops named."""
        closed: set[Segment] = set()
        for mode, trips in self._trip_of_each_pattern.items():
            stops, served = self.network.timetable.stops, {stop for trip in trips for stop in trip.pattern.stop_ids}
            named = [
                {stop for stop in served if name in (stop, stops[stop].parent_id)}
                for name in (blockage.from_stop_id, blockage.to_stop_id)
            ]
            start, end = ({other for stop in each for other in self.place(stop, mode).stop_ids} for each in named)
            start, end = named if start == end else (start, end)
            hops = _direct_hops(trips, start, end)
            hops |= _direct_hops(trips, end, start) if blockage.both_directions else set()
            if hops and can_leave_its_way(mode):
                # A closed street also stops the lines that run along it without calling there.
                hops.update(self.network.lines(self.day.service_date, mode).over(frozenset(hops), False, ()))
            closed |= hops
        ends = math.inf if blockage.ends_at is None else posix(blockage.ends_at)
        return Closure(frozenset(closed), posix(blockage.occurred_at), ends)

    @cached_property
    def _trip_of_each_pattern(self) -> dict[Mode, list[Trip]]:
        by_mode: dict[Mode, list[Trip]] = {}
        for trip in {trip.pattern: trip for trip in self.day.trips.values()}.values():
            by_mode.setdefault(trip.route.mode, []).append(trip)
        return by_mode


def between(start: Point, end: Point, share: float) -> Point:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _direct_hops(trips: Sequence[Trip], start: set[str], end: set[str]) -> set[Segment]:
    """A line that takes half as long again from the one to the other goes another way."""
    ways = []
    for trip in trips:
        stop_ids, since = trip.pattern.stop_ids, None
        for call, stop_id in enumerate(stop_ids):
            if stop_id in end and since is not None:
                ways.append((trip.arrival_offsets[call] - trip.departure_offsets[since], stop_ids[since : call + 1]))
                since = None
            since = call if stop_id in start else since
    limit = min((seconds for seconds, _ in ways), default=0) * 1.5 + 60
    return {hop for seconds, way in ways if seconds <= limit for hop in pairwise(way)}
