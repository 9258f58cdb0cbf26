"""Which hops of a mode's lines run over a stretch of way, including those of expresses that don't call there."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

from reblock.feeds.track.streets import Street
from reblock.model.geometry import distance_meters
from reblock.model.timetable import Mode, Pattern, Timetable
from reblock.model.track import ClosedPart, Segment

# These modes have many streets to choose from, so where a line has a shape, only that says which one it takes.
_ON_THE_ROAD = (Mode.BUS, Mode.TROLLEYBUS)
# A stopping service that needs more than this times the straight line takes another way than the express.
_MOST_WINDING = 2.0
# How far apart two lines on one street may be drawn: by their shapes, or straight from stop to stop.
_SHAPES_APART_METERS = 30
_STOPS_APART_METERS = 60
# Of a long stretch, a line that calls elsewhere must share this much. Less may be just the way into a bus station.
_SHARED_METERS = 400

Stretch = frozenset[Segment]
_Closed = tuple[Segment, ClosedPart]


class Lines:
    """One mode's patterns on one service date. `station` gives the id that the platforms of a station share."""

    def __init__(
        self, mode: Mode, patterns: Iterable[Pattern], timetable: Timetable, station: Callable[[str], str]
    ) -> None:
        self.patterns = list(dict.fromkeys(patterns))
        self.stop_ids = {stop_id for pattern in self.patterns for stop_id in pattern.stop_ids}
        self._mode, self._timetable, self._station = mode, timetable, station
        lines = {tuple(map(station, pattern.stop_ids)) for pattern in self.patterns}
        self._lines_at: dict[str, list[tuple[str, ...]]] = {}
        for line in sorted(lines | {line[::-1] for line in lines}):
            for each in set(line):
                self._lines_at.setdefault(each, []).append(line)
        self.over = lru_cache(1024)(self._find_over)
        self._steps = lru_cache(None)(self._find_steps)
        self._meters = lru_cache(None)(self._measure)

    def _find_over(
        self, stretch: Stretch, also_opposite: bool, extra: tuple[Pattern, ...]
    ) -> Mapping[Segment, ClosedPart]:
        """The hops that run over the stretch, of these lines and of `extra` trips.

        With `also_opposite`, so do those that run the other way along it, whatever their stops are called.
        """
        if extra:
            unknown = self._traced(extra, stretch, also_opposite)
            known = {hop for pattern in self.patterns for hop in pairwise(pattern.stop_ids)}
            return {hop: part for hop, part in unknown if hop not in known} | dict(
                self.over(stretch, also_opposite, ())
            )
        streets = list(self._streets(stretch))
        has_shapes = all(is_shaped for _, is_shaped in streets)
        ahead = [street for street, _ in streets]
        opposite = [street.reversed() for street in ahead if also_opposite]
        extent = max(self._meters(start, end) for start, _ in stretch for _, end in stretch)
        least = min(extent / 2, _SHARED_METERS)
        hops: list[_Closed] = []
        to_trace = []
        for pattern in self.patterns:
            is_shaped = has_shapes and pattern.shape_id is not None
            if is_shaped and self._mode in _ON_THE_ROAD:
                hops += self._along(pattern, ahead + opposite, _SHAPES_APART_METERS, least)
            else:
                width = _SHAPES_APART_METERS if is_shaped else _STOPS_APART_METERS
                hops += self._along(pattern, opposite, width, least)
                to_trace.append(pattern)
        found = dict.fromkeys(stretch, ClosedPart(0, 1))
        for hop, part in (*hops, *self._traced(to_trace, stretch, also_opposite)):
            other = found.get(hop, part)
            found[hop] = ClosedPart(min(part.start, other.start), max(part.end, other.end))
        return found

    def _streets(self, stretch: Stretch) -> Iterator[tuple[Street, bool]]:
        """Each hop of the stretch, and whether it follows a shape."""
        left = set(stretch)
        for pattern in sorted(self.patterns, key=lambda each: each.shape_id is None):
            for call, hop in enumerate(pairwise(pattern.stop_ids)):
                if hop in left:
                    left.remove(hop)
                    yield Street.of(self._timetable.course(pattern), call), pattern.shape_id is not None

    def _along(self, pattern: Pattern, streets: Sequence[Street], width: int, least: float) -> list[_Closed]:
        """The pattern's hops along these streets, if they share at least `least` meters with them in all."""
        found = [each for street in streets for each in street.hops_along(self._timetable.course(pattern), width)]
        if sum(meters for _, meters, _ in found) < least:
            return []
        return [((pattern.stop_ids[call], pattern.stop_ids[call + 1]), part) for call, _, part in found]

    def _traced(self, patterns: Sequence[Pattern], stretch: Stretch, also_opposite: bool) -> Iterator[_Closed]:
        """An express is taken to pass the stations at which a stopping service calls between the same two."""
        hops = [(self._station(start), self._station(end)) for start, end in stretch]
        # A bus's long hop may be on a motorway, and closing that leaves the stopping line's streets open.
        closed = {step for hop in hops for step in ([hop] if self._mode is Mode.BUS else self._steps(*hop))}
        closed = {step for step in closed if step[0] != step[1]}
        closed |= {(end, start) for start, end in closed if also_opposite}
        stations = {station for step in closed for station in step}
        nearby = {station for each in stations for line in self._lines_at.get(each, ()) for station in line}
        for hop in dict.fromkeys(hop for pattern in patterns for hop in pairwise(pattern.stop_ids)):
            origin, destination = map(self._station, hop)
            if (origin, destination) in closed:
                yield hop, ClosedPart(0, 1)
            elif origin in nearby and destination in nearby:
                steps = self._steps(origin, destination)
                if shut := [index for index, step in enumerate(steps) if step in closed]:
                    meters = [self._meters(*step) + 1 for step in steps]
                    before, through = sum(meters[: shut[0]]), sum(meters[: shut[-1] + 1])
                    yield hop, ClosedPart(before / sum(meters), through / sum(meters))

    def _find_steps(self, origin: str, destination: str) -> tuple[Segment, ...]:
        """The way between two stations, from each station on it to the next."""
        both = (line for line in self._lines_at.get(origin, ()) if destination in line[line.index(origin) + 1 :])
        ways = (line[line.index(origin) : line.index(destination, line.index(origin) + 1) + 1] for line in both)
        for way in sorted((way for way in ways if len(way) > 2), key=len, reverse=True):
            straight, meters = self._meters(origin, destination), [self._meters(*step) for step in pairwise(way)]
            if max(meters) < straight and sum(meters) <= _MOST_WINDING * straight:
                return tuple(step for hop in pairwise(way) for step in self._steps(*hop))
        return ((origin, destination),)

    def _measure(self, origin: str, destination: str) -> float:
        here, there = self._timetable.stops[origin], self._timetable.stops[destination]
        return float(distance_meters(here.latitude, here.longitude, there.latitude, there.longitude))
