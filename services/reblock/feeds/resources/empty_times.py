"""Known empty running times, from `empty_running.csv`."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import product

from reblock.feeds.folder import TableFolder
from reblock.feeds.tables import Row
from reblock.feeds.tables.checks import Entries, bounded, reference
from reblock.model.depots import Depot
from reblock.model.stations import station_of
from reblock.model.timetable import Stop

_FILE = "empty_running.csv"
_LONGEST_MINUTES = 24 * 60


def read_empty_times(
    folder: TableFolder, stops: Mapping[str, Stop], depots: Mapping[str, Depot]
) -> dict[tuple[str, str], int]:
    """The time of a station, or of one of its platforms, holds for all its platforms that don't have their own."""
    places = {**stops, **depots}
    platforms = defaultdict(list)
    for stop in stops.values():
        platforms[station_of(stop.id, stops)].append(stop.id)

    given: Entries[tuple[str, str], int] = Entries()
    for row in folder.rows(_FILE, ["from_id", "to_id"], ["seconds", "minutes"]):
        origin, destination = (
            row.needed(column, reference(row, column, places, "the feed's stops or depots.csv"))
            for column in ("from_id", "to_id")
        )
        seconds = _seconds(row)
        if origin == destination and seconds and len(platforms.get(origin, ())) < 2:
            folder.repairs.add(_FILE, "times from a place to itself, taken as zero", f"line {row.line}")
        given.add(row, (origin, destination), seconds, f"the time from {origin} to {destination}")

    def stands_for(end: str) -> list[tuple[int, str]]:
        """Each place that the id stands for, and how loosely: as itself, as its station, or as a neighbour."""
        station = station_of(end, stops)
        return [(0 if each == end else 1 if end == station else 3, each) for each in platforms.get(station, [end])]

    ranked = (
        (start[0] + end[0], (start[1], end[1]), seconds)
        for (origin, destination), seconds in given.values.items()
        for start, end in product(stands_for(origin), stands_for(destination))
        if start[1] != end[1]
    )
    return {pair: seconds for _, pair, seconds in sorted(ranked, key=lambda each: -each[0])}


def _seconds(row: Row) -> int:
    seconds = bounded(row, "seconds", row.number("seconds"), 0, _LONGEST_MINUTES * 60)
    minutes = bounded(row, "minutes", row.number("minutes"), 0, _LONGEST_MINUTES)
    if seconds is not None and minutes is None:
        return math.ceil(seconds)
    if minutes is not None and seconds is None:
        return round(minutes * 60)
    raise row.fault("it needs either seconds or minutes, and not both")
