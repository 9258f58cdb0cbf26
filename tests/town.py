"""A small town with the embedded service on it, for tests of what gets planned and published.

Its stops A, B, C and D lie 2 km apart on one road: 10 minutes in service, and 5 min 12 s empty.
"""

import json
from datetime import UTC, datetime

from reblock.messages.metrics import DeadLetter
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.runtime.embedded import Embedded
from tests.feed_builder import DATE, FeedBuilder, point

KILOMETRES = {"A": 0, "B": 2, "C": 4, "D": 6}

# Block 2 is free from 08:20 to 10:30, so it can take over all of block 1.
TWO_BLOCKS = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20", "2": "u1 D 07:50, u2 A 10:30"}
# Tests of what is planned see all of it in `trips`. Those of when it is ordered give `orders={}`, the default.
WHOLE_DAY = {"horizon_seconds": 86_400}


def clock(text, later=0):
    minutes = int(text[:2]) * 60 + int(text[3:5]) + later
    return f"{minutes // 60:02}:{minutes % 60:02}"


def town_feed(blocks, timezone="UTC", route_of=lambda trip: "1"):
    """`blocks` lists trips as `name origin departure`. Each runs the whole road."""
    feed = FeedBuilder(timezone)
    for stop, kilometres in KILOMETRES.items():
        feed.stop(stop, *point(kilometres))
    for block, trips in blocks.items():
        for name, origin, departure in map(str.split, trips.split(",")):
            stops = "ABCD" if origin == "A" else "DCBA"
            calls = [(stop, clock(departure, 10 * number)) for number, stop in enumerate(stops)]
            feed.trip(name, calls, block=block, direction=int(origin == "D"), route=route_of(name))
    return feed


def depot_file(capacity=""):
    latitude, longitude = point(0)
    return f"depot_id,name,latitude,longitude,capacity\nyard,The Yard,{latitude},{longitude},{capacity}\n"


class Town:
    def __init__(self, folder, blocks=TWO_BLOCKS, *, feed=None, fleet=None, track=None, **sections):
        self.feed = feed or town_feed(blocks)
        for name, text in (fleet or {}).items():
            (folder / "fleet").mkdir(exist_ok=True)
            (folder / "fleet" / f"{name}.csv").write_text(text)
        # A work limit gives the same plans on a slow machine as on a fast one.
        settings = Settings.model_validate({"solver": {"work_limit": 50}, "orders": WHOLE_DAY} | sections)
        if track is not None:
            (folder / "track.toml").write_text(track)
        self.network = load_network(
            "town",
            self.feed.write(folder / "feed"),
            fleet and folder / "fleet",
            settings,
            track=track and folder / "track.toml",
        )
        self.service = Embedded(self.network)
        self.outputs = []
        self.date = DATE

    def instant(self, time):
        return datetime.fromtimestamp(self.feed.at(time, self.date), UTC).isoformat()

    def wait(self, until):
        self.outputs += self.service.tick(self.feed.at(until, self.date))
        return self

    def send(self, topic, message):
        self.outputs += self.service.send(Topic(topic), json.dumps(message).encode())
        return self

    def report(self, time, name, kind, *, occurred=None, **fields):
        message = {"id": name, "type": kind, "occurred_at": self.instant(occurred or time), **fields}
        return self.wait(time).send(Topic.DISRUPTIONS, message)

    def command(self, time, kind, **fields):
        message = {"id": f"c-{len(self.outputs)}-{kind}", "actor": "desk 1", "type": kind, **fields}
        return self.wait(time).send(Topic.COMMANDS, message)

    def see(self, time, vehicle, kilometres, trip=None, **fields):
        latitude, longitude = point(kilometres)
        message = {"vehicle_id": vehicle, "timestamp": self.instant(time), "latitude": latitude, "longitude": longitude}
        return self.wait(time).send(Topic.AVL_POSITIONS, message | {"trip_id": trip, **fields})

    def published(self, kind):
        return [output for output in self.outputs if isinstance(output, kind)]

    @property
    def plans(self):
        return self.published(Plan)

    @property
    def plan(self):
        return self.plans[-1]

    @property
    def changes(self):
        return changes(self.plan)

    @property
    def notices(self):
        """Those of the newest version, by block."""
        return {each.block_id: each for each in self._newest_notices() if each.run_id is None}

    @property
    def driver_notices(self):
        return {each.run_id: each for each in self._newest_notices() if each.run_id is not None}

    def _newest_notices(self):
        return [each for each in self.published(CrewNotice) if each.plan_version == self.plan.version]

    @property
    def refusals(self):
        return [letter.reason for letter in self.published(DeadLetter)]


def changes(plan):
    """By trip: `cancelled`, `2+9` (block 2, 9 minutes late), or legs such as `1:1-2 2+19:2-4`."""

    def runner(run):
        return run.block_id + (f"+{run.delay_seconds // 60}" if run.delay_seconds else "")

    def describe(trip):
        if trip.legs:
            return " ".join(f"{runner(leg)}:{leg.from_stop_sequence}-{leg.to_stop_sequence}" for leg in trip.legs)
        return "cancelled" if trip.status == "cancelled" else runner(trip)

    return {trip.trip_id: describe(trip) for trip in plan.trips}
