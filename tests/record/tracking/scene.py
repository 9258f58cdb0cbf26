"""A small network to follow vehicles on.

Stops A to F lie 1 km apart on a street that runs east, 4 minutes apart. X to Z are a line of their own, 6 km north.

    b1   t1 A-F 08:00   t2 F-A 08:30   t3 A-F 09:00
    b2   u1 A-F 08:10   u2 F-A 08:40   u3 A-F 09:10
    b3   v1 X-Z 08:00   v2 Z-X 08:40   v3 X-Z 09:20
"""

import json
from collections import Counter

from reblock.feeds.positions import decode_avl, decode_gtfs_realtime
from reblock.model.duties import Job
from reblock.model.positions import Position, PositionBatch
from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking import Fleet, availabilities, health, observe, report
from tests.feed_builder import FeedBuilder, key, point
from tests.feeds.positions.messages import message

NORTH = 6


def calls(stops, start, minutes=4):
    hours, first = map(int, start.split(":"))
    times = (hours * 60 + first + minutes * number for number in range(len(stops)))
    return [(stop, f"{time // 60:02}:{time % 60:02}") for stop, time in zip(stops, times, strict=True)]


def street():
    feed = FeedBuilder()
    for east, stop in enumerate("ABCDEF"):
        feed.stop(stop, *point(east))
    return feed


def town():
    feed = street()
    for east, stop in enumerate("XYZ"):
        feed.stop(stop, *point(2 * east, NORTH))
    for block, name, stops, route, minutes, starts in (
        ("b1", "t", "ABCDEF", "1", 4, ("08:00", "08:30", "09:00")),
        ("b2", "u", "ABCDEF", "1", 4, ("08:10", "08:40", "09:10")),
        ("b3", "v", "XYZ", "2", 8, ("08:00", "08:40", "09:20")),
    ):
        for number, start in enumerate(starts):
            back = number % 2
            way = calls(stops[::-1] if back else stops, start, minutes)
            feed.trip(f"{name}{number + 1}", way, block=block, route=route, direction=back)
    return feed


def job(trip_id, **fields):
    return Job(key(trip_id), **fields)


class Scene:
    """Places are in km east and north of A, and times are as in the timetable."""

    def __init__(self, feed, folder):
        self.at = feed.at
        self.schedule = Schedule(feed.load(folder))
        self.fleet, self.settings, self.counts = Fleet(), TrackingSettings(), Counter()
        self.now = None

    def plan(self, **duties):
        jobs = {
            key(name): tuple(job(one) if isinstance(one, str) else one for one in duty) for name, duty in duties.items()
        }
        self.schedule = Schedule(self.schedule.timetable, jobs)

    def position(self, vehicle_id, when, east=None, trip=None, north=0, **fields):
        coordinates = (None, None) if east is None else point(east, north)
        return Position(vehicle_id, self._instant(when), *coordinates, trip_id=trip, **fields)

    def send(self, when, positions, snapshot=False):
        self.now = self._instant(when)
        return self._observe(PositionBatch(tuple(positions), snapshot_at=self.now if snapshot else None))

    def _observe(self, batch):
        counts = observe(self.fleet, batch, self.schedule, self.settings, self.now)
        self.counts += counts
        return counts

    def receive(self, when, *reports):
        """One JSON message, as ingest would decode it. A report is (vehicle, east, trip, other fields)."""
        self.now = self._instant(when)
        content = [
            dict(
                zip(("latitude", "longitude"), point(east), strict=True),
                vehicle_id=vehicle_id,
                trip_id=trip,
                timestamp=self.now,
                **fields,
            )
            for vehicle_id, east, trip, fields in reports
        ]
        return self._observe(decode_avl(json.dumps(content).encode()))

    def receive_entities(self, when, *entities, **header):
        """One GTFS-Realtime message. An entity is (its id, east, the other fields of its `VehiclePosition`)."""
        self.now = self._instant(when)
        built = []
        for entity_id, place, fields in entities:
            latitude, longitude = point(*place) if isinstance(place, tuple) else point(place)
            built.append(
                {"id": entity_id, "vehicle": {"position": {"latitude": latitude, "longitude": longitude}} | fields}
            )
        return self._observe(decode_gtfs_realtime(message(*built, timestamp=self.now, **header)))

    def see(self, vehicle_id, when, *place, **fields):
        return self.send(when, [self.position(vehicle_id, when, *place, **fields)])

    def drive(self, start, end, **vehicles):
        """Each vehicle, given as (from, to, trip), reports every 30 s. A place is km east, or (east, north)."""
        first, last = self.at(start), self.at(end)
        for now in range(first, last + 1, 30):
            positions = []
            for vehicle_id, (origin, destination, trip) in vehicles.items():
                here, there = (complex(*at) if isinstance(at, tuple) else at for at in (origin, destination))
                place = here + (there - here) * (now - first) / (last - first)
                positions.append(self.position(vehicle_id, now, place.real, trip, place.imag))
            self.send(now, positions)

    def free(self, block, when=None):
        return availabilities(self.fleet, self.schedule, self.settings, self._instant(when))[key(block)]

    def health(self, when=None):
        return health(self.fleet, self.schedule, self.settings, self._instant(when))

    def report(self, when=None):
        return report(self.fleet, self.schedule, self.settings, self._instant(when))

    def suspicions(self, when=None):
        return [(one.vehicle_id, one.kind, f"{one.since:%H:%M}") for one in self.health(when).suspicions]

    def _instant(self, when):
        return self.at(when) if isinstance(when, str) else when or self.now
