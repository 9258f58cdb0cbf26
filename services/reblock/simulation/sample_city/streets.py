"""The city's map. A point is kilometers east and north of Market Square."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count, pairwise, product
from random import Random

Point = tuple[float, float]

JUNCTIONS: dict[str, Point] = {
    "Market Square": (0.0, 0.0),
    "Central Station": (0.9, -0.5),
    "Cathedral": (-0.9, 0.6),
    "Town Bridge": (-0.5, -1.2),
    "Corn Exchange": (0.7, 1.1),
    "University": (-2.9, 2.4),
    "General Hospital": (3.0, 2.1),
    "Stadium": (3.0, -2.2),
    "Old Brewery": (-2.6, -2.1),
    "Beacon Park": (0.1, 3.1),
    "Gasworks Corner": (0.3, -3.2),
    "Northgate": (0.5, 5.6),
    "Science Park": (-4.9, 3.9),
    "Westfield": (-5.4, -0.2),
    "Harbour": (-4.3, -4.1),
    "Southmead": (0.7, -5.5),
    "Airport": (5.9, -3.7),
    "Eastwood": (5.5, 0.5),
}
DEPOTS: dict[str, tuple[str, Point]] = {
    "north-depot": ("North Depot", (1.3, 3.6)),
    "south-depot": ("South Depot", (-0.9, -3.3)),
}

_STOP_SPACING_KM = 0.45
_SHAPE_POINTS_PER_HOP = 4
_WIDEST_BEND = 0.12
_NAME_STARTS = (
    "Abbey Acacia Albion Ash Barley Beech Birch Bramble Canal Castle Cedar Chapel Cherry Clover Copper Elm Fern Forge "
    "Foundry Garden Granary Hazel Heather Holly Ivy Juniper Kiln Larch Laurel Linden Maple Meadow Mill Oak Orchard "
    "Poplar Priory Quarry Rowan School Spring Tannery Vine Weaver Willow Windmill"
)
_NAME_ENDS = "Road Street Lane Avenue Green Hill"


@dataclass(frozen=True, slots=True)
class CityStop:
    id: str
    name: str
    point: Point


class Streets:
    """Lays a street between two junctions when a line first needs it. Lines on one street share its stops."""

    def __init__(self, junctions: Mapping[str, Point] = JUNCTIONS) -> None:
        self._stop_ids = count(1001)
        # Only `random()` is promised to give the same numbers in every version of Python.
        self._random = Random(1).random
        names = [" ".join(words) for words in product(_NAME_STARTS.split(), _NAME_ENDS.split())]
        self._names = iter(sorted(names, key=lambda _: self._random()))
        self.junctions = {name: self._add_stop(name, point) for name, point in junctions.items()}
        self._streets: dict[tuple[str, str], list[Point | CityStop]] = {}

    def path(self, junctions: tuple[str, ...]) -> tuple[list[Point], list[tuple[CityStop, float]]]:
        """The shape of the way through these junctions, and each stop on it with its kilometers from the start."""
        first = self.junctions[junctions[0]]
        shape, calls, kilometers = [first.point], [(first, 0.0)], 0.0
        for start, end in pairwise(junctions):
            for place in (*self._street(start, end), self.junctions[end]):
                shape.append(place.point if isinstance(place, CityStop) else place)
                kilometers += math.dist(shape[-2], shape[-1])
                if isinstance(place, CityStop):
                    calls.append((place, kilometers))
        return shape, calls

    def _street(self, start: str, end: str) -> list[Point | CityStop]:
        if start > end:
            return self._street(end, start)[::-1]
        if (start, end) not in self._streets:
            self._streets[start, end] = self._lay_street(self.junctions[start].point, self.junctions[end].point)
        return self._streets[start, end]

    def _lay_street(self, start: Point, end: Point) -> list[Point | CityStop]:
        east, north = end[0] - start[0], end[1] - start[1]
        steps = round(math.hypot(east, north) / _STOP_SPACING_KM) * _SHAPE_POINTS_PER_HOP
        bend = (2 * self._random() - 1) * _WIDEST_BEND
        places: list[Point | CityStop] = []
        for step in range(1, steps):
            share = step / steps
            aside = bend * math.sin(math.pi * share)
            point = (start[0] + share * east - aside * north, start[1] + share * north + aside * east)
            places.append(point if step % _SHAPE_POINTS_PER_HOP else self._add_stop(next(self._names), point))
        return places

    def _add_stop(self, name: str, point: Point) -> CityStop:
        return CityStop(str(next(self._stop_ids)), name, point)
