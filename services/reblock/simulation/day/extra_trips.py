"""The trip that an `extra_trip` asks for."""

from dataclasses import replace

from reblock.messages.disruptions import ExtraTrip
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.model.timetable import Pattern, Trip, dated_key
from reblock.simulation.world.ground import Ground


def extra_trip(report: ExtraTrip, ground: Ground) -> Trip:
    """Its calls are numbered from 1, as notices number them. It belongs to no block."""
    name, trips = report.trip_id or report.id, ground.day.trips.values()
    if report.copy_of and report.departs_at:
        if (model := next((trip for trip in trips if trip.trip_id == report.copy_of), None)) is None:
            raise InputError(f"copy_of: no trip {report.copy_of!r} runs on {ground.day.service_date}")
        trip, stop_ids = replace(model, departure=posix(report.departs_at)), model.pattern.stop_ids
    else:
        if (route := ground.network.timetable.routes.get(report.route_id or "")) is None:
            raise InputError(f"the timetable has no route {report.route_id!r}")
        departure, stop_ids = posix(report.calls[0].at), tuple(ground.require_stop(c.stop_id) for c in report.calls)
        offsets = tuple(posix(call.at) - departure for call in report.calls)
        trip = replace(
            next(iter(trips)),
            route=route,
            direction_id=None,
            departure=departure,
            arrival_offsets=offsets,
            departure_offsets=offsets,
        )
    pattern = Pattern(stop_ids, tuple(range(1, len(stop_ids) + 1)))
    key = dated_key(ground.day.service_date, f"{name}+extra")
    return replace(trip, key=key, trip_id=name, start_time=None, block_key="", pattern=pattern)
