"""Tram lines on double track. Times are minutes from midnight."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

from reblock.simulation.sample_city.service import SHORTEST_LAYOVER, CityTrip, Line, Way
from reblock.simulation.sample_city.streets import CityStop, Streets

_FIRST_DEPARTURE, _LAST_DEPARTURE = 5 * 60 + 15, 23 * 60 + 45
_DAYTIME = range(6 * 60 + 30, 19 * 60)
_PLATFORM_OFFSET_KM = 0.008
_STAGGER_MINUTES = 3

TRAM_LINES = (
    Line("A", ("University", "Cathedral", "Market Square", "Central Station", "Stadium"), 12, "A", tram=True),
    Line(
        "B", ("Old Brewery", "Town Bridge", "Market Square", "Central Station", "General Hospital"), 12, "B", tram=True
    ),
    Line("C", ("University", "Cathedral", "Corn Exchange", "Central Station", "Stadium"), 12, "A", tram=True),
)
"""A and B share the track from Market Square to Central Station. A and C are each other's way round the centre."""

TURNING_POINTS = ("Cathedral", "Market Square", "Central Station", "Town Bridge")
RELIEF_POINTS = ("Central Station",)


def lay_tramways(streets: Streets, lines: Iterable[Line]) -> list[Way]:
    """Each stop gets a platform for each direction, so lines that share a street must list it the same way round."""
    ways = []
    for line in lines:
        for direction, junctions in enumerate((line.junctions, line.junctions[::-1])):
            shape, calls = streets.path(junctions)
            minutes = accumulate((_hop_minutes(one, other) for (one, _), (other, _) in pairwise(calls)), initial=0)
            platforms = [(platform(stop, direction), kilometers) for stop, kilometers in calls]
            ways.append(Way(line, direction, shape, platforms, tuple(minutes)))
    return ways


def platform(stop: CityStop, direction: int) -> CityStop:
    east, north = stop.point
    return CityStop(f"{stop.id}{'ab'[direction]}", stop.name, (east, north + _PLATFORM_OFFSET_KM * (2 * direction - 1)))


def _hop_minutes(one: CityStop, other: CityStop) -> int:
    """The same for every line, so that no tram catches another up."""
    return 1 if (int(one.id) + int(other.id)) % 5 < 2 else 2


def tram_trips(ways: list[Way]) -> Iterator[CityTrip]:
    """Every other trip runs by day only."""
    for number, way in enumerate(ways):
        headway, minutes = way.line.headway, way.minutes[-1]
        turn = way.direction * (minutes + SHORTEST_LAYOVER + 2)
        first = _FIRST_DEPARTURE + (number // 2 * _STAGGER_MINUTES + turn) % (2 * headway)
        for slot, departure in enumerate(range(first, _LAST_DEPARTURE, headway)):
            if slot % 2 == 0 or departure in _DAYTIME:
                yield CityTrip(way, departure, departure + minutes)


def track_text(streets: Streets, turning_points: Iterable[str], relief_points: Iterable[str]) -> str:
    """A track file for these junctions. All else is left to be inferred."""
    reliefs = set(relief_points)
    return "\n".join(
        f'[[place]]  # {name}\nstops = ["{platform(streets.junctions[name], 0).id}"]\nturn_seconds = 180\n'
        + ("relief = true\n" if name in reliefs else "")
        for name in turning_points
    )
