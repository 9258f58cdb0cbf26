"""A feed as a `Timetable`: its days and courses, worked out on demand."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from reblock.feeds.gtfs.blocks import DayLayout, lay_out
from reblock.feeds.gtfs.calendar import Calendar
from reblock.feeds.gtfs.courses import shaped_course, straight_course
from reblock.feeds.gtfs.links import Links
from reblock.feeds.gtfs.shapes import Shapes
from reblock.feeds.gtfs.source import Source
from reblock.feeds.gtfs.trips import OnDemandTrip, UndatedTrip
from reblock.feeds.repairs import Repair
from reblock.model.errors import InputError
from reblock.model.timetable import Block, Course, Pattern, Route, ServiceDay, Stop, Trip, Window, dated_key

_LATE_RUNNING_SECONDS = 3 * 3600
"""A service day stays live for this long after its last timetabled arrival."""
_DAY_SECONDS = 86_400
_DAYS_KEPT = 8
_DATES_KEPT = 1024
_COURSES_KEPT = 8192


class GtfsTimetable:
    """Safe to share between threads."""

    def __init__(
        self,
        source: Source,
        timezone: ZoneInfo,
        stops: Mapping[str, Stop],
        routes: Mapping[str, Route],
        calendar: Calendar,
        trips_by_service: Mapping[str, Sequence[UndatedTrip]],
        on_demand: Sequence[OnDemandTrip],
        links: Links,
    ) -> None:
        self.version = source.version
        self.publishers_version = source.take_publishers_version()
        self.timezone = timezone
        self.stops = stops
        self.routes = routes
        self.calendar = calendar
        self.trips_by_service = trips_by_service
        self._on_demand, self._links = on_demand, links
        self._source = source
        self._shapes = Shapes(source)
        self._misfits: set[Pattern] = set()
        self._last_arrivals = {name: max(trip.arrival for trip in trips) for name, trips in trips_by_service.items()}
        self._days_reached = (max(self._last_arrivals.values()) + _LATE_RUNNING_SECONDS) // _DAY_SECONDS + 1

        self.services_on = lru_cache(_DATES_KEPT)(self._find_services)
        self._earlier_dates = lru_cache(_DATES_KEPT)(self._find_earlier_dates)
        self._layout = lru_cache(_DAYS_KEPT)(self._lay_out)
        self._service_day = lru_cache(_DAYS_KEPT + self._days_reached)(self._build_day)
        # Kept apart, so that stray dates push out no day that was costly to build.
        self._empty_day = lru_cache(_DATES_KEPT)(self._build_day)
        self._course = lru_cache(_COURSES_KEPT)(self._build_course)

    def day(self, service_date: date) -> ServiceDay:
        return (self._service_day if self.services_on(service_date) else self._empty_day)(service_date)

    def days_at(self, instant: int) -> tuple[ServiceDay, ...]:
        try:
            today = datetime.fromtimestamp(instant, self.timezone).date()
            earlier = self._earlier_dates(today)
        except (OverflowError, ValueError, OSError):
            raise InputError(f"{instant} is not an instant in the calendar") from None
        return (*[self.day(day) for day, live_until in earlier if instant < live_until], self.day(today))

    def course(self, pattern: Pattern) -> Course:
        return self._course(pattern)

    def require_service(self, service_date: date) -> None:
        if not self.services_on(service_date):
            first, last = self.dates_covered
            nearest = f"; the nearest with service is {self.nearest_date(service_date)}"
            raise InputError(
                f"{self._source.path}: nothing runs on {service_date}; the feed covers {first} to {last}"
                + (nearest if first < service_date < last else "")
            )

    @cached_property
    def dates_covered(self) -> tuple[date, date]:
        """The first and last dates with service."""
        return self.nearest_date(date.min), self.nearest_date(date.max)

    def nearest_date(self, day: date) -> date:
        """The date with service that is closest to `day`; the later of two."""
        found = (self.calendar.nearest(day, self.trips_by_service, forward=forward) for forward in (True, False))
        return min(filter(None, found), key=lambda candidate: abs(candidate - day))

    def layout(self, service_date: date) -> DayLayout:
        return self._layout(self.services_on(service_date))

    @property
    def repairs(self) -> tuple[Repair, ...]:
        """What was repaired or dropped in the whole feed. Faults of shapes show once their courses are asked for."""
        return self._source.repairs.all()

    def _find_services(self, service_date: date) -> frozenset[str]:
        return self.calendar.services_on(service_date).intersection(self.trips_by_service)

    def origin(self, service_date: date) -> int:
        return int(datetime.combine(service_date, time(12), self.timezone).timestamp()) - _DAY_SECONDS // 2

    def _find_earlier_dates(self, today: date) -> list[tuple[date, int]]:
        """Each date whose trips could reach today, oldest first, with the instant until which it is live."""
        dates = (today - timedelta(days=back) for back in range(self._days_reached, 0, -1))
        return [
            (day, self.origin(day) + max(self._last_arrivals[name] for name in services) + _LATE_RUNNING_SECONDS)
            for day in dates
            if (services := self.services_on(day))
        ]

    def _lay_out(self, services: frozenset[str]) -> DayLayout:
        trips = (trip for name in services for trip in self.trips_by_service[name])
        return lay_out(trips, self._links, self.stops, self._source.settings)

    def _build_day(self, service_date: date) -> ServiceDay:
        layout, origin, prefix = self.layout(service_date), self.origin(service_date), dated_key(service_date, "")
        dated, blocks, on_demand = {}, {}, self._on_demand_by_block(service_date)
        previous = {second: prefix + first.name for first, second in layout.onward.items()}
        for chain in layout.chains:
            key = prefix + chain.block_id
            for trip in chain.trips:
                dated[trip] = Trip(
                    key=prefix + trip.name,
                    trip_id=trip.trip_id,
                    service_date=service_date,
                    start_time=trip.start_time,
                    route=trip.route,
                    direction_id=trip.direction_id,
                    headsign=trip.headsign,
                    block_key=key,
                    pattern=trip.calls.pattern,
                    departure=origin + trip.departure,
                    arrival_offsets=trip.calls.arrival_offsets,
                    departure_offsets=trip.calls.departure_offsets,
                    headway_based=trip.headway_based,
                    no_pickup=trip.calls.no_pickup,
                    no_drop_off=trip.calls.no_drop_off,
                    on_demand=(window := trip.on_demand) and (origin + window[0], origin + window[1]),
                    follows=previous.get(trip),
                )
            members = tuple(dated[trip] for trip in chain.trips)
            mode, busy = members[0].route.mode, tuple(on_demand.get(chain.block_id, ()))
            blocks[key] = Block(key, chain.block_id, service_date, mode, members, chain.inferred, busy)
        trips = {dated[trip].key: dated[trip] for trip in layout.trips}
        return ServiceDay(service_date, origin, trips, blocks, tuple(map(str, layout.repairs)))

    def _on_demand_by_block(self, service_date: date) -> dict[str, list[Window]]:
        origin, services = self.origin(service_date), self.calendar.services_on(service_date)
        windows: dict[str, list[Window]] = {}
        for service_id, block_id, (start, end) in self._on_demand:
            if service_id in services:
                windows.setdefault(block_id, []).append((origin + start, origin + end))
        return windows

    def _build_course(self, pattern: Pattern) -> Course:
        stops = np.array([(self.stops[name].latitude, self.stops[name].longitude) for name in pattern.stop_ids])
        shape = self._shapes.points(pattern.shape_id)
        course = None if shape is None else shaped_course(stops, shape)
        if course is None and pattern.shape_id is not None and pattern not in self._misfits:
            self._misfits.add(pattern)
            fault = "is missing" if shape is None else "doesn't fit their stops"
            reason = f"patterns whose shape {fault}, drawn in straight lines"
            self._source.repairs.add("shapes.txt", reason, f"shape {pattern.shape_id}")
        return course or straight_course(stops)
