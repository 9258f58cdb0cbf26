"""Stations: which stops they are made of, and what they can do."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from reblock.feeds.folder import TableFolder
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.rolling_stock.ground import kinds_of_day, services_of
from reblock.feeds.rolling_stock.units import GENERATED
from reblock.feeds.tables import Row
from reblock.feeds.tables.checks import Entries, bounded, reference
from reblock.feeds.track.platforms import group_platforms
from reblock.feeds.track.usage import Usage
from reblock.model.rolling_stock import TRAIN_MODES, Side, Station
from reblock.model.stations import station_of
from reblock.model.timetable import Stop

STATIONS = "stations.csv"
_OPTIONAL = ("name", "platform_meters", "couple", "uncouple", "turns", "turn_seconds", "reuse_seconds", "part_of")
_SIDE_SPELLINGS = {"both": "either", "back": "rear", "no": "none"}
_DAY_SECONDS = 86_400


def infer_stations(timetable: GtfsTimetable) -> dict[str, Station]:
    """By the id of each station that trains use and of all its platforms, with the default for all that it can do."""
    dates = (first for _, first in kinds_of_day(timetable, services_of(timetable, TRAIN_MODES)))
    blocks = {
        tuple(trip.pattern for trip in block.trips): block
        for day in map(timetable.day, dates)
        for block in day.blocks.values()
        if block.mode in TRAIN_MODES
    }
    stations: dict[str, Station] = {}
    for group in group_platforms(Usage(list(blocks.values())), timetable.stops, []):
        stations |= _station_of(group, timetable.stops)
    parents = {stop_id: station_of(stop_id, timetable.stops) for stop_id in timetable.stops}
    return stations | {stop_id: stations[parent] for stop_id, parent in parents.items() if parent in stations}


def _station_of(platforms: Sequence[str], stops: Mapping[str, Stop]) -> dict[str, Station]:
    parents = sorted({parent for name in platforms if (parent := stops[name].parent_id) and parent in stops})
    names = [*parents, *platforms]
    return dict.fromkeys(names, Station(names[0], stops[names[0]].name))


def read_stations(folder: TableFolder, timetable: GtfsTimetable) -> dict[str, Station]:
    inferred = infer_stations(timetable)
    given: Entries[str, Station] = Entries()
    wholes: Entries[str, str] = Entries()
    for row in folder.rows(STATIONS, ["station_id"], [*_OPTIONAL, GENERATED]):
        reference(row, "station_id", timetable.stops, "the feed")
        if (station := inferred.get(row["station_id"])) is None:
            folder.repairs.add(STATIONS, "stations at which no train calls, ignored", f"line {row.line}")
            continue
        whole = reference(row, "part_of", inferred, "the stations that trains call at")
        if whole is not None and inferred[whole] is not station:
            wholes.add(row, station.id, inferred[whole].id, f"what {station.name} is part of")
        else:
            given.add(row, station.id, _as_given(station, row), f"station {station.name}")
    for part, whole in wholes.values.items():
        if whole in wholes.values:
            raise wholes.rows[part].fault(f"{inferred[whole].name} is itself part of another station")
    station_ids = {stop_id: wholes.values.get(each.id, each.id) for stop_id, each in inferred.items()}
    return {stop_id: given.values.get(name) or inferred[name] for stop_id, name in station_ids.items()}


def _as_given(station: Station, row: Row) -> Station:
    values: dict[str, Any] = {
        "name": row.text("name"),
        "platform_meters": bounded(row, "platform_meters", row.number("platform_meters"), 1, 10_000),
        "turns": row.flag("turns"),
    }
    values |= {
        name: bounded(row, name, row.integer(name), 0, _DAY_SECONDS) for name in ("turn_seconds", "reuse_seconds")
    }
    for column in ("couple", "uncouple"):
        side = (row.text(column) or "").lower()
        values[column] = _SIDE_SPELLINGS.get(side, side) or None
        if values[column] not in (None, *get_args(Side)):
            raise row.fault(f"{column} {row[column]!r} is not one of {', '.join(get_args(Side))}")
    return replace(station, **{name: value for name, value in values.items() if value is not None})
