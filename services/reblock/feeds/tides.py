"""Writes the record's trips as the tables `trips_performed` and `stop_visits` of TIDES 1.0.

TIDES has no way to mark a time as assumed, so an actual time is left blank unless it was seen or corrected.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby

from reblock.feeds.tables.writing import Cells, csv_text
from reblock.messages.record import RecordedLeg, StopVisit, TripEntry
from reblock.model.timetable import Mode

# Validators match columns by their place, so those that reblock can't fill are written too.
_TRIP_COLUMNS = """
    service_date trip_id_performed vehicle_id trip_id_scheduled route_id route_type ntd_mode route_type_agency shape_id
    pattern_id direction_id operator_id block_id trip_start_stop_id trip_end_stop_id schedule_trip_start
    schedule_trip_end actual_trip_start actual_trip_end trip_type schedule_relationship
"""
_VISIT_COLUMNS = """
    service_date trip_id_performed trip_stop_sequence scheduled_stop_sequence pattern_id vehicle_id dwell stop_id
    timepoint schedule_arrival_time schedule_departure_time actual_arrival_time actual_departure_time distance
    boarding_1 alighting_1 boarding_2 alighting_2 departure_load door_open door_close door_status ramp_deployed_time
    ramp_failure kneel_deployed_time lift_deployed_time bike_rack_deployed bike_load revenue number_of_transactions
    schedule_relationship
"""
_ROUTE_TYPES = {
    Mode.BUS: "Bus",
    Mode.TROLLEYBUS: "Trolleybus",
    Mode.TRAM: "Tram / Streetcar / Light rail",
    Mode.METRO: "Subway / Metro",
    Mode.RAIL: "Rail",
    Mode.FERRY: "Ferry",
}
# TIDES requires a vehicle even of a cancelled trip.
_NO_VEHICLE = "none"
_READ_AS_BLANK = ("NA", "NaN")


@dataclass(frozen=True, slots=True)
class _Performed:
    """What one vehicle ran of a trip. A trip that was lost has no legs."""

    id: str
    trip: TripEntry
    legs: Sequence[RecordedLeg]

    @property
    def vehicle_id(self) -> str:
        vehicle_id = self.legs[0].vehicle_id if self.legs else _NO_VEHICLE
        return f"'{vehicle_id}" if vehicle_id in _READ_AS_BLANK else vehicle_id

    def visits(self) -> list[StopVisit]:
        """Gives the stops that it served. Where vehicles change, the arrival is one's and the departure the other's."""
        served = {visit.stop_sequence: visit for leg in self.legs for visit in self.trip.visits_of(leg)}
        if visits := list(served.values()):
            if self.legs[0] is not self.trip.legs[0]:
                visits[0] = visits[0].model_copy(update={"arrived_at": None})
            visits[-1] = visits[-1].model_copy(update={"departed_at": None})
        return visits


def trips_performed(trips: Sequence[TripEntry]) -> str:
    return csv_text(_TRIP_COLUMNS.split(), map(_trip_row, _performed(trips)))


def stop_visits(trips: Sequence[TripEntry]) -> str:
    return csv_text(_VISIT_COLUMNS.split(), (row for each in _performed(trips) for row in _visit_rows(each)))


def _performed(trips: Sequence[TripEntry]) -> Iterator[_Performed]:
    """A trip keeps its GTFS id where that is unique on its date, and a further vehicle's part gets a number."""
    names = [f"{trip.trip_id}@{trip.start_time}" if trip.start_time else trip.trip_id for trip in trips]
    reserved = {(trip.service_date, name) for trip, name in zip(trips, names, strict=True)}
    used = {(trip.service_date, name) for trip in trips for name in _READ_AS_BLANK}
    for trip, name in zip(trips, names, strict=True):
        day = trip.service_date
        for legs in [list(legs) for _, legs in groupby(trip.legs, lambda leg: leg.vehicle_id)] or [[]]:
            unique, number = name, 1
            while (day, unique) in used or (number > 1 and (day, unique) in reserved):
                number += 1
                unique = f"{name}#{number}"
            used.add((day, unique))
            yield _Performed(unique, trip, legs)


def _trip_row(performed: _Performed) -> Cells:
    trip, legs = performed.trip, performed.legs
    visits = performed.visits() or trip.stop_visits
    first, last = visits[0], visits[-1]
    relationship = "Added" if trip.is_extra else "Unscheduled" if trip.headway_based else "Scheduled"
    return {
        "service_date": trip.service_date,
        "trip_id_performed": performed.id,
        "vehicle_id": performed.vehicle_id,
        "trip_id_scheduled": None if trip.is_extra else trip.trip_id,
        "route_id": trip.route_id,
        "route_type": _ROUTE_TYPES.get(trip.mode),
        "shape_id": trip.shape_id,
        "direction_id": trip.direction_id,
        "block_id": trip.timetabled_block_id,
        "trip_start_stop_id": first.stop_id,
        "trip_end_stop_id": last.stop_id,
        "schedule_trip_start": _utc(first.timetabled_departure) if relationship == "Scheduled" else None,
        "schedule_trip_end": _utc(last.timetabled_arrival) if relationship == "Scheduled" else None,
        "actual_trip_start": _utc(first.departed_at) if legs else None,
        "actual_trip_end": _utc(last.arrived_at) if legs else None,
        "trip_type": "In service",
        "schedule_relationship": relationship if legs else "Canceled",
    }


def _visit_rows(performed: _Performed) -> Iterator[Cells]:
    trip = performed.trip
    has_times = not (trip.is_extra or trip.headway_based)
    for number, visit in enumerate(performed.visits(), 1):
        relationship = "Added" if trip.is_extra else "Scheduled"
        yield {
            "service_date": trip.service_date,
            "trip_id_performed": performed.id,
            "trip_stop_sequence": number,
            "scheduled_stop_sequence": None if trip.is_extra else visit.stop_sequence,
            "vehicle_id": performed.vehicle_id,
            "stop_id": visit.stop_id,
            "schedule_arrival_time": _utc(visit.timetabled_arrival) if has_times else None,
            "schedule_departure_time": _utc(visit.timetabled_departure) if has_times else None,
            "actual_arrival_time": _utc(visit.arrived_at),
            "actual_departure_time": _utc(visit.departed_at),
            "schedule_relationship": relationship if visit.arrived_at or visit.departed_at else "Missing",
        }


def _utc(instant: datetime | None) -> str | None:
    """Table Schema's default form of an instant is in UTC, which a clock change can't make ambiguous."""
    return None if instant is None else instant.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
