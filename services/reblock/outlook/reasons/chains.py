"""Traces each change back to its cause.

A change that no cause hits directly takes the cause of the nearest change that shares a vehicle, a driver, a unit or
track with it. The nearest pair of all is joined first, as in Prim's algorithm, so no two changes explain each other.
"""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

from reblock.model.reasons import Aspect, Cause, Reason
from reblock.model.timetable import TripKey
from reblock.outlook.reasons.hindrances import Hindrances, Strength
from reblock.outlook.reasons.trip_changes import Resource, TripChange, TripChanges
from reblock.outlook.situation import FOREVER, Situation

Causes = dict[tuple[TripKey, Aspect], list[Cause]]

# Nearness is the time between two changes, with these seconds added where the one is less likely to explain the other.
_LESS_LIKELY = 900
_UNLIKELY = 1800
_LAST_RESORT = 4 * 3600
_BY_STRENGTH = {Strength.SEEN: 300, Strength.POSSIBLE: 2 * _UNLIKELY}


def trace(before: TripChanges, after: TripChanges, situation: Situation) -> Causes:
    """The causes of each aspect of each change, the most direct first. One to which no chain leads is left out."""
    return _Tracing(before, after, situation).run()


class _Tracing:
    def __init__(self, before: TripChanges, after: TripChanges, situation: Situation) -> None:
        self._before, self._after, self._situation = before.by_trip, after.by_trip, situation
        self._hindrances = Hindrances(situation)
        self._reported = {each.name: each for each in situation.disruptions}
        self._causes: Causes = {}
        self._unexplained: dict[Resource, list[tuple[TripChange, Aspect]]] = defaultdict(list)
        self._may_queue: list[TripChange] = []
        """Trams that are late for no evident reason."""
        self._offers: list[tuple[int, int, TripKey, Aspect, Cause]] = []
        self._turn = count()

    def run(self) -> Causes:
        for key, change in self._after.items():
            for aspect in change.aspects:
                if causes := self._evident_causes(change, aspect):
                    self._causes[key, aspect] = causes
                else:
                    self._await_chain(change, aspect)
        if not self._unexplained:
            return self._causes
        for (key, aspect), causes in self._causes.items():
            self._pass_on(self._after[key], aspect, causes[0])
        # A change that has been taken back may have left its vehicle out of place.
        for change in (each for key, each in self._before.items() if key not in self._after):
            for aspect in change.aspects:
                for cause in self._earlier_causes(change, aspect)[:1]:
                    self._pass_on(change, aspect, cause, _UNLIKELY)
        while self._offers:
            *_, key, aspect, cause = heappop(self._offers)
            if (key, aspect) not in self._causes:
                self._causes[key, aspect] = self._with_inherited([cause], self._after[key], aspect)
                self._pass_on(self._after[key], aspect, cause)
        return self._causes

    def _evident_causes(self, change: TripChange, aspect: Aspect) -> list[Cause]:
        """A change that stays as it was keeps its causes, so that a later disruption nearby does not get the blame."""
        earlier, is_old = self._earlier_causes(change, aspect), self._is_old(change, aspect)
        if is_old and earlier and change.last_start < self._situation.now:
            return earlier
        direct = self._hindrances.hitting(change, aspect, self._before.get(change.trip.key))
        if change.trip.key in self._situation.called_off and not change.runs:
            return direct
        if is_old and (still_open := [each for each in earlier if self._is_open(each)]):
            return _distinct([*(each for each in direct if each.disruption_name is None), *still_open, *direct])
        if direct:
            return self._with_inherited(direct, change, aspect)
        return [each for each in earlier if is_old and each.disruption_name in (None, *self._reported)]

    def _with_inherited(self, causes: list[Cause], change: TripChange, aspect: Aspect) -> list[Cause]:
        """A trip that is moved a second time still follows from the disruption that took it from its own vehicle."""
        earlier = self._earlier_causes(change, aspect) if aspect is Aspect.ASSIGNMENT else ()
        return _distinct([*causes, *filter(self._is_open, earlier)])

    def _await_chain(self, change: TripChange, aspect: Aspect) -> None:
        before = self._before.get(change.trip.key)
        if aspect is Aspect.TIMING and self._situation.keeps_to_track(change.trip.route.mode):
            self._may_queue.append(change)
        # A trip that comes back to its vehicle at short notice is late for the same reason that it was taken away.
        for cause in (self._earlier_causes(change, aspect) or self._earlier_causes(change, Aspect.ASSIGNMENT))[:1]:
            self._offer(_UNLIKELY if self._is_open(cause) else 2 * _UNLIKELY, change, aspect, cause)
        for cause in self._hindrances.lock_in_the_way(change):
            self._offer(_LAST_RESORT - 1, change, aspect, cause)
        for resource in sorted(change.planned | change.actual | (before.actual if before else frozenset())):
            self._unexplained[resource].append((change, aspect))
            for each in self._hindrances.of_resource.get(resource, ()):
                distance = self._distance(each.starts, each.ends, resource, change, aspect)
                distance += _BY_STRENGTH.get(each.strength, _LESS_LIKELY if each.ends == FOREVER else 0)
                self._offer(distance, change, aspect, each.cause)

    def _pass_on(self, source: TripChange, its_aspect: Aspect, cause: Cause, extra: int = 0) -> None:
        # The last outlook needed no further change, so a new one most likely follows from another that is new.
        is_old = self._is_old(source, its_aspect)
        for resource in sorted(source.planned | source.actual):
            if resource not in source.actual:
                role = _LESS_LIKELY
            elif its_aspect is Aspect.ASSIGNMENT and resource in source.planned and resource not in source.lost:
                role = _LAST_RESORT
            else:
                role = 0
            for change, aspect in self._unexplained.get(resource, ()):
                if (change.trip.key, aspect) in self._causes:
                    continue
                if change is source:
                    distance = _UNLIKELY if aspect is Aspect.ASSIGNMENT else _LESS_LIKELY
                else:
                    distance = role + self._distance(source.trip.departure, source.ends, resource, change, aspect)
                distance += _UNLIKELY if is_old and not self._is_old(change, aspect) else 0
                self._offer(distance + extra, change, aspect, cause)
        # A tram can't pass another, so it may be late only because of one that is ahead of it on the track.
        stops = set(source.trip.pattern.stop_ids) if self._may_queue else set()
        for change in self._may_queue:
            if change.trip.route.mode is source.trip.route.mode and not stops.isdisjoint(change.trip.pattern.stop_ids):
                apart = max(change.trip.departure - source.ends, source.trip.departure - change.trip.arrival, 0)
                self._offer(_UNLIKELY + apart + extra, change, Aspect.TIMING, cause)

    def _distance(self, starts: int, ends: int, resource: Resource, change: TripChange, aspect: Aspect) -> int:
        """From a period in which the resource is kept from its plan."""
        trip = change.trip
        distance = max(trip.departure - ends, starts - trip.arrival, 0)
        if aspect is Aspect.ASSIGNMENT:
            # Why a trip lost its vehicle matters more than why another was free for it.
            is_decisive = resource in change.lost or resource not in change.actual
            distance += _LESS_LIKELY if starts >= trip.arrival else 0
        else:
            is_decisive = resource in change.actual and starts <= change.last_start
        return distance if is_decisive else distance + _LAST_RESORT

    def _offer(self, distance: int, change: TripChange, aspect: Aspect, cause: Cause) -> None:
        # A lock that is kept hits its trip directly, and one that is not kept must not come back to it by a chain.
        if aspect is not Aspect.ASSIGNMENT or cause.locked_trip != change.trip.key:
            heappush(self._offers, (distance, next(self._turn), change.trip.key, aspect, cause))

    def _earlier_causes(self, change: TripChange, aspect: Aspect) -> list[Cause]:
        return self._situation.outlook.reasons.get(change.trip.key, Reason()).causes_of(aspect)

    def _is_old(self, change: TripChange, aspect: Aspect) -> bool:
        before = self._before.get(change.trip.key)
        return before is not None and before.outline(aspect) == change.outline(aspect)

    def _is_open(self, cause: Cause) -> bool:
        disruption = self._reported.get(cause.disruption_name or "")
        return disruption is not None and disruption.is_open(self._situation.now)


def _distinct(causes: list[Cause]) -> list[Cause]:
    """A revised report is still the same cause."""
    return list({each.disruption_name or each: each for each in causes}.values())
