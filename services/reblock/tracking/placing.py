"""Where on one trip a sighting puts a vehicle, and whether it has left or arrived."""

from dataclasses import replace
from typing import NamedTuple

from reblock.domain.positions import StopStatus
from reblock.domain.settings.tracking import TrackingSettings
from reblock.domain.timetable import Timetable, Trip
from reblock.tracking.fleet import Phase, Progress
from reblock.tracking.line import Line, Passage, line_of
from reblock.tracking.sighting import Sighting, named_calls

# What speaks against one pass of a loop, in meters from the line.
_PER_SECOND_OFF_SCHEDULE = 0.1
_AGAINST_HEADING = 60
_AGAINST_NAMED_STOP = 100
_GOING_BACK = 100

_JITTER_METERS = 60
_TOP_SPEED = 45
# A vehicle that seems further ahead of a trip that it wasn't seen to start is on its way to the start.
_EARLIEST_SECONDS = 300
_SETTLED_SECONDS = 90


class _Fix(NamedTuple):
    meters: float
    on_route: bool = True
    astray: bool = False
    backwards: bool = False


def place(
    sighting: Sighting,
    trip: Trip,
    before: Progress | None,
    timetable: Timetable,
    settings: TrackingSettings,
    first_call: int = 0,
    planned_delay: int = 0,
) -> Progress | None:
    """`before` counts only if it is on this trip. A sighting that has neither location nor stop changes nothing."""
    if before and before.trip_key != trip.key:
        before = None
    line = line_of(timetable.course(trip.pattern))
    calls = named_calls(sighting.position, trip) if sighting.trip and sighting.trip.key == trip.key else []
    expected_delay = planned_delay
    if before:
        expected_delay = max(before.delay, planned_delay) if before.phase is Phase.WAITING else before.delay
    fix = _by_location(sighting, trip, line, calls, before, expected_delay, settings)
    if calls and (fix is None or not (fix.on_route or fix.astray)):
        fix = _Fix(_by_stop(sighting, trip, line, calls, expected_delay))
    if fix is None:
        return before
    if before and before.phase is Phase.ARRIVED:
        return replace(before, at=sighting.at)
    if before and before.phase is Phase.RUNNING and not _is_false_start(fix, before, line, first_call, settings):
        return _advance(sighting, trip, line, fix, before, settings)
    delay = line.delay_at(trip, fix.meters, sighting.at)
    beyond = fix.meters - line.call_meters[first_call]
    if _has_left(sighting, fix, beyond, delay - planned_delay, before, line, settings):
        meters = round(fix.meters)
        entry = Progress(
            trip.key, Phase.RUNNING, sighting.at, meters, line.call_at(meters), delay, delay, meters, delay
        )
        return _advance(sighting, trip, line, fix, entry, settings)
    late = max(sighting.at - trip.departure - trip.departure_offsets[first_call], 0)
    start = round(line.call_meters[first_call])
    there = fix.on_route and abs(beyond) <= settings.terminal_meters
    return Progress(trip.key, Phase.WAITING, sighting.at, start, first_call, late, on_route=there, astray=fix.astray)


def _by_location(
    sighting: Sighting,
    trip: Trip,
    line: Line,
    calls: list[int],
    before: Progress | None,
    expected_delay: int,
    settings: TrackingSettings,
) -> _Fix | None:
    def is_backwards(passage: Passage) -> bool:
        return (sighting.movement / passage.heading).real < -0.5 * abs(sighting.movement)

    def doubt(passage: Passage) -> float:
        off_schedule = abs(line.delay_at(trip, passage.meters, sighting.at) - expected_delay)
        total = passage.offset + _PER_SECOND_OFF_SCHEDULE * off_schedule + _AGAINST_HEADING * is_backwards(passage)
        if calls and all(abs(line.call_at(passage.meters) - call) > 1 for call in calls):
            total += _AGAINST_NAMED_STOP
        if before and passage.meters < before.meters - _JITTER_METERS:
            total += _GOING_BACK
        return total

    if sighting.location is None:
        return None
    passages = line.passages(sighting.location)
    best = passages[0] if len(passages) == 1 else min(passages, key=doubt)
    offset = best.offset - best.vagueness
    return _Fix(best.meters, offset <= settings.on_route_meters, offset > settings.off_plan_meters, is_backwards(best))


def _by_stop(sighting: Sighting, trip: Trip, line: Line, calls: list[int], expected_delay: int) -> float:
    """Between two stops, where the vehicle's last delay would have it."""
    elapsed = sighting.at - trip.departure - expected_delay
    call = min(calls, key=lambda call: abs(trip.arrival_offsets[call] - elapsed))
    if call == 0 or sighting.position.stop_status is StopStatus.STOPPED:
        return line.call_meters[call]
    left, due = trip.departure_offsets[call - 1], trip.arrival_offsets[call]
    share = 1 if sighting.position.stop_status is StopStatus.INCOMING else (elapsed - left) / max(due - left, 1)
    start, end = line.call_meters[call - 1], line.call_meters[call]
    margin = min(_JITTER_METERS + 1, (end - start) / 2)
    return min(max(start + share * (end - start), start + margin), end - margin)


def _has_left(
    sighting: Sighting,
    fix: _Fix,
    beyond: float,
    late: int,
    before: Progress | None,
    line: Line,
    settings: TrackingSettings,
) -> bool:
    if fix.astray or fix.backwards or beyond <= _JITTER_METERS:
        return False
    length = line.call_meters[-1] - fix.meters + beyond
    if beyond <= min(settings.terminal_meters, length / 2):
        # It may only be moving to another stand.
        return fix.on_route and late >= -_JITTER_METERS and sighting.moved_at == sighting.at
    if before is None:
        return late >= -_EARLIEST_SECONDS * (1 + beyond / max(length, 1) * 2)
    seen_at_start = before.on_route and beyond <= settings.terminal_meters + _TOP_SPEED * (sighting.at - before.at)
    return fix.on_route and late >= -_EARLIEST_SECONDS * (2 if seen_at_start else 1)


def _is_false_start(fix: _Fix, before: Progress, line: Line, first_call: int, settings: TrackingSettings) -> bool:
    """It seemed to be running, but has got nowhere and is going toward the first stop."""
    start = line.call_meters[first_call]
    got_nowhere = before.meters <= max(before.entry_meters + _JITTER_METERS, start + settings.terminal_meters)
    return got_nowhere and (fix.meters < before.meters - _JITTER_METERS or before.meters < start)


def _advance(
    sighting: Sighting, trip: Trip, line: Line, fix: _Fix, before: Progress, settings: TrackingSettings
) -> Progress:
    at, end = sighting.at, line.call_meters[-1]
    # On a detour, the nearest part of the line may be one that is still far ahead.
    believable = fix.on_route or (not fix.astray and fix.meters - before.meters <= _TOP_SPEED * (at - before.at) / 2)
    meters = max(round(fix.meters), before.meters) if believable else before.meters
    if fix.on_route and not fix.backwards and sighting.movement and fix.meters < meters - settings.terminal_meters:
        # Going the right way, far behind: it was placed on the wrong pass of a loop.
        meters = round(fix.meters)
    delay = line.delay_at(trip, meters, at)
    settled = at - sighting.moved_at >= _SETTLED_SECONDS or fix.backwards or not fix.on_route
    near_end = end - meters <= min(settings.terminal_meters, (end - line.call_meters[0]) / 4)
    arrived = near_end and (settled or end - meters <= _JITTER_METERS / 2)
    call = len(line.call_meters) - 1 if arrived else line.call_at(meters)
    return Progress(
        trip.key,
        Phase.ARRIVED if arrived else Phase.RUNNING,
        at,
        meters,
        call,
        delay,
        before.call_delay if call == before.call else delay,
        before.entry_meters,
        before.entry_delay,
        fix.on_route,
        fix.astray,
    )
