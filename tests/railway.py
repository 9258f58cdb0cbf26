"""A small railway with the embedded service on it, for tests of what gets planned for trains.

A, B, C, D and E lie 10 minutes apart on one line, and F on a branch from C. Every half hour from 06:00 to 11:30 a
train `dHHMM` leaves A, and goes back from E an hour later as `uHHMM`. Units 11 to 14 run these in turn. Unit 19 stands
spare at A, and the longer 29 at E.
"""

from dataclasses import replace

from reblock.feeds.rolling_stock import read_rolling_stock
from reblock.messages.notices import CrewNotice
from reblock.service.runtime.embedded import Embedded
from tests.feed_builder import FeedBuilder, point
from tests.town import Town, clock

PLACES = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 0), "E": (40, 0), "F": (27, 7)}
STATIONS = """station_id,platform_meters,couple,uncouple,turns
A,160,either,either,
B,160,,,
C,160,front,rear,
D,160,,,
E,160,front,rear,
"""
# A train splits at C, combines there again, runs as an express, and drops a unit in mid-trip.
PORTIONS = {
    "x1": ("A 07:15, B 07:25, C 07:35", "31+32"),
    "x1e": ("C 07:40, D 07:50, E 08:00", "31"),
    "x1f": ("C 07:42, F 07:52", "32"),
    "y1e": ("E 08:15, D 08:25, C 08:35", "31"),
    "y1f": ("F 08:15, C 08:25", "32"),
    "y1": ("C 08:45, B 08:55, A 09:05", "31+32"),
    "express": ("A 09:20, E 09:52", "32+31"),
    "z": ("E 10:05, D 10:15, C 10:25-10:30, B 10:40, A 10:50", "31+32"),
}


def railway(portions=False, first="06:00"):
    """The feed, and the text of each rolling stock file."""
    feed, rows = FeedBuilder().route("1", route_type=2), []
    for stop, place in PLACES.items():
        feed.stop(stop, *point(*place), name=stop)
    for number in range(12):
        for letter, stops, later in (("d", "ABCDE", 0), ("u", "EDCBA", 60)):
            leaves = clock(first, 30 * number + later)
            name = letter + leaves.replace(":", "")
            calls = [(stop, clock(leaves, 10 * index)) for index, stop in enumerate(stops)]
            feed.trip(name, calls, block=name, direction=int(letter == "u"))
            rows.append(f"{name},{11 + number % 4},")
    units = [f"{unit},short,A" for unit in (11, 12, 13, 14, 19)] + ["29,long,E"]
    if portions:
        for name, (calls, train) in PORTIONS.items():
            feed.trip(name, calls, block=name)
            rows.append(f"{name},{train},")
        rows.append("z,31,C")
        units += ["31,short,A", "32,long,A"]
    return feed, {
        "unit_types": "type_id,family,carriages,length_meters,seats,max_units\nshort,x,2,50,200,3\nlong,x,3,75,300,\n",
        "units": "\n".join(["unit_id,type_id,station_id", *units, ""]),
        "compositions": "\n".join(["trip_id,units,from_stop_id", *rows, ""]),
        "stations": STATIONS,
    }


def write_files(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


class Railway(Town):
    def __init__(self, folder, *, portions=False, first="06:00", files=None, **sections):
        """`files` replace those of the same name. No solve is cut short by time."""
        feed, usual = railway(portions, first)
        solver = {"deadline_seconds": 600, "alternatives_seconds": 600, "improve_seconds": 0}
        super().__init__(folder, feed=feed, solver=solver | sections.pop("solver", {}), **sections)
        stock = read_rolling_stock(write_files(folder / "stock", usual | (files or {})), self.network.timetable)
        self.network = replace(self.network, rolling_stock=stock)
        self.service = Embedded(self.network)

    def block(self, time, until, between="BC", name="closed", **fields):
        stops = {"from_stop_id": between[0], "to_stop_id": between[1], "both_directions": True}
        return self.report(time, name, "blockage", ends_at=self.instant(until), **stops | fields)

    def fail(self, time, unit, name=None, **fields):
        return self.report(time, name or f"failed-{unit}", "unit_failed", unit_id=unit, **fields)

    @property
    def trains(self):
        """The listed compositions: `d0800` for one from its first stop, else like `d0800@C`."""
        return {
            each.trip_id + (f"@{each.from_stop_name}" if each.from_stop_sequence > 1 else ""): "+".join(each.unit_ids)
            for each in self.plan.compositions
        }

    @property
    def shunting(self):
        """The newest version's notices to stations."""
        notices = (each for each in self.published(CrewNotice) if each.plan_version == self.plan.version)
        return {each.station_id: each for each in notices if each.station_id}

    def newest_to(self, station_id):
        return [each for each in self.published(CrewNotice) if each.station_id == station_id][-1]

    def reason(self, trip_id):
        return next(each.reason for each in (*self.plan.trips, *self.plan.compositions) if each.trip_id == trip_id)
