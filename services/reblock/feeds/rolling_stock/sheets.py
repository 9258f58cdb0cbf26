"""Compositions and demand: values for a trip, from one of its calls on, for one date or for any."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Generic, TypeVar

from reblock.feeds.folder import TableFolder
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.gtfs.trips import UndatedTrip
from reblock.feeds.rolling_stock.units import BETWEEN_UNITS, GENERATED, MOST_UNITS, UNITS
from reblock.feeds.tables import Row
from reblock.feeds.tables.checks import bounded, reference
from reblock.model.errors import suggestion
from reblock.model.rolling_stock import TRAIN_MODES, Station, Train, Unit

COMPOSITIONS, DEMAND = "compositions.csv", "demand.csv"
_OPTIONAL = ("date", "start_time", "from_stop_id", GENERATED)
_MOST_PASSENGERS = 100_000
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")

_Value = TypeVar("_Value")


@dataclass(frozen=True, slots=True)
class Entry(Generic[_Value]):
    value: _Value
    row: Row = field(compare=False)


Sheet = dict[str, dict[int, Entry[_Value]]]
"""By the trip's name, and then by call."""
Sheets = dict[date | None, Sheet[_Value]]


@dataclass(frozen=True, slots=True)
class Composition:
    units: Train
    reverses: bool | None


class SheetReader:
    def __init__(self, folder: TableFolder, timetable: GtfsTimetable, stations: Mapping[str, Station]) -> None:
        self._folder, self._timetable, self._stations = folder, timetable, stations
        self._runs: dict[str, list[tuple[str, UndatedTrip]]] = defaultdict(list)
        self.trips: dict[str, UndatedTrip] = {}
        """By name."""
        for service_id, trips in timetable.trips_by_service.items():
            for trip in trips:
                self._runs[trip.trip_id].append((service_id, trip))
                self.trips[trip.name] = trip
        self._services_on: dict[date, frozenset[str]] = {}

    def compositions(self, units: Mapping[str, Unit]) -> Sheets[Composition]:
        sheets: Sheets[Composition] = {}
        for row in self._folder.rows(COMPOSITIONS, ["trip_id", "units"], [*_OPTIONAL, "reverses"]):
            self._add(sheets, row, Composition(_train(row, units), row.flag("reverses")), every_run=False)
        return sheets

    def demand(self) -> Sheets[int]:
        sheets: Sheets[int] = {}
        for row in self._folder.rows(DEMAND, ["trip_id", "passengers"], _OPTIONAL):
            # An average has decimals, but 1.200 is refused: it may be in thousands.
            count = row.integer("passengers") if _THOUSANDS.fullmatch(row["passengers"]) else row.number("passengers")
            passengers = bounded(row, "passengers", count, 0, _MOST_PASSENGERS)
            self._add(sheets, row, round(row.needed("passengers", passengers)), every_run=True)
        return sheets

    def _add(self, sheets: Sheets[_Value], row: Row, value: _Value, *, every_run: bool) -> None:
        day = row.date("date")
        for trip in self._trips_named(row, day, every_run):
            entries = sheets.setdefault(day, {}).setdefault(trip.name, {})
            first = entries.setdefault(self._call(row, trip.calls.pattern.stop_ids), Entry(value, row))
            if first.value != value:
                raise row.fault(f"trip {trip.trip_id} is given differently in line {first.row.line}")

    def _trips_named(self, row: Row, day: date | None, every_run: bool) -> Iterator[UndatedTrip]:
        runs = self._runs[row.needed("trip_id", reference(row, "trip_id", self._runs, "the feed"))]
        (service_id, trip), starts_at = runs[0], row.time("start_time")
        if trip.route.mode not in TRAIN_MODES:
            raise row.fault(f"trip {trip.trip_id} is no train: its route's mode is {trip.route.mode}")
        if day is not None:
            if day not in self._services_on:
                self._services_on[day] = self._timetable.calendar.services_on(day)
            if service_id not in self._services_on[day]:
                raise row.fault(f"trip {trip.trip_id} doesn't run on {day}")
        if starts_at is None and len(runs) > 1 and not every_run:
            raise row.fault(f"trip {trip.trip_id} is frequency-based, so give its start_time")
        named = [each for _, each in runs if starts_at in (None, each.departure)]
        if not named:
            raise row.fault(f"trip {trip.trip_id} has no run that starts at {row['start_time']}")
        yield from named

    def _call(self, row: Row, stop_ids: Sequence[str]) -> int:
        stop_id = reference(row, "from_stop_id", self._stations, "the stations that trains call at")
        if stop_id is None:
            return 0
        station = self._stations[stop_id]
        calls = [call for call, each in enumerate(stop_ids[:-1]) if self._stations.get(each) is station]
        if not calls:
            raise row.fault(f"trip {row['trip_id']} doesn't leave from {station.name}")
        return calls[0]


def _train(row: Row, units: Mapping[str, Unit]) -> Train:
    train = tuple(filter(None, BETWEEN_UNITS.split(row["units"])))
    if not 0 < len(train) <= MOST_UNITS:
        raise row.fault(f"units must name from 1 to {MOST_UNITS} units, front first, like 101+102")
    for unit in train:
        if unit not in units:
            raise row.fault(f"unit {unit!r} is not in {UNITS}{suggestion(unit, units)}")
        if train.count(unit) > 1:
            raise row.fault(f"unit {unit} is in two places: it is in this train twice")
    return train
