"""Keeps each vehicle's way along the trip that it runs. It is the evidence from which the record is written."""

from reblock.model.timetable import BlockKey, TripKey
from reblock.record.tracking.fleet import PLACES_PER_HOP, Fleet, Phase, Progress, Trace

# A point is left out if its neighbours give its delay as nearly as this, and are no further apart than that.
_TOLERANCE_SECONDS = 15
_LONGEST_SPAN_SECONDS = 240
# A vehicle that gets no further than this has only moved about its terminal.
_FALSE_START_METERS = 500


def follow_trace(
    fleet: Fleet, vehicle_id: str, block_key: BlockKey | None, before: Progress | None, progress: Progress, stood: int
) -> None:
    """Adds a report of a vehicle that is running a trip, or has just arrived after standing for `stood` seconds."""
    others, trace = _own_trace(fleet, progress.trip_key, vehicle_id)
    place, at, delay = progress.call * PLACES_PER_HOP + progress.share, progress.at, progress.delay
    if progress.phase is Phase.ARRIVED:
        delay -= stood
    if trace is None:
        waited_until = (
            before.at if before and (before.trip_key != progress.trip_key or before.phase is Phase.WAITING) else None
        )
        trace = Trace(vehicle_id, block_key, ((place, delay),), waited_until, at, at)
    elif not progress.on_route and place <= trace.points[-1][0]:
        if not progress.astray or trace.left_at is not None:
            return
        trace = trace._replace(left_at=at)
    else:
        points, previous_at = trace.points, trace.seen_at
        if place < points[-1][0]:
            # It had been placed on the wrong pass of a loop.
            points = tuple(point for point in points if point[0] <= place)
        elif len(points) > 1:
            (first_place, first_delay), last_delay = points[-2], points[-1][1]
            is_steady = max(abs(last_delay - first_delay), abs(delay - first_delay)) <= _TOLERANCE_SECONDS
            if first_place == place or (is_steady and at - trace.previous_at <= _LONGEST_SPAN_SECONDS):
                points, previous_at = points[:-1], trace.previous_at
        trace = Trace(vehicle_id, block_key, (*points, (place, delay)), trace.not_before, previous_at, at)
    fleet.traces[progress.trip_key] = (*others, trace)


def end_trace(fleet: Fleet, vehicle_id: str, last: Progress, at: int) -> None:
    """The vehicle is no longer running the trip on which it had this progress, and has not arrived."""
    others, trace = _own_trace(fleet, last.trip_key, vehicle_id)
    if trace is None:
        return
    is_false_start = last.meters - last.entry_meters < _FALSE_START_METERS and trace.hops < 2
    if not is_false_start:
        fleet.traces[last.trip_key] = (*others, trace._replace(left_at=trace.left_at or at))
    elif others:
        fleet.traces[last.trip_key] = others
    else:
        del fleet.traces[last.trip_key]


def _own_trace(fleet: Fleet, trip_key: TripKey, vehicle_id: str) -> tuple[tuple[Trace, ...], Trace | None]:
    """The other vehicles' traces on the trip, and this one's."""
    traces = fleet.traces.get(trip_key, ())
    for index, trace in enumerate(traces):
        if trace.vehicle_id == vehicle_id:
            return traces[:index] + traces[index + 1 :], trace
    return traces, None
