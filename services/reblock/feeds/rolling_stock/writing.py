"""Writes a generated set of rolling stock files."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from reblock.feeds.rolling_stock.reading import FILES
from reblock.feeds.rolling_stock.rules import written
from reblock.feeds.rolling_stock.sheets import COMPOSITIONS, DEMAND
from reblock.feeds.rolling_stock.stations import STATIONS
from reblock.feeds.rolling_stock.units import GENERATED, UNIT_TYPES, UNITS
from reblock.feeds.tables import read_table
from reblock.feeds.tables.writing import Cells, write_tables
from reblock.model.errors import InputError
from reblock.model.rolling_stock import Stock, Train
from reblock.model.timetable import Trip

_KEY_COLUMNS = ("type_id", "station_id", "trip_id")


def write_generated(folder: Path, stock: Stock, trains: Mapping[Trip, Train], demand: Mapping[Trip, int]) -> None:
    """Every row is marked as generated. Raises `InputError` if the folder can't be written."""
    types = dict.fromkeys(unit.type for unit in stock.units.values())
    stations = sorted(set(stock.stations.values()), key=lambda station: (station.name, station.id))
    tables: dict[str, Iterable[Cells]] = {
        UNIT_TYPES: (
            {"type_id": kind.id}
            | {name: getattr(kind, name) for name in ("family", "carriages", "length_meters", "seats")}
            | {"max_units": stock.most_units[kind.family]}
            for kind in types
        ),
        UNITS: (
            {"unit_id": each.id, "type_id": each.type.id, "station_id": each.station_id}
            for each in stock.units.values()
        ),
        STATIONS: (
            {"station_id": station.id}
            | {name: getattr(station, name) for name in ("name", "platform_meters", "couple", "uncouple")}
            | {
                "turns": int(station.turns),
                "turn_seconds": station.turn_seconds,
                "reuse_seconds": station.reuse_seconds,
            }
            for station in stations
        ),
        COMPOSITIONS: ({**_naming(trip), "units": written(train)} for trip, train in trains.items()),
        DEMAND: ({**_naming(trip), "passengers": passengers} for trip, passengers in demand.items()),
    }
    write_tables(folder, {name: [{**row, GENERATED: 1} for row in rows] for name, rows in tables.items()})


def _naming(trip: Trip) -> dict[str, object]:
    naming: dict[str, object] = {"date": trip.service_date, "trip_id": trip.trip_id}
    return naming | {"start_time": trip.start_time} if trip.start_time else naming


def operators_file(folder: Path) -> Path | None:
    """A file in the folder that has a row of the operator's own."""
    for path in (folder / name for name in FILES if (folder / name).is_file()):
        try:
            table = read_table(path.read_bytes(), str(path), required=[GENERATED], optional=_KEY_COLUMNS)
            if not all(row.flag(GENERATED) for row in table.rows()):
                return path
        except (InputError, OSError):
            return path
    return None
