"""Writes small GTFS feeds for tests.

    feed = FeedBuilder().trip("t1", "A 08:00, B 08:10, C 08:20", block="b1").trip("t2", "C 08:30, A 08:50", block="b1")
    timetable = feed.load(tmp_path)
    timetable.day(DATE).trips[key("t1")].departure == feed.at("08:00")

A stop that was not declared lies 1 km east of the one before it. Every trip runs every day, unless given a service.
"""

import csv
import io
import math
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from reblock.feeds.gtfs import read_timetable
from reblock.model.geometry import METERS_PER_DEGREE
from reblock.model.timetable import dated_key

DATE = date(2025, 6, 2)
"""A Monday."""
LATITUDE, LONGITUDE = 50.0, 10.0
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def key(name, on=DATE):
    """The key of a trip or a block."""
    return dated_key(on, name)


def point(east_km, north_km=0.0):
    """The latitude and longitude that lie so far from the first stop."""
    degrees_per_km = 1000 / METERS_PER_DEGREE
    return LATITUDE + north_km * degrees_per_km, LONGITUDE + east_km * degrees_per_km / math.cos(math.radians(LATITUDE))


class FeedBuilder:
    def __init__(self, timezone="UTC"):
        self.timezone = timezone
        self.positions = {}
        """Latitude and longitude by stop id."""
        self.tables = {"agency.txt": [{"agency_name": "Test", "agency_timezone": timezone}]}
        """Rows by file name, for a test to change."""
        self.service("daily")

    def add(self, file, **row):
        self.tables.setdefault(file, []).append(row)
        return self

    def stop(self, stop_id, latitude, longitude, *, name=None, parent=""):
        self.positions[stop_id] = latitude, longitude
        name = name or f"Stop {stop_id}"
        return self.add(
            "stops.txt", stop_id=stop_id, stop_name=name, stop_lat=latitude, stop_lon=longitude, parent_station=parent
        )

    def route(self, route_id, route_type=3, *, name=None):
        return self.add("routes.txt", route_id=route_id, route_short_name=name or route_id, route_type=route_type)

    def service(self, service_id, days="1111111", first="20000101", last="20991231"):
        weekdays = dict(zip(WEEKDAYS, days, strict=True))
        return self.add("calendar.txt", service_id=service_id, **weekdays, start_date=first, end_date=last)

    def shape(self, shape_id, points):
        for number, (north, east) in enumerate(points):
            self.add("shapes.txt", shape_id=shape_id, shape_pt_lat=north, shape_pt_lon=east, shape_pt_sequence=number)
        return self

    def frequency(self, trip_id, start, end, headway):
        start, end = _with_seconds(start), _with_seconds(end)
        return self.add("frequencies.txt", trip_id=trip_id, start_time=start, end_time=end, headway_secs=headway)

    def link(self, first, second, transfer_type=4):
        return self.add("transfers.txt", from_trip_id=first, to_trip_id=second, transfer_type=transfer_type)

    def window(self, trip_id, start, end, sequence):
        """An on-demand call of the trip, in a zone."""
        times = {"start_pickup_drop_off_window": _with_seconds(start), "end_pickup_drop_off_window": _with_seconds(end)}
        return self.add("stop_times.txt", trip_id=trip_id, stop_sequence=sequence, location_id="zone", **times)

    def change_call(self, trip_id, stop_id, **columns):
        calls = (row for row in self.tables["stop_times.txt"] if row["trip_id"] == trip_id)
        next(row for row in calls if row["stop_id"] == stop_id).update(columns)
        return self

    def trip(
        self, trip_id, calls, *, block="", route="1", direction=0, service="daily", shape="", headsign="", sequences=()
    ):
        """`calls` is "A 08:00, B, C 08:20-08:22", or the same as pairs. A time may be blank, or arrival-departure."""
        if isinstance(calls, str):
            calls = [call.strip().partition(" ")[::2] for call in calls.split(",")]
        if all(row["route_id"] != route for row in self.tables.get("routes.txt", [])):
            self.route(route)
        for sequence, (stop_id, times) in zip(sequences or range(1, len(calls) + 1), calls, strict=True):
            if stop_id not in self.positions:
                self.stop(stop_id, *point(len(self.positions)))
            arrival, _, departure = times.partition("-")
            self.add(
                "stop_times.txt",
                trip_id=trip_id,
                arrival_time=_with_seconds(arrival),
                departure_time=_with_seconds(departure or arrival),
                stop_id=stop_id,
                stop_sequence=sequence,
            )
        return self.add(
            "trips.txt",
            route_id=route,
            service_id=service,
            trip_id=trip_id,
            trip_headsign=headsign,
            direction_id=direction,
            block_id=block,
            shape_id=shape,
        )

    def at(self, clock, on=DATE):
        """The instant of a timetable's `HH:MM` or `HH:MM:SS` on a service date."""
        hours, minutes, seconds = map(int, _with_seconds(clock).split(":"))
        noon = int(datetime.combine(on, time(12), ZoneInfo(self.timezone)).timestamp())
        return noon + (hours - 12) * 3600 + minutes * 60 + seconds

    def texts(self):
        """The content of each file."""
        texts = {}
        for file, rows in self.tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, list({name: None for row in rows for name in row}), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
            texts[file] = text.getvalue()
        return texts

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in self.texts().items():
            (folder / file).write_text(text, encoding="utf-8")
        return folder

    def load(self, folder, settings=None):
        return read_timetable(self.write(folder), settings)


def _with_seconds(clock):
    return f"{clock}:00" if clock.count(":") == 1 else clock
