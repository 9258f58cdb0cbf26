"""Where along one trip's line a sighting lies: by its location, or failing that by its stop."""

from typing import NamedTuple

from reblock.model.positions import StopStatus, TripRelation
from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Timetable, Trip
from reblock.record.tracking.faults.stale_stop import is_stale_stop
from reblock.record.tracking.fleet import Phase, Progress
from reblock.record.tracking.line import Line, Passage
from reblock.record.tracking.sighting import Sighting, named_calls

JITTER_METERS = 60

# What speaks against one pass of a loop, in meters from the line.
_PER_SECOND_OFF_SCHEDULE = 0.1
_AGAINST_HEADING = 60
_AGAINST_NAMED_STOP = 100
_GOING_BACK = 100


class Fix(NamedTuple):
    meters: float
    on_route: bool = True
    astray: bool = False
    backwards: bool = False
    """The vehicle is moving against the trip's direction."""
    named_call: int | None = None
    """The first call that the report's stop could be."""


def locate(
    sighting: Sighting,
    trip: Trip,
    line: Line,
    before: Progress | None,
    expected_delay: int,
    timetable: Timetable,
    settings: TrackingSettings,
) -> Fix | None:
    """None if the sighting has neither a location nor a stop of this trip."""
    calls = named_calls(sighting.position, trip) if sighting.trip and sighting.trip.key == trip.key else []
    named_call = calls[0] if calls else None
    if sighting.location:
        passages = line.passages(sighting.location)
        best = passages[0]
        if len(passages) > 1:
            best = min(passages, key=lambda rival: _doubt(rival, sighting, trip, line, calls, before, expected_delay))
        offset = best.offset - best.vagueness
        if offset <= settings.on_route_meters:
            return Fix(best.meters, True, False, _is_backwards(best, sighting), named_call)
        astray = offset > settings.off_plan_meters and not _is_on_announced_detour(sighting, trip, before)
        # On a detour, the reported stop says more than the nearest point of the line, unless it is stale.
        if astray or all(
            not _is_on_way_to(call, best, line) and is_stale_stop(sighting, trip, call, before, timetable, settings)
            for call in calls
        ):
            return Fix(best.meters, False, astray, _is_backwards(best, sighting))
    return Fix(_by_stop(sighting, trip, line, calls, expected_delay), named_call=named_call) if calls else None


def _is_on_announced_detour(sighting: Sighting, trip: Trip, before: Progress | None) -> bool:
    """The feed itself says that the trip takes another way, however far that goes."""
    is_named = sighting.trip is not None and sighting.trip.key == trip.key
    under_way = before.phase is Phase.RUNNING if before else trip.departure < sighting.at < trip.arrival
    return is_named and under_way and sighting.position.trip_relation is TripRelation.MODIFIED


def _is_on_way_to(call: int, passage: Passage, line: Line) -> bool:
    return (
        line.call_meters[max(call - 1, 0)] - JITTER_METERS <= passage.meters <= line.call_meters[call] + JITTER_METERS
    )


def _is_backwards(passage: Passage, sighting: Sighting) -> bool:
    return (sighting.movement / passage.heading).real < -0.5 * abs(sighting.movement)


def _doubt(
    passage: Passage,
    sighting: Sighting,
    trip: Trip,
    line: Line,
    calls: list[int],
    before: Progress | None,
    expected_delay: int,
) -> float:
    off_schedule = abs(line.delay_at(trip, passage.meters, sighting.at) - expected_delay)
    doubt = passage.offset + _PER_SECOND_OFF_SCHEDULE * off_schedule
    if _is_backwards(passage, sighting):
        doubt += _AGAINST_HEADING
    if calls and all(abs(line.call_at(passage.meters) - call) > 1 for call in calls):
        doubt += _AGAINST_NAMED_STOP
    if before and passage.meters < before.meters - JITTER_METERS:
        doubt += _GOING_BACK
    return doubt


def _by_stop(sighting: Sighting, trip: Trip, line: Line, calls: list[int], expected_delay: int) -> float:
    """Between two stops, it is where its last delay would have it."""
    elapsed = sighting.at - trip.departure - expected_delay
    call = min(calls, key=lambda call: abs(trip.arrival_offsets[call] - elapsed))
    if call == 0 or sighting.position.stop_status is StopStatus.STOPPED:
        return line.call_meters[call]
    left, due = trip.departure_offsets[call - 1], trip.arrival_offsets[call]
    share = 1 if sighting.position.stop_status is StopStatus.INCOMING else (elapsed - left) / max(due - left, 1)
    start, end = line.call_meters[call - 1], line.call_meters[call]
    margin = min(JITTER_METERS + 1, (end - start) / 2)
    return min(max(start + share * (end - start), start + margin), end - margin)
