"""Which hops of a trip a blockage closes. An express passes stations, so its hops are traced along stopping trains'."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from weakref import WeakKeyDictionary

from reblock.domain.geometry import distance_meters
from reblock.domain.rolling_stock import TrainDay
from reblock.domain.timetable import Pattern, Timetable, Trip
from reblock.domain.track import Segment
from reblock.planning.situation import Closure
from reblock.planning.trains.scene import Scene

# A stopping train that needs more than this times the straight line takes another way than the express.
_MOST_WINDING = 2.0


@dataclass(frozen=True, slots=True)
class ClosedHop:
    call: int
    """The call that it leaves."""
    closure: Closure
    enters: float
    """The share of the hop that lies before the closed stretch."""
    leaves: float


def closed_hops(trip: Trip, scene: Scene) -> list[ClosedHop]:
    """In order of their calls, whenever the closures hold."""
    closures = [each for each in scene.situation.closures if each.mode is trip.route.mode]
    if not closures:
        return []
    lines = lines_of(scene.day, scene.situation.network.timetable)
    hops = [
        ClosedHop(call, each, *shares)
        for each in closures
        for call, *shares in lines.closed(trip.pattern, each.segments)
    ]
    return sorted(hops, key=lambda hop: hop.call)


def lines_of(day: TrainDay, timetable: Timetable) -> "_Lines":
    if day not in _LINES:
        _LINES[day] = _Lines(day, timetable)
    return _LINES[day]


class _Lines:
    def __init__(self, day: TrainDay, timetable: Timetable) -> None:
        self._stock, self._stops = day.stock, timetable.stops
        trips = timetable.day(day.service_date).trips
        lines = {self._stations(pattern.stop_ids) for pattern in {trips[key].pattern for key in day.planned.stages}}
        self._lines = sorted(lines | {line[::-1] for line in lines})
        self.closed = lru_cache(4096)(self._find_closed)
        self._steps = lru_cache(None)(self._find_steps)
        self._meters = lru_cache(None)(self._measure)

    def _stations(self, stop_ids: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(self._stock.station(stop_id).id for stop_id in stop_ids)

    def _find_closed(self, pattern: Pattern, segments: frozenset[Segment]) -> list[tuple[int, float, float]]:
        closed = {step for segment in segments for step in self._steps(*self._stations(segment))}
        found = []
        for call, hop in enumerate(pairwise(self._stations(pattern.stop_ids))):
            steps = self._steps(*hop)
            if shut := [index for index, step in enumerate(steps) if step in closed]:
                meters = [self._meters(*step) + 1 for step in steps]
                found.append((call, sum(meters[: shut[0]]) / sum(meters), sum(meters[: shut[-1] + 1]) / sum(meters)))
        return found

    def _find_steps(self, origin: str, destination: str) -> tuple[Segment, ...]:
        """The way between two stations, from each station on it to the next."""
        straight = self._meters(origin, destination)
        both = (line for line in self._lines if origin in line and destination in line[line.index(origin) + 1 :])
        ways = (line[line.index(origin) : line.index(destination, line.index(origin) + 1) + 1] for line in both)
        for way in sorted((way for way in ways if len(way) > 2), key=len, reverse=True):
            meters = [self._meters(*step) for step in pairwise(way)]
            if max(meters) < straight and sum(meters) <= _MOST_WINDING * straight:
                return tuple(step for hop in pairwise(way) for step in self._steps(*hop))
        return ((origin, destination),)

    def _measure(self, origin: str, destination: str) -> float:
        here, there = self._stops[origin], self._stops[destination]
        return float(distance_meters(here.latitude, here.longitude, there.latitude, there.longitude))


_LINES: WeakKeyDictionary[TrainDay, _Lines] = WeakKeyDictionary()
