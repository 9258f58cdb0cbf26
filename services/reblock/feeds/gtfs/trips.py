"""Reads the trips, with `frequencies.txt` expanded, before they are given a date."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from reblock.feeds.gtfs.source import Source
from reblock.feeds.gtfs.stop_times import Calls, read_stop_times
from reblock.messages.instants import gtfs_time
from reblock.model.timetable import Route, Stop, Window

_DIRECTIONS = (None, 0, 1)
_DAY_SECONDS = 86_400


@dataclass(slots=True, eq=False)
class UndatedTrip:
    """A trip on any date of its service. Times are seconds into the service day."""

    name: str
    """Unique in the feed: the `trip_id`, with the start time where it comes from `frequencies.txt`."""
    trip_id: str
    route: Route
    direction_id: int | None
    headsign: str
    block_id: str | None
    calls: Calls
    departure: int
    start_time: str | None = None
    headway_based: bool = False
    window: Window | None = None
    """Of its on-demand service, at the times in `stop_times.txt`."""

    @property
    def on_demand(self) -> Window | None:
        shift = self.departure - self.calls.departure
        return self.window and (self.window[0] + shift, self.window[1] + shift)

    @property
    def arrival(self) -> int:
        return self.departure + self.calls.arrival_offsets[-1]

    @property
    def origin(self) -> str:
        return self.calls.pattern.stop_ids[0]

    @property
    def destination(self) -> str:
        return self.calls.pattern.stop_ids[-1]


class OnDemandTrip(NamedTuple):
    """A trip of a block that has too few timed calls to be planned, but keeps the block's vehicle busy."""

    service_id: str
    block_id: str
    window: Window


def read_trips(
    source: Source, routes: Mapping[str, Route], stops: Mapping[str, Stop], service_ids: Collection[str]
) -> tuple[dict[str, list[UndatedTrip]], list[OnDemandTrip]]:
    """The timed trips of each service that has any, and the wholly on-demand ones."""
    table = source.take(
        "trips.txt", ["trip_id", "route_id", "service_id"], ["trip_headsign", "direction_id", "block_id", "shape_id"]
    )
    table = source.drop_repeats("trips.txt", table, "trip_id")
    shape_ids = dict(zip(table.text("trip_id"), table.text("shape_id"), strict=True))
    calls, windows = read_stop_times(source, shape_ids, stops)
    starts = _read_frequencies(source, shape_ids.keys())
    for column, known, reason in (
        ("route_id", routes, "trips of a route that is not in routes.txt"),
        ("service_id", service_ids, "trips of a service that is in no calendar"),
        ("trip_id", calls.keys() | windows.keys(), "trips with fewer than two timed calls"),
    ):
        table = source.drop("trips.txt", table, ~table.text(column).is_in(list(known)).fill_null(False), reason)

    services: dict[str, list[UndatedTrip]] = defaultdict(list)
    names, on_demand = set(shape_ids), []
    for row, direction in zip(table.rows(), table.integers("direction_id", strict=False), strict=True):
        if direction not in _DIRECTIONS or (direction is None and row.text("direction_id")):
            source.repairs.add("trips.txt", "directions other than 0 and 1, ignored", f"line {row.line}")
            direction = None
        trip_id = row["trip_id"]
        if (own := calls.get(trip_id)) is None:
            if block_id := row.text("block_id"):
                on_demand.append(OnDemandTrip(row["service_id"], block_id, windows[trip_id]))
            continue
        headsign = row.text("trip_headsign") or stops[own.pattern.stop_ids[-1]].name
        route, block_id = routes[row["route_id"]], row.text("block_id")
        trip = UndatedTrip(trip_id, trip_id, route, direction, headsign, block_id, own, own.departure)
        trip.window = windows.get(trip_id)
        if trip_id in starts:
            services[row["service_id"]] += [
                _starting_at(trip, start, exact, names) for start, exact in sorted(starts[trip_id].items())
            ]
        else:
            services[row["service_id"]].append(trip)
    return {service_id: trips for service_id, trips in services.items() if trips}, on_demand


def unused_name(name: str, taken: set[str]) -> str:
    """Takes `name`, lengthened if the feed happens to use it already."""
    while name in taken:
        name += "+"
    taken.add(name)
    return name


def _starting_at(template: UndatedTrip, start: int, exact: bool, names: set[str]) -> UndatedTrip:
    start_time = gtfs_time(start)
    name = unused_name(f"{template.trip_id}@{start_time}", names)
    return replace(template, name=name, departure=start, start_time=start_time, headway_based=not exact)


def _read_frequencies(source: Source, trip_ids: Collection[str]) -> dict[str, dict[int, bool]]:
    """The start times of each template, and whether they are exact. A period's end is not one of them."""
    name = "frequencies.txt"
    starts: dict[str, dict[int, bool]] = defaultdict(dict)
    total, limit = 0, source.settings.max_frequency_trips
    for row in source.take(name, ["trip_id", "start_time", "end_time", "headway_secs"], ["exact_times"]).rows():
        if row["trip_id"] not in trip_ids:
            source.repairs.add(name, "periods of a trip that is not in trips.txt, dropped", f"line {row.line}")
            continue
        first, end = (row.needed(column, row.time(column)) for column in ("start_time", "end_time"))
        headway = row.needed("headway_secs", row.integer("headway_secs"))
        known = starts[row["trip_id"]]
        if end < first:
            source.repairs.add(name, "periods that end before they start, continued past 24:00", f"line {row.line}")
            end += _DAY_SECONDS
        if headway <= 0 or end <= first:
            source.repairs.add(name, "periods with no length or no headway, run once", f"line {row.line}")
            headway, end = 1, first + 1
        period = range(first, end, headway)
        if (total := total + len(period)) > limit:
            raise row.fault(f"the periods so far stand for more than {limit:,} trips, which is the limit")
        if repeats := sum(start in known for start in period):
            source.repairs.add(name, "start times that two periods share, run once", f"line {row.line}", repeats)
        known.update(dict.fromkeys(period, row.text("exact_times") == "1"))
    return starts
