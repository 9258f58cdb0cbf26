"""Keeps each vehicle's way along the trip that it runs. It is the evidence from which the record is written."""

from reblock.model.timetable import BlockKey, TripKey
from reblock.record.tracking.fleet import PLACES_PER_HOP, Fleet, Phase, Progress, Trace

# A point is left out if its neighbours give its delay as nearly as this, and are no further apart than that.
_TOLERANCE_SECONDS = 30
_LONGEST_SPAN_SECONDS = 240
# Many fleets report every few seconds, which is far more often than the record needs.
_SHORTEST_SPAN_SECONDS = 50
# These are always kept, since the departure is worked out from them.
_FIRST_POINTS = 3
# A vehicle that gets no further than this has only moved about its terminal.
_FALSE_START_METERS = 500


def follow_trace(
    fleet: Fleet, vehicle_id: str, block_key: BlockKey | None, before: Progress | None, progress: Progress, stood: int
) -> None:
    """Adds a report of a vehicle that is running a trip, or has just arrived after standing for `stood` seconds."""
    traces, at, delay = fleet.traces.get(progress.trip_key, ()), progress.at, progress.delay
    trace = traces[-1] if traces else None
    if trace is not None and trace.vehicle_id == vehicle_id:
        is_no_news = (
            at - trace.seen_at < _SHORTEST_SPAN_SECONDS and abs(delay - trace.points[-1][1]) < _TOLERANCE_SECONDS
        )
        if is_no_news and progress.phase is Phase.RUNNING and len(trace.points) >= _FIRST_POINTS:
            return
        others = traces[:-1]
    else:
        others, trace = _own_trace(fleet, progress.trip_key, vehicle_id)
    place = progress.call * PLACES_PER_HOP + progress.share
    if progress.phase is Phase.ARRIVED:
        delay -= stood
    if trace is None:
        is_setting_out = before is not None and (before.trip_key != progress.trip_key or before.phase is Phase.WAITING)
        trace = Trace(
            vehicle_id, block_key, ((place, delay),), before.at if before and is_setting_out else None, at, at
        )
    elif progress.on_route or place > trace.points[-1][0]:
        trace = _with_point(trace, block_key, place, delay, at)
    elif progress.astray and trace.left_at is None:
        trace = trace._replace(left_at=at)
    fleet.traces[progress.trip_key] = (*others, trace)


def _with_point(trace: Trace, block_key: BlockKey | None, place: int, delay: int, at: int) -> Trace:
    points, previous_at = trace.points, trace.seen_at
    if place < points[-1][0]:
        # It had been placed on the wrong pass of a loop.
        points = tuple(point for point in points if point[0] <= place)
    elif len(points) > 1:
        (earlier_place, earlier_delay), last_delay = points[-2], points[-1][1]
        if earlier_place == place or (
            abs(delay - earlier_delay) <= _TOLERANCE_SECONDS >= abs(last_delay - earlier_delay)
            and at - trace.previous_at <= _LONGEST_SPAN_SECONDS
            and len(points) > _FIRST_POINTS
        ):
            points, previous_at = points[:-1], trace.previous_at
    return Trace(trace.vehicle_id, block_key, (*points, (place, delay)), trace.not_before, previous_at, at)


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
