"""A tram network of the size and shape that van Huizen (2020) describes, in sections 2.1, 6.1 and 6.4.

Hers has 112 trams, 1,834 trips and 47,862 calls on nine lines. As there, one line runs by itself, one runs in the
peaks only, two share nearly all their track, and three cross one bridge. The map and the names are invented.
"""

import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from reblock.model.track import Segment
from reblock.simulation.sample_city.files import write_feed
from reblock.simulation.sample_city.service import SAMPLE_DATE, Line, plan_blocks
from reblock.simulation.sample_city.streets import Point, Streets
from reblock.simulation.sample_city.trams import lay_tramways, track_text, tram_trips

_JUNCTIONS: dict[str, Point] = {
    "Main Station": (0.0, 1.6),
    "Exchange": (0.4, 0.5),
    "North Quay": (0.5, -0.4),
    "South Quay": (0.8, -0.9),
    "Lock Gate": (1.4, -2.4),
    "Vineyard": (2.3, -4.9),
    "Polder Edge": (6.1, -4.0),
    "Far Dyke": (-0.5, -7.0),
    "West Cross": (-3.1, 1.4),
    "Shipyard": (-7.5, 0.5),
    "Old Town": (-5.6, 2.1),
    "East Gate": (1.8, 1.2),
    "College": (4.0, 0.4),
    "River Bend": (4.5, -1.2),
    "Airfield": (-0.9, 6.1),
    "North Cross": (0.5, 3.1),
    "Lakeside": (3.1, 6.0),
    "Clay Pits": (-1.8, 5.1),
    "Museum Park": (-1.4, -0.2),
    "Ferry Stairs": (-3.1, -1.4),
    "Timber Dock": (-5.4, -0.7),
    "Saltmarsh": (-4.7, -3.5),
    "Grain Wharf": (-2.1, -3.1),
    "Millpond": (-0.5, -3.9),
    "Kings Meadow": (1.6, -6.5),
}
_BRIDGE = ("Main Station", "Exchange", "North Quay", "South Quay", "Lock Gate")
_CROSSTOWN = ("West Cross", "Main Station", "Exchange", "East Gate", "College", "River Bend")
_ISOLATED = ("Saltmarsh", "Grain Wharf", "Millpond", "Kings Meadow")
_LINES = tuple(
    Line(name, junctions, headway, pool, tram=True)
    for name, junctions, headway, pool in (
        ("2", _ISOLATED, 10, "2"),
        ("4", ("Lakeside", "North Cross", "Main Station", "Museum Park", "Ferry Stairs"), 8, "4"),
        ("7", ("Ferry Stairs", "West Cross", "Main Station", "East Gate", "College"), 8, "7"),
        ("8", ("Clay Pits", "North Cross", "Main Station", "Museum Park", "Timber Dock"), 8, "8"),
        ("20", (*_BRIDGE, "Vineyard"), 8, "20"),
        ("21", ("Shipyard", *_CROSSTOWN), 10, "21"),
        ("23", ("West Cross", *_BRIDGE, "Polder Edge"), 7, "23"),
        ("24", ("Old Town", *_CROSSTOWN), 10, "21"),
        ("25", ("Airfield", *_BRIDGE, "Far Dyke"), 8, "25"),
    )
)
_PEAK_LINE = "20"
_PEAKS = (range(6 * 60 + 45, 9 * 60 + 15), range(15 * 60 + 30, 18 * 60 + 30))
_RELIEF_POINTS = ("Main Station", "East Gate", "South Quay")
_TURNING_POINTS = (*_RELIEF_POINTS, "Exchange", "Lock Gate", "North Cross", "Museum Park", "Grain Wharf", "Millpond")


@dataclass(frozen=True, slots=True)
class TramNetwork:
    """Runs are not among its files: `cut_runs` makes them."""

    feed: Path
    track: Path
    service_date: date
    quiet: Segment
    """On the line that shares no track."""
    central: Segment
    """The bridge, which has no way round."""


def write_tram_network(folder: Path) -> TramNetwork:
    """Writes GTFS files and a track file, the same every time."""
    streets = Streets(_JUNCTIONS)
    ways = lay_tramways(streets, _LINES)
    trips = [
        trip
        for trip in tram_trips(ways)
        if trip.way.line.name != _PEAK_LINE or any(trip.departure in peak for peak in _PEAKS)
    ]
    write_feed(folder, "Rivermouth Tramways", ways, plan_blocks(trips))
    track = folder / "track.toml"
    track.write_text(track_text(streets, _TURNING_POINTS, _RELIEF_POINTS), encoding="utf-8")

    def leaving(line: str, junction: str) -> Segment:
        stops = [stop for stop, _ in next(way for way in ways if way.line.name == line).calls]
        call = [stop.name for stop in stops].index(junction)
        return stops[call].id, stops[call + 1].id

    return TramNetwork(folder, track, SAMPLE_DATE, leaving("2", "Grain Wharf"), leaving("25", "North Quay"))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit("usage: python -m reblock.benchmarks.generators.tram_network DIR")
    print(write_tram_network(Path(sys.argv[1])))
