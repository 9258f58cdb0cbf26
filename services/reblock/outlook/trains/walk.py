"""Plays the day through with no decision made: each train keeps what it can of its units, and waits for late ones.

That settles every time, and the units of all that is frozen. The rest is what the solver starts from.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import chain

from reblock.feeds.rolling_stock.rules import misfit, wrong_change
from reblock.model.rolling_stock import Circulation, Point, Stage, Train, Transition
from reblock.outlook.trains.alterations import Alterations
from reblock.outlook.trains.scene import Scene
from reblock.outlook.trains.stages import leaving_at, planned_units

_THROUGH_DWELL_SECONDS = 60


@dataclass(frozen=True, slots=True)
class Walked:
    circulation: Circulation
    wished: Circulation
    """The same stages, with the units that they should have had."""
    frozen: frozenset[Point]
    """By their starts."""
    last_frozen: Mapping[str, Point]
    """Where each unit's frozen work ends."""


def walk(wished: Circulation, alterations: Alterations, scene: Scene) -> Walked:
    return _Walk(wished, alterations, scene).play()


class _Walk:
    def __init__(self, wished: Circulation, alterations: Alterations, scene: Scene) -> None:
        self._wished, self._alterations, self._scene = wished, alterations, scene
        self._rules = scene.situation.network.settings.rules
        self._run: dict[Point, Stage] = {}
        """By their ends."""
        self._last: dict[str, Point] = {}
        self._last_frozen: dict[str, Point] = {}
        self._frozen: set[Point] = set()
        self._made: list[Transition] = []
        self._queue: list[tuple[int, Point, Transition, list[Stage]]] = []

    def play(self) -> Walked:
        wished = self._wished
        for stage in wished:
            if stage.start not in wished.before:
                self._line_up(Transition((), (stage.start,)))
        while self._queue:
            leaves, _, transition, stages = heappop(self._queue)
            for stage in self._depart(transition, stages, frozen=leaves < self._scene.horizon):
                onward = wished.after.get(stage.end)
                self._run[stage.end] = stage
                if onward is not None and all(end in self._run for end in onward.arriving):
                    self._line_up(onward)
        walked = Circulation(wished.stages, tuple(self._made)).changed(lambda stage: self._run[stage.end])
        return Walked(walked, wished, frozenset(self._frozen), self._last_frozen)

    def _line_up(self, transition: Transition) -> None:
        """Passes the arrivals' lateness on. One that brings nothing, or is far too late, is not waited for."""
        stages = [self._wished.starting[start] for start in transition.departing]
        feeders = [self._run[end] for end in transition.arriving]
        feeders = [each for each in feeders if all(self._is_awaited(each, stage, transition) for stage in stages)]
        for feeder in feeders:
            stages = [self._after(stage, self._ready(feeder, stage, transition)) for stage in stages]
        transition = replace(transition, arriving=tuple(each.end for each in feeders))
        heappush(self._queue, (min(stage.departure for stage in stages), stages[0].start, transition, stages))

    def _is_awaited(self, feeder: Stage, stage: Stage, transition: Transition) -> bool:
        ready = max(self._ready(feeder, stage, transition), stage.departure)
        if feeder.start in self._frozen and all(self._scene.fit_from(unit, ready) > ready for unit in feeder.units):
            return False
        limit = max(self._scene.due_out(stage.start) + self._rules.max_carried_delay_seconds, stage.departure)
        return feeder.end == stage.start or ready <= limit

    def _ready(self, feeder: Stage, stage: Stage, transition: Transition) -> int:
        scene = self._scene
        dwell = scene.due_out(stage.start) - scene.due_in(feeder.end)
        if feeder.end == stage.start:
            return feeder.arrival + dwell
        turns = transition.reverses or scene.is_turning(transition)
        needed = scene.stock.station(stage.origin).turn_seconds if turns else _THROUGH_DWELL_SECONDS
        planned = scene.day.planned.before.get(stage.start)
        return feeder.arrival + (min(needed, dwell) if planned and feeder.end in planned.arriving else needed)

    def _after(self, stage: Stage, ready: int) -> Stage:
        if ready <= stage.departure:
            return stage
        return leaving_at(stage, ready, self._alterations.get(stage.trip_key), self._scene)

    def _depart(self, transition: Transition, stages: Sequence[Stage], frozen: bool) -> Iterator[Stage]:
        leaves = min(stage.departure for stage in stages)
        feeders = [self._without_absent_units(self._run[end], leaves) for end in transition.arriving]
        at_hand = {unit: leaves for each in feeders for unit in each.aboard if self._last[unit] == each.end}
        staying = set(at_hand)
        for stage in stages if len(stages) == 1 else ():
            at_hand = dict(self._in_yard(stage)) | at_hand
        options = self._options(transition, feeders, stages, staying, at_hand)
        trains = next(each for each in options if self._works(each, transition, feeders, stages, at_hand))
        if feeders:
            self._made.append(transition)
        for stage, train in zip(stages, trains, strict=True):
            timed = stage
            for unit in train:
                timed = self._after(timed, at_hand[unit])
            self._last.update(dict.fromkeys(train, stage.end))
            if frozen:
                self._frozen.add(stage.start)
                self._last_frozen.update(dict.fromkeys(train, stage.end))
            meant = stage.units if frozen and set(train) < set(stage.units) else ()
            yield timed if train == stage.units else replace(timed, units=train, meant=meant)

    def _without_absent_units(self, feeder: Stage, leaves: int) -> Stage:
        scene = self._scene
        last = self._last_frozen if feeder.start in self._frozen else self._last
        absent = [unit for unit in feeder.units if last[unit] != feeder.end or scene.fit_from(unit, leaves) > leaves]
        # What was taken out of a train that has since gone on stays out, even if the report is withdrawn.
        told, onward = scene.in_force.ending.get(feeder.end), scene.in_force.after.get(feeder.end)
        if told and told.taken_out and onward and scene.in_force.starting[onward.departing[0]].departure < scene.now:
            absent = [unit for unit in feeder.units if unit in absent or unit in told.taken_out]
        if onward and len(onward.departing) > 1:
            absent = [unit for unit in feeder.units if unit in absent or unit in self._split_off(onward)]
        if absent:
            self._run[feeder.end] = replace(feeder, taken_out=tuple(absent))
        return self._run[feeder.end]

    def _split_off(self, split: Transition) -> Train:
        """The units of a portion that is cancelled after the other portion has left."""
        portions = [self._scene.in_force.starting[start] for start in split.departing]
        running = [each for each in portions if each.start in self._wished.starting]
        has_left = any(each.departure < self._scene.now for each in running)
        return tuple(unit for each in portions if has_left and each not in running for unit in each.units)

    def _in_yard(self, stage: Stage) -> Iterator[tuple[str, int]]:
        """Those of its units that are at its station, or nearly, with the time at which each is ready."""
        scene = self._scene
        latest = max(stage.departure, scene.due_out(stage.start) + self._rules.max_delay_seconds)
        for unit in stage.units:
            last = self._run[self._last[unit]] if unit in self._last else None
            if (last.destination if last else scene.day.morning.get(unit)) == stage.origin:
                back = last.arrival + scene.stock.station(stage.origin).reuse_seconds if last else 0
                ready = scene.fit_from(unit, there := max(back, stage.departure))
                # No train waits for a unit that is only expected back.
                if ready <= latest and (ready == there or scene.is_sure_to_be_fit(unit, ready)):
                    yield unit, ready

    def _options(
        self,
        transition: Transition,
        feeders: Sequence[Stage],
        stages: Sequence[Stage],
        staying: set[str],
        at_hand: Mapping[str, int],
    ) -> Iterator[Sequence[Train]]:
        """The trains that could leave, from the best to none at all."""
        wishes = [stage.units for stage in stages]
        none: list[Train] = [()] * len(stages)
        if any(wishes):
            came = tuple(unit for feeder in feeders for unit in feeder.units if unit in staying)
            came = came[::-1] if transition.reverses else came
            own = [tuple(unit for unit in wish if unit in at_hand) for wish in wishes]
            if not came:
                yield own
            elif not staying.isdisjoint(chain(*wishes)):
                yield own
                yield [tuple(unit for unit in wish if unit in staying) for wish in wishes]
            elif all(planned := [planned_units(stage.start, self._scene) for stage in stages]):
                yield planned
            yield from self._divisions(came, wishes)
            yield own
            yield from ([own[0][:size], *none[1:]] for size in range(len(own[0]) - 1, 0, -1))
        yield none

    @staticmethod
    def _divisions(came: Train, wishes: Sequence[Train]) -> Iterator[Sequence[Train]]:
        """Other units than were wished for go on in their place: as many of them if possible, or else all."""
        if not came:
            return
        size = len(wishes[0])
        if len(wishes) == 2:
            yield from ([came[:cut], came[cut:]] for cut in sorted(range(len(came) + 1), key=lambda n: abs(n - size)))
        else:
            yield from ([came[:size]], [came[-size:]], [came])

    def _works(
        self,
        trains: Sequence[Train],
        transition: Transition,
        feeders: Sequence[Stage],
        stages: Sequence[Stage],
        at_hand: Mapping[str, int],
    ) -> bool:
        scene = self._scene
        if not all(unit in at_hand for unit in chain(*trains)):
            return False
        for stage, train in zip(stages, trains, strict=True):
            as_planned = stage is scene.day.planned.starting.get(stage.start) and train == stage.units
            if not as_planned and misfit(train, stage, scene.trips[stage.trip_key], scene.stock):
                return False
        station = scene.stock.station(stages[0].origin)
        return not wrong_change([each.aboard for each in feeders], trains, transition.reverses, station)
