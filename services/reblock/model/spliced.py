"""Several editions of the files as one: how a new feed takes over while the old one's day runs on.

Each takes its parts by date, with the date from which each holds. The first also covers all earlier dates.
"""

from collections import ChainMap
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import TypeVar

from reblock.model.rolling_stock import RollingStock, TrainDay
from reblock.model.runs import DayOfRuns, Runs
from reblock.model.timetable import Course, Pattern, ServiceDay, Timetable

_Part = TypeVar("_Part")


class SplicedTimetable:
    def __init__(self, parts: Sequence[tuple[date, Timetable]]) -> None:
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
        return _governing(self._parts, service_date)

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


class SplicedRuns:
    def __init__(self, parts: Sequence[tuple[date, Runs | None]]) -> None:
        self._parts = parts
        present = [runs for _, runs in parts if runs is not None]
        self.generated, self.rules = all(runs.generated for runs in present), present[0].rules
        self.locations = {name: place for runs in reversed(present) for name, place in runs.locations.items()}

    def day(self, service_date: date) -> DayOfRuns:
        runs = _governing(self._parts, service_date)
        return runs.day(service_date) if runs else DayOfRuns()


class SplicedStock:
    def __init__(self, parts: Sequence[tuple[date, RollingStock | None]]) -> None:
        self._parts = parts
        present = [stock for _, stock in parts if stock is not None]
        self.modes = frozenset(mode for stock in present for mode in stock.modes)
        self.units = {name: unit for stock in reversed(present) for name, unit in stock.units.items()}
        self.generated, self.warnings = any(stock.generated for stock in present), present[0].warnings

    def day(self, service_date: date) -> TrainDay | None:
        stock = _governing(self._parts, service_date)
        return stock.day(service_date) if stock else None


def _governing(parts: Sequence[tuple[date, _Part]], service_date: date) -> _Part:
    return next((part for since, part in reversed(parts) if since <= service_date), parts[0][1])
