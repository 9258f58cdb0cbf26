"""The names that exports give to the columns of a position. The first that a file has wins."""

_NAMES = {
    "vehicle_id": "vehicle.vehicle.id vehicle.id vehicleid vehicle vehicle_ref vehicleref vehicle_number vehicle_no "
    "veh_id vid bus_id bus_number bus fleet_number",
    "vehicle_label": "vehicle.vehicle.label vehicle.label",
    "entity_id": "entity.id id",
    "timestamp": "vehicle.timestamp vehicle_timestamp event_timestamp location_timestamp recorded_at_time "
    "recordedattime recorded_at datetime date_time gps_time tmstmp ts time",
    "date": "event_date",
    "header_timestamp": "header.timestamp feed_timestamp",
    "latitude": "vehicle.position.latitude position.latitude position_latitude vehicle_latitude lat",
    "longitude": "vehicle.position.longitude position.longitude position_longitude vehicle_longitude lon lng long",
    "trip_id": "vehicle.trip.trip_id trip.trip_id trip_trip_id trip_id_scheduled tripid trip trip_id_performed",
    "block_id": "blockid block block_ref blockref",
    "route_id": "vehicle.trip.route_id trip.route_id trip_route_id routeid route",
    "direction_id": "vehicle.trip.direction_id trip.direction_id trip_direction_id directionid",
    "start_date": "vehicle.trip.start_date trip.start_date trip_start_date startdate service_date",
    "start_time": "vehicle.trip.start_time trip.start_time trip_start_time starttime",
    "schedule_relationship": "vehicle.trip.schedule_relationship trip.schedule_relationship trip_schedule_relationship",
    "affected_trip_id": "vehicle.trip.modified_trip.affected_trip_id trip.modified_trip.affected_trip_id",
    "affected_start_time": "vehicle.trip.modified_trip.start_time trip.modified_trip.start_time",
    "stop_id": "vehicle.stop_id stopid",
    "stop_sequence": "vehicle.current_stop_sequence current_stop_sequence currentstopsequence scheduled_stop_sequence",
    "stop_status": "vehicle.current_status current_status currentstatus",
    "state_of_charge": "stateofcharge soc battery_level battery",
    "occupancy": "",
    "occupancy_percentage": "vehicle.occupancy_percentage",
    "occupancy_status": "vehicle.occupancy_status occupancystatus",
}

COLUMNS = tuple(_NAMES)
ALIASES = {alias: column for column, aliases in _NAMES.items() for alias in aliases.split()}
