"""Unit types and units."""

import re
from collections.abc import Mapping

from reblock.feeds.folder import TableFolder
from reblock.feeds.tables.checks import Entries, bounded, reference
from reblock.model.rolling_stock import Station, Unit, UnitType

UNIT_TYPES, UNITS = "unit_types.csv", "units.csv"
GENERATED = "generated"
"""A column that any of the files may have."""
BETWEEN_UNITS = re.compile(r"[\s+,;|]+")
MOST_UNITS = 24


def read_unit_types(folder: TableFolder) -> tuple[dict[str, UnitType], dict[str, int]]:
    """The types, and the most units in a train for each family that says."""
    types: Entries[str, UnitType] = Entries()
    most_units: Entries[str, int] = Entries()
    for row in folder.rows(
        UNIT_TYPES, ["type_id", "carriages", "length_meters", "seats"], ["family", "max_units", GENERATED]
    ):
        kind = UnitType(
            id=row["type_id"],
            family=row.text("family") or row["type_id"],
            carriages=row.needed("carriages", bounded(row, "carriages", row.integer("carriages"), 1, 100)),
            length_meters=row.needed(
                "length_meters", bounded(row, "length_meters", row.number("length_meters"), 1, 2000)
            ),
            seats=row.needed("seats", bounded(row, "seats", row.integer("seats"), 0, 10_000)),
        )
        types.add(row, kind.id, kind, f"type {kind.id}")
        if most := bounded(row, "max_units", row.integer("max_units"), 1, MOST_UNITS):
            most_units.add(row, kind.family, most, f"max_units of the family {kind.family}")
    return types.values, most_units.values


def read_units(
    folder: TableFolder, types: Mapping[str, UnitType], stations: Mapping[str, Station]
) -> tuple[dict[str, Unit], bool]:
    """The units, and whether any is marked as generated."""
    units: Entries[str, Unit] = Entries()
    generated = False
    for row in folder.rows(UNITS, ["unit_id", "type_id"], ["station_id", GENERATED]):
        if mark := BETWEEN_UNITS.search(row["unit_id"]):
            raise row.fault(f"unit_id {row['unit_id']!r} holds {mark[0]!r}, which stands between the units of a train")
        kind = types[row.needed("type_id", reference(row, "type_id", types, UNIT_TYPES))]
        stop_id = reference(row, "station_id", stations, "the stations that trains call at")
        units.add(
            row, row["unit_id"], Unit(row["unit_id"], kind, stop_id and stations[stop_id].id), f"unit {row['unit_id']}"
        )
        generated |= bool(row.flag(GENERATED))
    return units.values, generated
