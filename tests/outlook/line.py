"""One straight line of any route type: stations A to F, 2 km and 6 minutes apart, each with two platforms.

Block 1 runs t1 north at 08:00, t2 south at 08:40, t3 and t4. Block 2 runs u1 to u4, each 20 minutes later.
Platform 1 is northbound and 2 southbound. No trip calls at platform 3.
"""

from tests.closed_ways import legs_over_closed_ways
from tests.feed_builder import FeedBuilder, point
from tests.town import Town, clock

STATIONS = "ABCDEF"


def line_feed(route_type=3, *, express=False, shapes=False):
    """The express is a line of its own, which runs x1 north at 08:10 and x2 south at 08:50, without a stop."""
    feed = FeedBuilder().route("1", route_type).route("X", route_type)
    for number, name in enumerate(STATIONS):
        feed.stop(name, *point(2 * number), name=name)
        feed.tables["stops.txt"][-1]["location_type"] = 1
        for platform in (1, 2, 3):
            feed.stop(f"{name}{platform}", *point(2 * number, 0.005 * platform), name=name, parent=name)
    if shapes:
        feed.shape("0", [point(0), point(10)]).shape("1", [point(10), point(0)])

    def add(name, stations, leaves, minutes, south, **fields):
        calls = [
            (f"{station}{1 + south}", clock("08:00", leaves + minutes * call))
            for call, station in enumerate(stations[::-1] if south else stations)
        ]
        feed.trip(name, calls, direction=south, shape=str(south) * shapes, **fields)

    for block, letter in enumerate("tu"):
        for number in range(4):
            add(f"{letter}{number + 1}", STATIONS, 20 * block + 40 * number, 6, number % 2, block=str(block + 1))
    for number in range(2 * express):
        add(f"x{number + 1}", "AF", 10 + 40 * number, 20, number, block="3", route="X")
    return feed


class Line(Town):
    def __init__(self, folder, route_type=3, *, express=False, shapes=False, feed=None, **fields):
        fields.setdefault("solver", {"work_limit": 20, "improve_seconds": 0})
        super().__init__(folder, feed=feed or line_feed(route_type, express=express, shapes=shapes), **fields)
        self.blockages = {}

    def block(self, time, until, here="C", there="D", name="b", occurred=None, **fields):
        fields = {"from_stop_id": here, "to_stop_id": there, "ends_at": self.instant(until), **fields}
        self.blockages[name] = {"id": name, "occurred_at": self.instant(occurred or time), **fields}
        return self.report(time, name, "blockage", occurred=occurred, **fields)

    def over_closed_ways(self, plan=None):
        standing = [each for each in self.blockages.values() if not each.get("withdrawn")]
        return legs_over_closed_ways(plan or self.plan, self.network.timetable, standing)
