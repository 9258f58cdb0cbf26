"""Several timetables as one, each from its own date: how a new feed takes over while the old one's day runs on."""

from collections import ChainMap
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from reblock.domain.timetable import Course, Pattern, ServiceDay, Timetable


class SplicedTimetable:
    def __init__(self, parts: Sequence[tuple[date, Timetable]]) -> None:
        """`parts` are by date. The first also covers all earlier dates."""
        self._parts = parts
        timetables = [timetable for _, timetable in parts]
        self.version = timetables[0].version
        self.publishers_version = timetables[0].publishers_version
        self.timezone = timetables[0].timezone
        self.stops = dict(ChainMap(*(dict(timetable.stops) for timetable in timetables)))
        self.routes = dict(ChainMap(*(dict(timetable.routes) for timetable in timetables)))
        self._owners: dict[Pattern, Timetable] = {}
        self._days_seen: set[date] = set()

    def governing(self, service_date: date) -> Timetable:
        return next((part for since, part in reversed(self._parts) if since <= service_date), self._parts[0][1])

    def day(self, service_date: date) -> ServiceDay:
        timetable = self.governing(service_date)
        day = timetable.day(service_date)
        if day.trips and service_date not in self._days_seen:
            self._days_seen.add(service_date)
            self._owners.update((trip.pattern, timetable) for trip in day.trips.values())
        return day

    def days_at(self, instant: int) -> tuple[ServiceDay, ...]:
        dates = {
            day.service_date
            for _, timetable in self._parts
            for day in timetable.days_at(instant)
            if self.governing(day.service_date) is timetable
        }
        return tuple(self.day(service_date) for service_date in sorted(dates))

    def require_service(self, service_date: date) -> None:
        self.governing(service_date).require_service(service_date)

    def course(self, pattern: Pattern) -> Course:
        if pattern in self._owners:
            return self._owners[pattern].course(pattern)
        # An extra trip's: any timetable that has all its stops can draw it.
        for _, timetable in self._parts[:-1]:
            with suppress(KeyError):
                return timetable.course(pattern)
        return self._parts[-1][1].course(pattern)
