"""Vehicle types, the work that each may do, and the vehicles."""

from collections import defaultdict
from collections.abc import Mapping

from reblock.feeds.folder import TableFolder
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.tables.checks import Entries, bounded, reference
from reblock.model.depots import Depot, FleetVehicle, VehicleType
from reblock.model.timetable import Mode

_MOST_PLACES = 10_000
_LONGEST_RANGE_KM = 10_000
_HIGHEST_COST = 10**9
_LONGEST_CALL_OUT_SECONDS = 86_400

_Allowed = dict[str, frozenset[str]]


def read_vehicle_types(folder: TableFolder) -> dict[str, VehicleType]:
    types: Entries[str, VehicleType] = Entries()
    for row in folder.rows("vehicle_types.csv", ["type_id"], ["places", "range_km", "mode"]):
        type_id, mode = row["type_id"], (row.text("mode") or "").lower()
        if mode and mode not in list(Mode):
            raise row.fault(f"mode {row['mode']!r} is not one of {', '.join(Mode)}")
        places = bounded(row, "places", row.integer("places"), 1, _MOST_PLACES)
        range_km = bounded(row, "range_km", row.number("range_km"), 1, _LONGEST_RANGE_KM)
        range_meters = None if range_km is None else round(range_km * 1000)
        vehicle_type = VehicleType(type_id, places, range_meters, Mode(mode) if mode else None)
        types.add(row, type_id, vehicle_type, f"type {type_id}")
    return types.values


def read_vehicles(
    folder: TableFolder, types: Mapping[str, VehicleType], depots: Mapping[str, Depot]
) -> dict[str, FleetVehicle]:
    """Where both files list a vehicle, `vehicles.csv` is the one that counts."""
    details = ["type_id", "depot_id", "spare", "fixed_cost", "call_out_seconds"]
    fleet: dict[str, FleetVehicle] = {}
    for name in ("vehicles.txt", "vehicles.csv"):
        vehicles: Entries[str, FleetVehicle] = Entries()
        for row in folder.rows(name, ["vehicle_id"], details):
            call_out = row.integer("call_out_seconds")
            vehicle = FleetVehicle(
                id=row["vehicle_id"],
                type_id=reference(row, "type_id", types, "vehicle_types.csv"),
                depot_id=reference(row, "depot_id", depots, "depots.csv"),
                spare=bool(row.flag("spare")),
                fixed_cost=bounded(row, "fixed_cost", row.number("fixed_cost"), 0, _HIGHEST_COST),
                call_out_seconds=bounded(row, "call_out_seconds", call_out, 0, _LONGEST_CALL_OUT_SECONDS),
            )
            if vehicle.spare and vehicle.depot_id is None:
                raise row.fault(f"vehicle {vehicle.id} is a spare, so it needs a depot_id to start from")
            vehicles.add(row, vehicle.id, vehicle, f"vehicle {vehicle.id}")
        fleet |= vehicles.values
    return fleet


def read_allowed_types(
    folder: TableFolder, timetable: GtfsTimetable, types: Mapping[str, VehicleType]
) -> tuple[_Allowed, _Allowed]:
    """The types that may run each route, and each trip."""
    routes_of_trips = {trip.trip_id: trip.route.id for trips in timetable.trips_by_service.values() for trip in trips}
    by_route: _Allowed = defaultdict(frozenset)
    by_trip: _Allowed = defaultdict(frozenset)
    for row in folder.rows("allowed_types.csv", ["type_id"], ["route_id", "trip_id"]):
        type_id = row.needed("type_id", reference(row, "type_id", types, "vehicle_types.csv"))
        route_id = reference(row, "route_id", timetable.routes, "the feed")
        if trip_id := reference(row, "trip_id", routes_of_trips, "the feed"):
            if route_id not in (None, routes_of_trips[trip_id]):
                raise row.fault(f"trip {trip_id} is on route {routes_of_trips[trip_id]}, not {route_id}")
            by_trip[trip_id] |= {type_id}
        elif route_id:
            by_route[route_id] |= {type_id}
        else:
            raise row.fault("it needs a route_id or a trip_id")
    return dict(by_route), dict(by_trip)
