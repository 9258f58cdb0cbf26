"""Equipment that goes on to the next trip too soon, where that trip starts beside the way that is still to go."""

from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Timetable, Trip
from reblock.record.tracking.assumption import call_due
from reblock.record.tracking.fleet import Fleet
from reblock.record.tracking.places import distance


def call_short_of_end(
    fleet: Fleet, vehicle_id: str, trip: Trip, at: int, timetable: Timetable, settings: TrackingSettings
) -> int | None:
    """The call that a vehicle has reached on a trip which seems to be over, if it can't have arrived by then."""
    state = fleet.vehicle_states.get(vehicle_id)
    if state is None or state.location is None:
        return None
    traces = (each for each in fleet.traces.get(trip.key, ()) if each.vehicle_id == vehicle_id)
    delay = next((max(each.points[-1][1], 0) for each in traces), 0)
    is_at_terminal = distance(state.location, timetable.stops[trip.destination]) <= settings.terminal_meters
    return None if is_at_terminal or trip.arrival + delay <= at else call_due(trip, at - delay)
