"""A town whose buses are out right now, whenever that is, for tests on the wall clock."""

import time
from datetime import UTC, datetime

from google.transit import gtfs_realtime_pb2 as realtime

from tests.feed_builder import point
from tests.town import clock, town_feed

_CYCLE_MINUTES = 60
_TRIP_MINUTES = 30


class LiveTown:
    """Block `3` is run by `bus-3`, and its trips are `3-0`, `3-1` and so on, one an hour. The first is under way."""

    def __init__(self, blocks=6, trips=3, minutes_out=5):
        self._minutes_out = minutes_out
        self.began = int(time.time()) // 60 * 60
        utc = datetime.fromtimestamp(self.began, UTC)
        # The zone in which it is ten o'clock. These zones' signs are the opposite of their offsets.
        hours_ahead = (10 - utc.hour + 11) % 24 - 11
        self.blocks = [str(block) for block in range(blocks)]
        self.block_of = {f"{block}-{number}": block for block in self.blocks for number in range(trips)}
        work = {
            block: ", ".join(
                f"{block}-{number} {'AD'[(int(block) + number) % 2]} "
                + clock(f"10:{utc.minute:02}", self._minutes_from_now(block, number))
                for number in range(trips)
            )
            for block in self.blocks
        }
        self.feed = town_feed(work, f"Etc/GMT{-hours_ahead:+d}")

    def _minutes_from_now(self, block, number):
        """Later trips are staggered, so that one bus has time for another's."""
        return -self._minutes_out if number == 0 else number * _CYCLE_MINUTES + int(block) % 4 * 13 + (number - 1) * 30

    def disruption(self, name, kind="breakdown", **fields):
        return {"id": name, "type": kind, "occurred_at": datetime.now(UTC).isoformat(), **fields}

    def avl(self, block):
        """On time on its first trip, and then standing at the end of it."""
        now = int(time.time())
        share = min((now - self.began + 60 * self._minutes_out) / (_TRIP_MINUTES * 60), 1)
        latitude, longitude = point(6 * (1 - share if int(block) % 2 else share))
        where = {"latitude": latitude, "longitude": longitude, "trip_id": f"{block}-0"}
        return {"vehicle_id": f"bus-{block}", "timestamp": now, **where}

    def gtfs_realtime(self):
        message = realtime.FeedMessage()
        message.header.gtfs_realtime_version, message.header.timestamp = "2.0", int(time.time())
        for report in map(self.avl, self.blocks):
            vehicle = message.entity.add(id=report["vehicle_id"]).vehicle
            vehicle.trip.trip_id, vehicle.timestamp = report["trip_id"], report["timestamp"]
            vehicle.position.latitude, vehicle.position.longitude = report["latitude"], report["longitude"]
        return message.SerializeToString()
