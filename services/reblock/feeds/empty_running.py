"""How long an empty vehicle takes from one place to another, and how far it goes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from reblock.feeds.repairs import Repair, Repairs
from reblock.model.depots import Depot, Resources
from reblock.model.geometry import distance_meters
from reblock.model.runs import Runs
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.timetable import Mode, ServiceDay, Timetable

_DAYS_KEPT = 8
_ESTIMATES_KEPT = 65_536

_Times = Mapping[str, Mapping[str, int]]
"""Seconds, by origin and then by destination."""


def estimate(
    origins: NDArray[np.float64], destinations: NDArray[np.float64], mode: Mode, settings: TimetableSettings
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Seconds and meters from distance alone. The arrays broadcast, with latitude and longitude on their last axis."""
    straight = distance_meters(origins[..., 0], origins[..., 1], destinations[..., 0], destinations[..., 1])
    meters = np.rint(straight * settings.detour_factor)
    speed_kmh = settings.empty_speed_kmh_by_mode.get(mode, settings.empty_speed_kmh)
    return np.ceil(meters * 3600 / (speed_kmh * 1000)).astype(np.int32), meters.astype(np.int32)


class EmptyRunning:
    """A place is the id of a stop or a depot.

    A time is the operator's own where `resources` or the drivers' runs have one, and else an estimate from distance.
    Either way it is no longer than the shortest connection between the two places in the blocks of `days`, so that the
    timetable as published can always be run.
    """

    def __init__(
        self,
        timetable: Timetable,
        resources: Resources,
        settings: TimetableSettings,
        garages: Mapping[str, Depot] | None = None,
        runs: Runs | None = None,
    ) -> None:
        """`garages` are places that only the drivers' runs have."""
        self._stops = timetable.stops
        self._depots = {**(garages or {}), **resources.depots}
        self._settings = settings
        self._given: dict[str, dict[str, int]] = defaultdict(dict)
        for (origin, destination), seconds in resources.empty_seconds.items():
            self._given[origin][destination] = seconds
        self._connections = lru_cache(_DAYS_KEPT)(_shortest_connections)
        self._in_runs = lru_cache(_DAYS_KEPT)(partial(_shortest_deadheads, runs))
        self._estimated_seconds = lru_cache(_ESTIMATES_KEPT)(self._estimate_seconds)

    def knows(self, place: str) -> bool:
        return place in self._stops or place in self._depots

    def name(self, place: str) -> str:
        found = self._stops.get(place) or self._depots.get(place)
        return found.name if found else place

    def coordinates(self, place: str) -> tuple[float, float]:
        """Latitude and longitude. Raises `KeyError` for a place that is neither a stop nor a depot."""
        found = self._stops.get(place) or self._depots[place]
        return found.latitude, found.longitude

    def matrices(
        self, places: Sequence[str], days: Sequence[ServiceDay], mode: Mode
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Seconds and meters, from each of `places` (the row) to each (the column)."""
        numbers = {place: number for number, place in enumerate(dict.fromkeys(places))}
        points = np.array([self.coordinates(place) for place in numbers]).reshape(-1, 2)
        seconds, meters = estimate(points[:, None], points[None, :], mode, self._settings)
        listed = (entry for times in self._listed(days, mode) for entry in _entries(times, numbers))
        for row, column, given in sorted(listed, reverse=True):
            seconds[row, column] = given
        for day in days:
            for row, column, shown in _entries(self._connections(day)[mode], numbers):
                seconds[row, column] = min(seconds[row, column], shown)
        np.fill_diagonal(seconds, 0)
        if len(numbers) == len(places):
            return seconds, meters
        order = [numbers[place] for place in places]
        return seconds[np.ix_(order, order)], meters[np.ix_(order, order)]

    def seconds(self, origin: str, destination: str, days: Sequence[ServiceDay], mode: Mode) -> int:
        """One entry of `matrices`."""
        if origin == destination:
            return 0
        listed = [
            times[origin][destination] for times in self._listed(days, mode) if destination in times.get(origin, ())
        ]
        seconds = min(listed) if listed else self._estimated_seconds(origin, destination, mode)
        for day in days:
            seconds = min(seconds, self._connections(day)[mode].get(origin, {}).get(destination, seconds))
        return seconds

    def seconds_if_known(self, origin: str, destination: str, days: Sequence[ServiceDay], mode: Mode) -> float:
        """Infinite to or from a place that has no coordinates."""
        is_known = self.knows(origin) and self.knows(destination)
        return self.seconds(origin, destination, days, mode) if is_known or origin == destination else math.inf

    def overruled(self, day: ServiceDay) -> tuple[Repair, ...]:
        """The operator's own times that would make a connection of this day impossible, and so give way to it."""
        repairs = Repairs()
        for connections in self._connections(day).values():
            for origin, onward in connections.items():
                for destination, shown in onward.items():
                    if (given := self._given.get(origin, {}).get(destination, 0)) > shown:
                        example = f"{origin} to {destination} is given {given} s, and a block allows {shown} s"
                        repairs.add("empty running times", "times too long for the day's blocks, shortened", example)
        return repairs.all()

    def _listed(self, days: Sequence[ServiceDay], mode: Mode) -> list[_Times]:
        return [self._given, *[self._in_runs(day)[mode] for day in days]]

    def _estimate_seconds(self, origin: str, destination: str, mode: Mode) -> int:
        start, end = np.array([self.coordinates(origin)]), np.array([self.coordinates(destination)])
        return int(estimate(start, end, mode, self._settings)[0][0])


def _shortest_connections(day: ServiceDay) -> dict[Mode, _Times]:
    shortest: dict[Mode, dict[str, dict[str, int]]] = {mode: {} for mode in Mode}
    for block in day.blocks.values():
        for before, after in pairwise(block.trips):
            if before.destination != after.origin:
                onward, gap = shortest[block.mode].setdefault(before.destination, {}), after.departure - before.arrival
                onward[after.origin] = min(gap, onward.get(after.origin, gap))
    return dict(shortest)


def _shortest_deadheads(runs: Runs | None, day: ServiceDay) -> dict[Mode, _Times]:
    shortest: dict[Mode, dict[str, dict[str, int]]] = {mode: {} for mode in Mode}
    for run in runs.day(day.service_date).runs.values() if runs else ():
        for each in run.deadheads:
            onward, seconds = shortest[run.mode].setdefault(each.from_stop_id, {}), each.ends - each.starts
            onward[each.to_stop_id] = min(seconds, onward.get(each.to_stop_id, seconds))
    return dict(shortest)


def _entries(times: _Times, numbers: Mapping[str, int]) -> Iterator[tuple[int, int, int]]:
    for origin in times.keys() & numbers.keys():
        onward = times[origin]
        for destination in onward.keys() & numbers.keys():
            yield numbers[origin], numbers[destination], onward[destination]
