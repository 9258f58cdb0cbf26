"""Reads the rolling stock files, and checks every kind of day that they plan."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from reblock.feeds.folder import TableFolder
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.rolling_stock.circulation import CirculationBuilder
from reblock.feeds.rolling_stock.ground import kinds_of_day, services_of
from reblock.feeds.rolling_stock.sheets import COMPOSITIONS, DEMAND, Composition, Entry, SheetReader, Sheets
from reblock.feeds.rolling_stock.stations import STATIONS, read_stations
from reblock.feeds.rolling_stock.units import UNIT_TYPES, UNITS, read_unit_types, read_units
from reblock.model.errors import InputError
from reblock.model.rolling_stock import Stock, TrainDay
from reblock.model.timetable import Trip

FILES = (UNIT_TYPES, UNITS, COMPOSITIONS, STATIONS, DEMAND)
_DAYS_KEPT = 8
_MOST_COMPOSITIONS = 1500
"""On one trip: what the solvers take."""

_Value = TypeVar("_Value")


def read_rolling_stock(path: Path, timetable: GtfsTimetable) -> "StockFiles":
    """Reads a folder or a zip. Raises `InputError`, with the file, the line and the cause, for any contradiction."""
    folder = TableFolder(path, FILES)
    if missing := [name for name in (UNIT_TYPES, UNITS, COMPOSITIONS) if name not in folder.files]:
        raise InputError(f"{path}: it has no {missing[0]}; `reblock circulate` writes a starting set")
    return StockFiles(folder, timetable)


class StockFiles:
    def __init__(self, folder: TableFolder, timetable: GtfsTimetable) -> None:
        self._timetable, self._label = timetable, folder.files[COMPOSITIONS].label
        stations = read_stations(folder, timetable)
        types, most_units = read_unit_types(folder)
        self.units, self.generated = read_units(folder, types, stations)
        reader = SheetReader(folder, timetable, stations)
        self._compositions, self._demand = reader.compositions(self.units), reader.demand()
        if not self._compositions:
            raise InputError(f"{self._label}: it has no rows")

        families: dict[str, frozenset[str]] = {}
        longest = {kind.family: 1 for kind in types.values()}
        sizes = Counter(kind.family for kind in {unit.type for unit in self.units.values()})
        for name, entry in self._every_composition():
            train = entry.value.units
            route, family = reader.trips[name].route, self.units[train[0]].type.family
            if sum(sizes[family] ** (size + 1) for size in range(len(train))) >= _MOST_COMPOSITIONS:
                raise entry.row.fault(
                    f"{len(train)} units of {sizes[family]} types can be put together in too many ways to plan; "
                    "list carriages that stay together as one unit"
                )
            families[route.id] = families.get(route.id, frozenset()) | {family}
            longest[family] = max(longest[family], len(train))
        self.stock = Stock(self.units, stations, longest | most_units, families)
        self.modes = frozenset(timetable.routes[route_id].mode for route_id in families)
        self._services = services_of(timetable, list(self.modes))

        self._day = lru_cache(_DAYS_KEPT)(self._build_day)
        self.warnings = (*self._check_every_day(), *map(str, folder.repairs.all()))

    def day(self, service_date: date) -> TrainDay | None:
        return self._day(service_date)

    def _every_composition(self) -> Iterator[tuple[str, Entry[Composition]]]:
        for sheet in self._compositions.values():
            yield from ((name, entry) for name, entries in sheet.items() for entry in entries.values())

    def _check_every_day(self) -> Iterator[str]:
        """Builds each day that differs from the others. Yields warnings."""
        firsts = {first for _, first in kinds_of_day(self._timetable, self._services)}
        unplanned, overlaps = list[date](), list[str]()
        for service_date in sorted({*firsts, *filter(None, self._compositions)}):
            if (day := self.day(service_date)) is None:
                unplanned.append(service_date)
            elif not overlaps:
                overlaps += self._overlaps(day, self.day(service_date + timedelta(days=1)))
        if unplanned:
            yield (
                f"{COMPOSITIONS}: kinds of day that it doesn't plan, on which each train counts as one vehicle: "
                f"{len(unplanned):,} (first: {unplanned[0]})"
            )
        yield from overlaps[:1]

    @staticmethod
    def _overlaps(day: TrainDay, following: TrainDay | None) -> Iterator[str]:
        """Each day is planned by itself, so this is for the depot to settle."""
        for unit, stages in following.planned.duties.items() if following else ():
            if unit in day.planned.duties and stages[0].departure < day.planned.duties[unit][-1].arrival:
                yield f"{COMPOSITIONS}: unit {unit} is still out from {day.service_date} when its next day begins"

    def _build_day(self, service_date: date) -> TrainDay | None:
        trips = [trip for trip in self._timetable.day(service_date).trips.values() if trip.route.mode in self.modes]
        compositions = self._rows_for(self._compositions, trips, service_date)
        if not compositions:
            return None
        if bare := [trip for trip in trips if trip not in compositions]:
            more = f", nor {len(bare) - 1:,} more" if len(bare) > 1 else ""
            raise InputError(f"{self._label}: no row gives units to trip {bare[0].trip_id} on {service_date}{more}")
        demand = {
            trip.key: {call: entry.value for call, entry in entries.items()}
            for trip, entries in self._rows_for(self._demand, trips, service_date).items()
        }
        planned = CirculationBuilder(compositions, self.stock, self._timetable).build()
        return TrainDay(service_date, self.stock, planned, demand)

    def _rows_for(
        self, sheets: Sheets[_Value], trips: list[Trip], service_date: date
    ) -> dict[Trip, dict[int, Entry[_Value]]]:
        """The date's own rows win over those for any date. If those leave trips out, the likest date's stand in."""
        names = {trip: trip.key.partition("/")[2] for trip in trips}
        sheet = sheets.get(None, {}) | sheets.get(service_date, {})
        if not sheet.keys() >= set(names.values()):
            kind = self._kind(service_date)
            alike = [each for each in sheets if each and self._kind(each) == kind]
            if alike:
                likest = min(alike, key=lambda each: _unlikeness(each, service_date))
                sheet = sheets.get(None, {}) | sheets[likest]
        return {trip: sheet[name] for trip, name in names.items() if name in sheet}

    def _kind(self, service_date: date) -> frozenset[str]:
        return self._timetable.calendar.services_on(service_date) & self._services


def _unlikeness(candidate: date, wanted: date) -> tuple[bool, timedelta, date]:
    return candidate.weekday() != wanted.weekday(), abs(candidate - wanted), candidate
