"""Known empty running times, from `empty_running.csv`."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import product

from reblock.domain.depots import Depot
from reblock.domain.timetable import Stop
from reblock.feeds.folder import TableFolder
from reblock.feeds.tables import Row
from reblock.feeds.tables.checks import Entries, bounded, reference

_FILE = "empty_running.csv"
_LONGEST_MINUTES = 24 * 60


def read_empty_times(
    folder: TableFolder, stops: Mapping[str, Stop], depots: Mapping[str, Depot]
) -> dict[tuple[str, str], int]:
    """A station's time holds for its platforms, unless they have their own."""
    places = {**stops, **depots}
    platforms = defaultdict(list)
    for stop in stops.values():
        platforms[stop.parent_id].append(stop.id)

    given: Entries[tuple[str, str], int] = Entries()
    for row in folder.rows(_FILE, ["from_id", "to_id"], ["seconds", "minutes"]):
        origin, destination = (
            row.needed(column, reference(row, column, places, "the feed's stops or depots.csv"))
            for column in ("from_id", "to_id")
        )
        seconds = _seconds(row)
        if origin == destination and seconds and origin not in platforms:
            folder.repairs.add(_FILE, "times from a place to itself, taken as zero", f"line {row.line}")
        given.add(row, (origin, destination), seconds, f"the time from {origin} to {destination}")

    times = {}
    for pair in sorted(given.values, key=lambda ends: -sum(end in platforms for end in ends)):
        for origin, destination in product(*([end, *platforms.get(end, ())] for end in pair)):
            if origin != destination:
                times[origin, destination] = given.values[pair]
    return times


def _seconds(row: Row) -> int:
    seconds = bounded(row, "seconds", row.number("seconds"), 0, _LONGEST_MINUTES * 60)
    minutes = bounded(row, "minutes", row.number("minutes"), 0, _LONGEST_MINUTES)
    if seconds is not None and minutes is None:
        return math.ceil(seconds)
    if minutes is not None and seconds is None:
        return round(minutes * 60)
    raise row.fault("it needs either seconds or minutes, and not both")
