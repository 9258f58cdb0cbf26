"""Which train becomes which. Those that a disruption has left over at a station are paired, first in, first out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain

from reblock.feeds.rolling_stock.ground import reverses
from reblock.feeds.rolling_stock.rules import misfit
from reblock.model.rolling_stock import Circulation, Point, Stage, Transition
from reblock.model.timetable import TripKey
from reblock.outlook.trains.scene import Scene


def connected(stages: Mapping[TripKey, tuple[Stage, ...]], scene: Scene) -> Circulation:
    """The transitions in force come first, then the planned ones, then those within a trip, and then new turnings."""
    joiner = _Joiner(Circulation(stages, ()), scene)
    for transition in scene.changes(scene.situation.outlook).added:
        if joiner.still_holds(transition):
            joiner.add(transition)
    for transition in scene.day.planned.transitions:
        joiner.add(transition)
    for own in stages.values():
        for stage in own[1:]:
            joiner.add(Transition((stage.start,), (stage.start,)))
    joiner.pair_leftovers()
    return Circulation(stages, tuple(joiner.transitions))


class _Joiner:
    def __init__(self, loose: Circulation, scene: Scene) -> None:
        self.transitions: list[Transition] = []
        self._scene, self._stages = scene, loose
        self._ends = dict(loose.ending)
        self._starts = {start: stage for start, stage in loose.starting.items() if not self._is_written_off(start)}

    def still_holds(self, transition: Transition) -> bool:
        """A stopgap gives way, if it has yet to be made, when a trip that it stood in for is back."""
        told, planned = self._scene.in_force, self._scene.day.planned
        leaves = min(told.starting[start].departure for start in transition.departing)
        if leaves < self._scene.now:
            return True
        if leaves >= self._scene.as_planned_from:
            return False
        onward = [planned.after[end].departing if end in planned.after else (end,) for end in transition.arriving]
        feeding = [planned.before[at].arriving if at in planned.before else (at,) for at in transition.departing]
        is_back = any(at in self._stages.starting and at not in told.starting for at in chain(*onward))
        return not is_back and not any(at in self._stages.ending and at not in told.ending for at in chain(*feeding))

    def add(self, transition: Transition) -> None:
        """As far as its trains are there and have no other."""
        arriving = tuple(end for end in transition.arriving if end in self._ends)
        departing = tuple(start for start in transition.departing if start in self._starts)
        if arriving and departing and not all(map(self._is_formed, departing)):
            self.transitions.append(Transition(arriving, departing, transition.reverses))
            for end in arriving:
                del self._ends[end]
            for start in departing:
                del self._starts[start]

    def pair_leftovers(self) -> None:
        planned = self._scene.day.planned
        waiting: dict[str, list[Stage]] = defaultdict(list)
        for stage in sorted(self._ends.values(), key=lambda stage: stage.arrival):
            if stage.end in planned.after or stage.end not in planned.ending:
                waiting[stage.destination].append(stage)
        for stage in sorted(self._starts.values(), key=lambda stage: stage.departure):
            from_yard = stage.start in planned.starting and stage.start not in planned.before
            # However late it is learnt that its train never came, nobody can have sent another in the past.
            has_passed = stage.departure < self._scene.now
            needs_none = from_yard or has_passed or self._is_formed(stage.start)
            feeders = () if needs_none else self._feeders(stage, waiting[stage.origin])
            if (feeder := next(iter(feeders), None)) is not None:
                waiting[stage.origin].remove(feeder)
                self.add(self._turning(feeder, stage))

    def _feeders(self, stage: Stage, waiting: list[Stage]) -> Iterator[Stage]:
        scene, station = self._scene, self._scene.stock.station(stage.origin)
        latest = max(
            stage.departure, scene.due_out(stage.start) + scene.situation.network.settings.rules.max_delay_seconds
        )
        for feeder in waiting:
            # Where there is time to use the yard, the solver is left free to make up any train.
            by_yard = station.uncouple != "none" and stage.departure - feeder.arrival >= station.reuse_seconds
            in_time = feeder.departure < stage.departure and feeder.arrival + station.turn_seconds <= latest
            if in_time and not by_yard and self._can_become(feeder, stage):
                yield feeder

    def _can_become(self, feeder: Stage, stage: Stage) -> bool:
        scene = self._scene
        fit = [unit for unit in feeder.units if scene.fit_from(unit, stage.departure) == stage.departure]
        if feeder.departure < scene.horizon and (not fit or self._is_spoken_for(feeder)):
            return False
        return misfit(feeder.units[:1], stage, scene.trips[stage.trip_key], scene.stock) is None

    def _is_spoken_for(self, feeder: Stage) -> bool:
        """Whether the plan in force has its units leave again before anything can be changed."""
        scene, told = self._scene, self._scene.in_force.ending.get(feeder.end)
        return told is not None and any(
            told.departure < later.departure < scene.horizon
            and later.origin == feeder.destination
            and later.start in self._stages.starting
            and later.start not in self._starts
            for unit in told.units
            for later in scene.in_force.duties[unit]
        )

    def _turning(self, feeder: Stage, stage: Stage) -> Transition:
        trips, timetable = self._scene.trips, self._scene.situation.network.timetable
        flips = reverses(
            timetable, (trips[feeder.trip_key], feeder.last_call), (trips[stage.trip_key], stage.first_call)
        )
        return Transition((feeder.end,), (stage.start,), flips)

    def _is_formed(self, start: Point) -> bool:
        """Whether the plan in force makes up a train for it in the yard, which is then left to do so."""
        scene, told = self._scene, self._scene.in_force.starting.get(start)
        if told is None or not told.units or start in scene.in_force.before:
            return False
        return told.departure < scene.as_planned_from and not (scene.is_reverting and self._own_train_arrives(told))

    def _own_train_arrives(self, stage: Stage) -> bool:
        """Whether the train that is planned to become this one has the planned units, and can still do so."""
        scene, planned = self._scene, self._scene.day.planned
        ends = planned.before[stage.start].arriving if stage.start in planned.before else ()
        feeders = [self._stages.ending.get(end) for end in ends]
        return bool(feeders) and all(
            each is not None
            and each.units == planned.ending[each.end].units
            and each.arrival > scene.now
            and stage.departure >= scene.horizon
            and all(scene.is_sure_to_be_fit(unit, stage.departure) for unit in each.units)
            for each in feeders
        )

    def _is_written_off(self, start: Point) -> bool:
        """A train that riders have been told is cancelled comes back only before its time."""
        told = self._scene.in_force.starting.get(start)
        return told is not None and not told.units and told.departure < self._scene.now
