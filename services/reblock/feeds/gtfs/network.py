"""The time zone, the stops and the routes."""

from zoneinfo import ZoneInfo, available_timezones

from reblock.feeds.gtfs.source import Source
from reblock.feeds.tables import Row
from reblock.model.errors import InputError
from reblock.model.timetable import Mode, Route, Stop

_BASIC_MODES = {
    0: Mode.TRAM,
    1: Mode.METRO,
    2: Mode.RAIL,
    3: Mode.BUS,
    4: Mode.FERRY,
    5: Mode.CABLE,
    6: Mode.CABLE,
    7: Mode.CABLE,
    11: Mode.TROLLEYBUS,
    12: Mode.METRO,
}
_EXTENDED_MODES_BY_HUNDREDS = {
    1: Mode.RAIL,
    2: Mode.BUS,
    3: Mode.RAIL,
    4: Mode.METRO,
    5: Mode.METRO,
    6: Mode.METRO,
    7: Mode.BUS,
    8: Mode.TROLLEYBUS,
    9: Mode.TRAM,
    10: Mode.FERRY,
    12: Mode.FERRY,
    13: Mode.CABLE,
    14: Mode.CABLE,
}
_PATHWAY_LOCATION_TYPES = (3, 4)


def mode_of(route_type: int) -> Mode:
    return _BASIC_MODES.get(route_type) or _EXTENDED_MODES_BY_HUNDREDS.get(route_type // 100, Mode.OTHER)


def read_timezone(source: Source) -> ZoneInfo:
    table = source.take("agency.txt", ["agency_timezone"])
    rows = list(table.rows())
    if not rows:
        raise InputError(f"{table.name}: no agency gives its agency_timezone")
    zone = _zone(rows[0])
    for row in rows[1:]:
        if row["agency_timezone"].lower() != zone.key.lower():
            source.repairs.add("agency.txt", f"agencies in another time zone, read in {zone.key}", f"line {row.line}")
    return zone


def _zone(row: Row) -> ZoneInfo:
    name = row["agency_timezone"]
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, ImportError, TypeError, RecursionError):
        for known in available_timezones():
            if known.lower() == name.lower().replace(" ", "_"):
                return ZoneInfo(known)
        raise row.fault(f"agency_timezone {name!r} is not a time zone, like Europe/Berlin") from None


def read_routes(source: Source) -> dict[str, Route]:
    table = source.take("routes.txt", ["route_id", "route_type"], ["route_short_name", "route_long_name"])
    routes = {}
    for row in source.drop_repeats("routes.txt", table, "route_id").rows():
        route_id, mode = row["route_id"], mode_of(row.needed("route_type", row.integer("route_type")))
        if mode is Mode.OTHER:
            source.repairs.add("routes.txt", "routes of an unknown type, given the mode other", f"line {row.line}")
        routes[route_id] = Route(
            route_id, row.text("route_short_name") or row.text("route_long_name") or route_id, mode
        )
    return routes


def read_stops(source: Source) -> dict[str, Stop]:
    """Stops and stations. One with no position takes that of its parent, or else of a platform of its own."""
    table = source.take(
        "stops.txt", ["stop_id", "stop_lat", "stop_lon"], ["stop_name", "parent_station", "location_type"]
    )
    table = source.drop_repeats("stops.txt", table, "stop_id")
    ids, parents = table.text("stop_id").to_list(), table.text("parent_station").to_list()
    positions = {
        stop_id: (latitude, longitude)
        for stop_id, latitude, longitude in zip(ids, table.numbers("stop_lat"), table.numbers("stop_lon"), strict=True)
        if _is_position(latitude, longitude)
    }
    platforms = {parent: positions[stop] for stop, parent in zip(ids, parents, strict=True) if stop in positions}
    located = positions.keys() | (platforms.keys() & ids)
    kinds = table.integers("location_type", strict=False)

    stops = {}
    for row, stop_id, parent, kind in zip(table.rows(), ids, parents, kinds, strict=True):
        if parent is not None and (parent not in located or parent == stop_id):
            source.repairs.add("stops.txt", "unknown parent stations, ignored", f"line {row.line}")
            parent = None
        position = positions.get(stop_id) or positions.get(parent) or platforms.get(parent or stop_id)
        if stop_id not in positions and kind not in _PATHWAY_LOCATION_TYPES:
            outcome = "placed at their station" if position else "dropped"
            source.repairs.add("stops.txt", f"stops with no usable position, {outcome}", f"line {row.line}")
        if position:
            stops[stop_id] = Stop(stop_id, row.text("stop_name") or stop_id, *position, parent)
    return stops


def _is_position(latitude: float | None, longitude: float | None) -> bool:
    if latitude is None or longitude is None:
        return False
    return abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude, longitude) != (0, 0)
