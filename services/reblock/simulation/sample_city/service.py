"""The city's lines, their trips and their blocks. Times are minutes from midnight."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from reblock.simulation.sample_city.streets import CityStop, Point, Streets

SAMPLE_DATE = date(2026, 3, 10)
"""A Tuesday with no clock change. The city runs the same timetable on every date."""
FIRST_DATE, LAST_DATE = "19700101", "99981231"

_FIRST_DEPARTURE, _EVENING, _LAST_DEPARTURE = 5 * 60 + 30, 20 * 60, 23 * 60 + 45
_PEAKS = (range(6 * 60 + 45, 9 * 60), range(15 * 60 + 45, 18 * 60 + 15))
_SPEED_KMH, _PEAK_SPEED_KMH, _EVENING_SPEED_KMH = 21, 19, 24
SHORTEST_LAYOVER = 4
_LONGEST_LAYOVER = 40
"""A vehicle that would wait longer goes back to its depot, which ends its block."""


@dataclass(frozen=True, slots=True)
class Line:
    name: str
    junctions: tuple[str, ...]
    headway: int
    """By day. A bus line's is halved in the peaks."""
    pool: str
    """Lines of one pool share their vehicles."""
    tram: bool = False


LINES = (
    Line("1", ("Northgate", "Beacon Park", "Corn Exchange", "Market Square", "Town Bridge", "Southmead"), 20, "1"),
    Line("2", ("Science Park", "University", "Cathedral", "Market Square", "Central Station", "Stadium"), 20, "2"),
    Line("3", ("Westfield", "Cathedral", "Market Square", "Central Station", "Eastwood"), 30, "3"),
    Line("4", ("Harbour", "Old Brewery", "Town Bridge", "Market Square", "Corn Exchange", "General Hospital"), 30, "4"),
    Line("5", ("Central Station", "Stadium", "Airport"), 30, "5"),
    Line("6", ("Central Station", "Corn Exchange", "Beacon Park", "Northgate"), 30, "5"),
    Line("7", ("Westfield", "University", "Beacon Park", "General Hospital", "Eastwood"), 30, "7"),
    Line("8", ("Westfield", "Old Brewery", "Gasworks Corner", "Stadium", "Eastwood"), 30, "7"),
    Line("9", ("Central Station", "Town Bridge", "Old Brewery", "Harbour"), 30, "9"),
    Line("10", ("Southmead", "Gasworks Corner", "Central Station", "General Hospital"), 30, "10"),
)


@dataclass(frozen=True, slots=True, eq=False)
class Way:
    """A line in one direction."""

    line: Line
    direction: int
    shape: list[Point]
    calls: list[tuple[CityStop, float]]
    """Each stop, with its kilometers from the start."""
    minutes: tuple[int, ...] = ()
    """To each call, where that is the same all day."""

    @property
    def id(self) -> str:
        return f"{self.line.name}{'ab'[self.direction]}"

    @property
    def origin(self) -> CityStop:
        return self.calls[0][0]

    @property
    def destination(self) -> CityStop:
        return self.calls[-1][0]

    @property
    def kilometers(self) -> float:
        return self.calls[-1][1]


@dataclass(frozen=True, slots=True)
class CityTrip:
    way: Way
    departure: int
    arrival: int

    @property
    def id(self) -> str:
        return f"{self.way.id}-{self.departure // 60:02}{self.departure % 60:02}"


def lay_ways(streets: Streets) -> list[Way]:
    return [
        Way(line, direction, *streets.path(junctions))
        for line in LINES
        for direction, junctions in enumerate((line.junctions, line.junctions[::-1]))
    ]


def bus_trips(ways: list[Way]) -> Iterator[CityTrip]:
    return (trip for way in ways for trip in _trips(way))


def plan_blocks(trips: Iterable[CityTrip]) -> dict[str, list[CityTrip]]:
    """By `block_id`. Each trip takes the vehicle of its pool that arrived last, so the peaks' extra ones go home."""
    blocks: dict[str, list[CityTrip]] = {}
    for trip in sorted(trips, key=lambda trip: trip.departure):
        pool = [block for block in blocks.values() if block[0].way.line.pool == trip.way.line.pool]
        waiting = [
            block
            for block in pool
            if block[-1].way.destination.name == trip.way.origin.name
            and SHORTEST_LAYOVER <= trip.departure - block[-1].arrival <= _LONGEST_LAYOVER
        ]
        if waiting:
            max(waiting, key=lambda block: block[-1].arrival).append(trip)
        else:
            blocks[f"{trip.way.line.pool}{len(pool) + 1:02}"] = [trip]
    return blocks


def _trips(way: Way) -> Iterator[CityTrip]:
    headway = way.line.headway
    # The way back is timed to leave soon after the way out arrives, and lines are staggered.
    turn = way.direction * (_running_minutes(way, _PEAK_SPEED_KMH) + SHORTEST_LAYOVER)
    first = _FIRST_DEPARTURE + (7 * LINES.index(way.line) + turn) % headway
    for slot, departure in enumerate(range(first, _LAST_DEPARTURE, headway // 2)):
        if any(departure in peak for peak in _PEAKS):
            yield CityTrip(way, departure, departure + _running_minutes(way, _PEAK_SPEED_KMH))
        elif slot % 2 == 0:
            speed = _SPEED_KMH if departure < _EVENING else _EVENING_SPEED_KMH
            yield CityTrip(way, departure, departure + _running_minutes(way, speed))


def _running_minutes(way: Way, speed_kmh: float) -> int:
    return round(way.kilometers / speed_kmh * 60)
