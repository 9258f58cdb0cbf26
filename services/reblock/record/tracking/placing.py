"""A vehicle's progress on one trip: whether it has left, how far it has got, and whether it has arrived."""

from dataclasses import dataclass

from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import Timetable, Trip
from reblock.record.tracking.fleet import Phase, Progress
from reblock.record.tracking.line import Line, line_of
from reblock.record.tracking.locating import JITTER_METERS, Fix, locate
from reblock.record.tracking.sighting import Sighting

_TOP_SPEED = 25
# A vehicle that seems to leave earlier than this is on its way to the first stop, or to a place to park.
_EARLIEST_SECONDS = 300
_PUNCTUAL_SECONDS = 60
_DETOUR_SECONDS = 600
# Longer than a red light.
_SETTLED_SECONDS = 90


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
    expected_delay = planned_delay
    if before:
        expected_delay = max(before.delay, planned_delay) if before.phase is Phase.WAITING else before.delay
    fix = locate(sighting, trip, line, before, expected_delay, timetable, settings)
    if fix is None:
        return before
    if before and before.phase is Phase.ARRIVED:
        return before._replace(at=sighting.at)
    start = line.call_meters[first_call]
    # A very short trip would otherwise be all terminal.
    terminal_meters = min(settings.terminal_meters, (line.call_meters[-1] - start) / 4)
    placing = _Placing(sighting, trip, line, fix, settings, first_call, start, terminal_meters)
    if before and before.phase is Phase.RUNNING:
        return placing.waiting() if placing.was_false_start(before) else placing.advanced(before)
    # A late time for a whole trip may be only an estimate, so it can leave from its timetabled time on.
    return placing.started() if placing.has_left(before, planned_delay if first_call else 0) else placing.waiting()


@dataclass(slots=True)
class _Placing:
    sighting: Sighting
    trip: Trip
    line: Line
    fix: Fix
    settings: TrackingSettings
    first_call: int
    start: float
    terminal_meters: float

    @property
    def overdue(self) -> int:
        return self.sighting.at - self.trip.departure - self.trip.departure_offsets[self.first_call]

    @property
    def settled(self) -> bool:
        return self.sighting.at - self.sighting.moved_at >= _SETTLED_SECONDS

    def has_left(self, before: Progress | None, planned_delay: int) -> bool:
        sighting, fix, beyond = self.sighting, self.fix, self.fix.meters - self.start
        if fix.astray or fix.backwards or beyond <= min(JITTER_METERS, self.terminal_meters):
            return False
        delay = self.line.delay_at(self.trip, fix.meters, sighting.at)
        far_along = beyond > self.settings.off_plan_meters
        if beyond <= self.terminal_meters or (fix.named_call == self.first_call and not far_along):
            # It may only be moving to another stand.
            return fix.on_route and sighting.moved and delay - planned_delay >= -_PUNCTUAL_SECONDS
        # The longer a trip has been under way, the further ahead of time a vehicle can have got.
        earliest = max(_EARLIEST_SECONDS, (self.overdue - planned_delay) / 3)
        if self.first_call == 0 and fix.named_call and abs(fix.named_call - self.line.call_at(fix.meters)) <= 1:
            earliest += _EARLIEST_SECONDS
        in_time = delay - planned_delay >= -earliest
        if before and not fix.on_route:
            # Off the line, it may be on its way to the first stop, unless it has just come from there on time.
            on_time = self.overdue > 0 and in_time and delay - planned_delay <= _DETOUR_SECONDS
            return before.on_route and far_along and on_time
        if not sighting.recent:
            return in_time
        if not (fix.on_route and sighting.moved):
            return False
        if before and before.on_route and beyond <= self.terminal_meters + _TOP_SPEED * (sighting.at - before.at):
            return delay >= -earliest
        return in_time and self.line.call_meters[-1] - fix.meters > self.terminal_meters

    def was_false_start(self, before: Progress) -> bool:
        """It seemed to be running, but is going toward the first stop, or has parked beside it."""
        beside_first_stop = max(before.meters, self.fix.meters) <= self.start + self.terminal_meters
        if beside_first_stop and self.settled and before.call <= self.first_call:
            return True
        got_nowhere = beside_first_stop or before.meters <= before.entry_meters + JITTER_METERS
        turned_back = self.fix.on_route and self.fix.meters < before.meters - JITTER_METERS
        return before.meters < round(self.start) or (got_nowhere and turned_back)

    def waiting(self) -> Progress:
        there = self.fix.on_route and abs(self.fix.meters - self.start) <= self.settings.terminal_meters
        return Progress(
            self.trip.key,
            Phase.WAITING,
            self.sighting.at,
            round(self.start),
            self.first_call,
            max(self.overdue, 0),
            on_route=there,
            astray=self.fix.astray,
        )

    def started(self) -> Progress:
        at, meters = self.sighting.at, round(self.fix.meters)
        call, delay = self.line.call_at(meters), self.line.delay_at(self.trip, meters, at)
        return self.advanced(Progress(self.trip.key, Phase.RUNNING, at, meters, call, delay, delay, meters, delay))

    def advanced(self, before: Progress) -> Progress:
        at, fix, line, meters = self.sighting.at, self.fix, self.line, self._reached(before)
        delay, remaining = line.delay_at(self.trip, meters, at), line.call_meters[-1] - meters
        stopped_short = self.settled or fix.backwards or not fix.on_route
        arrived = remaining <= self.terminal_meters and (stopped_short or remaining <= JITTER_METERS / 2)
        call = len(line.call_meters) - 1 if arrived else line.call_at(meters)
        return Progress(
            self.trip.key,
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
            line.share_done(call, meters),
        )

    def _reached(self, before: Progress) -> int:
        """Jitter never takes a vehicle back."""
        fix, gained = self.fix, self.fix.meters - before.meters
        if not fix.on_route:
            # On a detour, the nearest part of the line may be one that is still far ahead.
            believable = not fix.astray and 0 < gained <= _TOP_SPEED * (self.sighting.at - before.at)
            return round(fix.meters) if believable else before.meters
        was_on_wrong_pass = gained < -self.settings.terminal_meters and self.sighting.movement and not fix.backwards
        return round(fix.meters) if gained > 0 or was_on_wrong_pass else before.meters
