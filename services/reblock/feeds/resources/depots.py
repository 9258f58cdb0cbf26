"""Depots, from `depots.csv`."""

from collections.abc import Mapping

from reblock.feeds.folder import TableFolder
from reblock.feeds.tables import Row
from reblock.feeds.tables.checks import Entries, bounded
from reblock.model.depots import Depot
from reblock.model.geometry import distance_meters
from reblock.model.timetable import Stop

_SAME_PLACE_METERS = 150
_FARTHEST_DEPOT_KM = 300
_LARGEST_CAPACITY = 1_000_000


def read_depots(folder: TableFolder, stops: Mapping[str, Stop]) -> dict[str, Depot]:
    depots: Entries[str, Depot] = Entries()
    for row in folder.rows("depots.csv", ["depot_id"], ["name", "latitude", "longitude", "capacity"]):
        depot_id = row["depot_id"]
        position = depot_position(row, depot_id, ("latitude", "longitude"), stops)
        if position is None:
            raise row.fault(f"depot {depot_id} needs a latitude and a longitude, or else the id of a stop")
        capacity = bounded(row, "capacity", row.integer("capacity"), 0, _LARGEST_CAPACITY)
        depots.add(
            row, depot_id, Depot(depot_id, row.text("name") or depot_id, *position, capacity), f"depot {depot_id}"
        )
    return depots.values


def depot_position(
    row: Row, depot_id: str, columns: tuple[str, str], stops: Mapping[str, Stop]
) -> tuple[float, float] | None:
    """Stops and depots share one set of ids, so a depot that has a stop's id is at that stop."""
    stop = stops.get(depot_id)
    if not any(map(row.text, columns)):
        return (stop.latitude, stop.longitude) if stop else None
    latitude, longitude = (
        row.needed(column, bounded(row, column, row.small_number(column), -most, most))
        for column, most in zip(columns, (90, 180), strict=True)
    )
    if stop:
        if (meters := distance_meters(latitude, longitude, stop.latitude, stop.longitude)) > _SAME_PLACE_METERS:
            raise row.fault(
                f"depot {depot_id} has the id of the stop {stop.name}, {meters:,.0f} m away; give it another"
            )
        return stop.latitude, stop.longitude
    latitudes, longitudes = zip(*((each.latitude, each.longitude) for each in stops.values()), strict=True)
    if (kilometers := distance_meters(latitude, longitude, latitudes, longitudes).min() / 1000) > _FARTHEST_DEPOT_KM:
        raise row.fault(
            f"depot {depot_id} is {kilometers:,.0f} km from the nearest stop; are {' and '.join(columns)} swapped?"
        )
    return latitude, longitude
