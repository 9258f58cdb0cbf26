"""A train that meets a blockage waits for its end if that is near, and otherwise turns short on each side of it."""

from collections.abc import Iterable, Sequence

from reblock.model.rolling_stock import Stage
from reblock.model.timetable import Trip
from reblock.outlook.closures import Crossing, crossings
from reblock.outlook.trains.alterations import Alteration, Alterations, was_cut_short
from reblock.outlook.trains.scene import Scene


def meet_blockages(stages: Iterable[Stage], alterations: Alterations, scene: Scene) -> bool:
    """Alters each trip that would enter a closed stretch at these times. False if none would."""
    altered = False
    for stage in stages if scene.situation.closures else ():
        trip = scene.trips[stage.trip_key]
        hops = crossings(trip, scene.situation.closures)
        for hop in hops:
            if stage.first_call <= hop.call < stage.last_call and not _seen_beyond(trip, hop.call, scene):
                run = _Run(stage, alterations.get(trip.key) or Alteration(), scene)
                if run.is_barred(hop):
                    run.give_way(hop, hops)
                    alterations[trip.key], altered = run.alteration, True
                    break
    return altered


def _seen_beyond(trip: Trip, call: int, scene: Scene) -> bool:
    """Whether its positions show that the train has got through."""
    vehicle = scene.situation.vehicles.get(trip.block_key)
    if vehicle is None or not vehicle.observed:
        return False
    for job in vehicle.begun:
        if job.trip_key == trip.key and job.first_call <= call < (job.last_call or len(trip.pattern.stop_ids)):
            return job is not vehicle.under_way or (vehicle.last_call or 0) > call
    return False


class _Run:
    """A stage at the times that it would keep."""

    def __init__(self, stage: Stage, alteration: Alteration, scene: Scene) -> None:
        self.alteration = alteration
        self._stage, self._scene, self._trip = stage, scene, scene.trips[stage.trip_key]

    def is_barred(self, hop: Crossing) -> bool:
        """A train that is in the stretch when it closes runs on to its next stop."""
        delay = self._delay_at(hop.call + 1)
        enters, leaves = hop.enters + delay, hop.leaves + delay
        if enters < self._known_from(hop):
            return False
        return hop.closure.holds_during(enters, leaves) or (enters >= hop.closure.start and self._turns_anyway(hop))

    def give_way(self, hop: Crossing, hops: Sequence[Crossing]) -> None:
        scene, trip, alteration = self._scene, self._trip, self.alteration
        late_by = hop.closure.end - hop.enters
        # A train that has been told to turn doesn't start to wait instead, just because time has passed.
        wait = late_by if was_cut_short(trip, scene) else late_by - self._delay_at(hop.call + 1)
        turn_at = self._last_turn(hop)
        is_brief = wait <= scene.situation.network.settings.rules.max_delay_seconds and not self._turns_anyway(hop)
        if not self._can_stop_at(hop.call, hop):
            alteration.run_late(hop.call + 1, late_by)
        elif is_brief or not self._can_stop_at(turn_at, hop):
            alteration.hold(hop.call, scene.due_out((trip.key, hop.call)) + late_by)
        else:
            closed, beyond = {each.call for each in hops if each.closure is hop.closure}, hop.call
            while beyond in closed:
                beyond += 1
            alteration.gaps.append((turn_at, self._take_up_again(beyond)))

    def _take_up_again(self, beyond: int) -> int:
        """The call from which another train runs the rest. However late the report was, that can't be in the past."""
        scene, trip, last = self._scene, self._trip, len(self._trip.pattern.stop_ids) - 1
        calls = filter(self._turns, range(beyond, last))
        if was_cut_short(trip, scene):
            return next(calls, last)
        since = scene.now - scene.situation.network.settings.rules.max_delay_seconds
        call = next((each for each in calls if scene.due_out((trip.key, each)) + self._delay_at(each) >= since), last)
        if call < last:
            self.alteration.hold(call, scene.now)
        return call

    def _turns_anyway(self, hop: Crossing) -> bool:
        """A trip that sets out before an estimated end gets its orders too early to count on it."""
        sets_out_too_soon = hop.closure.until_further_notice and self._trip.departure < hop.closure.end
        return sets_out_too_soon and self._can_stop_at(self._last_turn(hop), hop)

    def _last_turn(self, hop: Crossing) -> int:
        return next(filter(self._turns, range(hop.call, 0, -1)), 0)

    def _turns(self, call: int) -> bool:
        return self._scene.stock.station(self._trip.pattern.stop_ids[call]).turns

    def _can_stop_at(self, call: int, hop: Crossing) -> bool:
        """A stage may be far later than the one before it, which has then left its stops long ago."""
        scene, point = self._scene, (self._trip.key, call)
        earlier = scene.in_force.covering(point) if call < self._stage.first_call else None
        delay = scene.delay(earlier) if earlier else self._delay_at(call)
        return scene.due_out(point) + delay >= self._known_from(hop)

    def _known_from(self, hop: Crossing) -> int:
        return min(hop.closure.start, self._scene.now)

    def _delay_at(self, call: int) -> int:
        return max(self._scene.delay(self._stage), self.alteration.lateness(self._stage.first_call, call))
