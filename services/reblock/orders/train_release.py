"""Decides which of the outlook's changes to trains are due, and so what the trains' orders are now.

The unit is a transition: what a station does with the trains that arrive, or how it makes up those that leave. One
that is due goes out with all that brings its units there. Those lie before it, so the rest of the day stays free.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

from reblock.model.reasons import Reason
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Circulation, Point, Stage, TrainChanges, Transition
from reblock.model.timetable import TripKey
from reblock.orders.planned_shunting import continued_as_planned
from reblock.outlook.changes import changed_trips
from reblock.outlook.closures import crossings
from reblock.outlook.situation import Situation
from reblock.outlook.trains.scene import Scene, scenes
from reblock.outlook.trains.shunting import shunting
from reblock.outlook.trains.stages import tidied

Node = TypeVar("Node")


@dataclass(frozen=True, slots=True)
class TrainRelease:
    recovery: Recovery
    """The outlook, with only those changes to trains that are ordered."""
    waiting: Mapping[TripKey, int]
    """The trips with other changes, each with the moment at which a station would have to begin on them."""
    can_be_ordered_at: Collection[int]
    """Those moments, but for the changes that rely on something that is only expected back."""
    open_trips: Set[TripKey]
    """Those that are ordered only as far as the stop where their train waits until further notice."""


def release_trains(
    outlook: Recovery, situation: Situation, horizon: int, early: Collection[TripKey] = (), *, is_new: bool = False
) -> TrainRelease:
    """Only an outlook that `is_new` answers the latest reports, so no other takes a unit out of the orders."""
    waiting: dict[TripKey, int] = {}
    moments: list[int] = []
    held: dict[TripKey, int] = {}
    for scene in scenes(situation):
        changes = scene.changes(outlook)
        # An outlook that has lapsed is the orders themselves, and has nothing more to release.
        if (changes or scene.outages) and not (changes.open_starts or changes.open_ends):
            selection = _Selection(changes, scene, horizon, early, is_new)
            for key, at, can_be_ordered in selection.waiting:
                waiting[key] = min(at, waiting.get(key, at))
                moments += [at] * can_be_ordered
            if selection.waiting:
                held |= {key: call for key, call in selection.waiting_for_track if key in selection.trips}
                outlook = _as_timetabled(outlook, scene.trips.keys() - selection.trips, situation)
                trains = {**outlook.trains, scene.day.service_date: selection.orders()}
                outlook = replace(
                    outlook,
                    trains={day: each for day, each in trains.items() if each},
                    reasons=selection.carried_on(outlook.reasons),
                )
    return TrainRelease(_only_as_far_as(held, outlook), waiting, moments, held.keys())


class _Selection:
    def __init__(
        self, changes: TrainChanges, scene: Scene, horizon: int, early: Collection[TripKey], is_new: bool
    ) -> None:
        settings, planned = scene.situation.network.settings, scene.day.planned
        self._changes, self._scene, self._is_new = changes, scene, is_new
        self._lead = settings.trains.frozen_seconds + settings.rules.notice_seconds
        self._due_until = scene.now + self._lead + horizon
        self._outlook = outlook = changes.applied_to(planned)
        # A train from the yard, or one that goes there, has a transition with one side here.
        self._before = {at: Transition((), (at,)) for at in planned.starting | outlook.starting} | outlook.before
        self._after = {at: Transition((at,), ()) for at in planned.ending | outlook.ending} | outlook.after

        ahead = [stage for stage in outlook if stage.units and stage.departure >= scene.now]
        barred = {stage.start for stage in ahead if self._needs_closed_track(stage)}
        self.waiting_for_track = {start for start in barred if start in outlook.ending and self._is_held(start)}
        """Where a train that can't turn stands until further notice."""
        unsure = barred | {each.start for each in ahead if not all(self._can_count_on(u, each) for u in each.units)}
        needs = self._needs()
        self._held_back = _reached(map(self._before.__getitem__, unsure), _reversed(needs))
        self._released = _reached(set(self._due(early)) - self._held_back, needs)
        self.trips = self._trips_to_order()
        """Those whose times and stops are ordered. Their later stages may still be without units."""
        stages = dict(planned.stages) | {key: own for key, own in outlook.stages.items() if key in self.trips}
        self._orders, self._open_starts, self._open_ends = continued_as_planned(
            Circulation(stages, outlook.transitions), self._released, self._can_count_on, scene
        )
        self.waiting = list(self._waiting())

    def orders(self) -> TrainChanges:
        planned, orders = self._scene.day.planned, tidied(self._orders, self._scene, self._open_starts)
        changes = TrainChanges.between(planned, orders)
        return replace(changes, open_starts=tuple(sorted(self._open_starts)), open_ends=tuple(sorted(self._open_ends)))

    def carried_on(self, ordered: Mapping[TripKey, Reason]) -> dict[TripKey, Reason]:
        """A train that merely carries on has other units for the same reason as the one that it comes from."""
        planned, reasons = self._scene.day.planned, dict(ordered)
        for transition in self._orders.transitions:
            causes = [reasons[key] for key, _ in transition.arriving if key in reasons]
            for start in transition.departing if causes else ():
                if (stage := self._orders.starting.get(start)) and stage != planned.starting.get(start):
                    reasons.setdefault(stage.trip_key, causes[0].in_general())
        return reasons

    def _needs(self) -> dict[Transition, list[Transition]]:
        """For each transition, those that bring its trains and units to the station."""
        needs = defaultdict(list)
        for stage in self._outlook:
            needs[self._after[stage.end]].append(self._before[stage.start])
        for stages in self._outlook.duties.values():
            for earlier, later in pairwise(stages):
                needs[self._before[later.start]].append(self._after[earlier.end])
        return needs

    def _due(self, early: Collection[TripKey]) -> Iterator[Transition]:
        """Where an order stands, whatever takes its place is due at once."""
        scene, told = self._scene, self._scene.changes(self._scene.situation.orders)
        _, ordered_moves, called_off = shunting(told, scene)
        standing = [*ordered_moves, *called_off]
        starts = {stage.start for move in standing for stage in move.departing}.difference(told.open_starts)
        ends = {stage.end for move in standing for stage in move.arriving}.difference(told.open_ends)
        for start, transition in self._before.items():
            if scene.due_out(start) <= self._due_until or start in starts or start[0] in early:
                yield transition
        for end, transition in self._after.items():
            if scene.due_in(end) <= self._due_until or end in ends or end[0] in early:
                yield transition
                # The station hears at the same time what becomes of the train that this one was to be.
                if planned := scene.day.planned.after.get(end):
                    yield from (self._before[start] for start in planned.departing)

    def _needs_closed_track(self, stage: Stage) -> bool:
        """Whether it runs only once a blockage is over whose end nobody has reported."""
        scene = self._scene
        closures = [each for each in scene.situation.closures if each.until_further_notice]
        return any(
            stage.first_call <= hop.call < stage.last_call and hop.enters + scene.delay(stage) >= hop.closure.end
            for hop in crossings(scene.trips[stage.trip_key], closures)
        )

    def _is_held(self, point: Point) -> bool:
        outlook, scene = self._outlook, self._scene
        return scene.delay(outlook.starting[point]) > scene.lateness(outlook.ending[point])

    def _can_count_on(self, unit: str, stage: Stage) -> bool:
        scene = self._scene
        if stage.start in self.waiting_for_track:
            return False
        if scene.is_sure_to_be_fit(unit, stage.departure):
            return True
        told = scene.ordered.covering(stage.start)
        return not self._is_new and told is not None and unit in told.units

    def _trips_to_order(self) -> set[TripKey]:
        scene, situation = self._scene, self._scene.situation
        told = changed_trips(replace(situation.schedule, duties=situation.orders.duties))
        trips = {key for each in self._released for key, _ in (*each.arriving, *each.departing)}
        for key, trip in scene.trips.items():
            asked_for = key in situation.called_off or key not in scene.day.planned.stages
            if asked_for or key in told or trip.departure <= self._due_until:
                trips.add(key)
        # A delay goes out with those that it causes to the trains that its train is planned to become.
        passes_delay_to: dict[TripKey, list[TripKey]] = defaultdict(list)
        for each in set(scene.day.planned.transitions).intersection(self._outlook.transitions) - self._held_back:
            late = [start[0] for start in each.departing if scene.delay(self._outlook.starting[start])]
            for key, _ in each.arriving:
                passes_delay_to[key] += late
        return _reached(trips, passes_delay_to)

    def _waiting(self) -> Iterator[tuple[TripKey, int, bool]]:
        scene, orders, outlook = self._scene, self._orders, self._outlook
        for at, transition in self._before.items():
            is_same = _as_it_leaves(orders, at) == _as_it_leaves(outlook, at) and at not in self._open_starts
            if not is_same and transition not in self._released:
                yield self._must_act(at, scene.due_out(at), transition)
        for at, transition in self._after.items():
            is_same = orders.after.get(at) == outlook.after.get(at) and at not in self._open_ends
            if not is_same and transition not in self._released:
                yield self._must_act(at, scene.due_in(at), transition)

    def _must_act(self, point: Point, due: int, transition: Transition) -> tuple[TripKey, int, bool]:
        if transition not in self._held_back:
            return point[0], due - self._lead, True
        # Its train may be long overdue, but nothing can be done before the estimate comes true or moves on.
        leaves = (self._outlook.starting[start].departure for start in transition.departing)
        return point[0], max(due, self._due_until, *leaves) - self._lead, False


def _as_it_leaves(circulation: Circulation, start: Point) -> object:
    stage = circulation.starting.get(start)
    return stage and (stage.end, stage.departure, stage.units, circulation.before.get(start))


def _as_timetabled(recovery: Recovery, trips: Set[TripKey], situation: Situation) -> Recovery:
    """Takes the changes to these trips out. A train keeps its own trips, so no other block is concerned."""
    duties = dict(recovery.duties)
    for block in duties.keys() & {situation.schedule.trip(key).block_key for key in trips}:
        usual = situation.schedule.timetabled_jobs(block)
        kept = [job for job in duties[block] if job.trip_key not in trips]
        duties[block] = tuple(
            job
            for each in usual
            for job in ([each] if each.trip_key in trips else kept)
            if job.trip_key == each.trip_key
        )
        if duties[block] == usual:
            del duties[block]
    return replace(
        recovery,
        duties=duties,
        reasons={key: each for key, each in recovery.reasons.items() if key not in trips},
        vehicles={key: name for key, name in recovery.vehicles.items() if key in duties},
    )


def _only_as_far_as(calls: Mapping[TripKey, int], recovery: Recovery) -> Recovery:
    duties = {
        block: tuple(job for job in jobs if job.trip_key not in calls or job.first_call < calls[job.trip_key])
        for block, jobs in recovery.duties.items()
    }
    return replace(recovery, duties=duties) if calls else recovery


def _reached(starts: Iterable[Node], edges: Mapping[Node, Iterable[Node]]) -> set[Node]:
    reached = set(starts)
    unvisited = list(reached)
    while unvisited:
        new = set(edges.get(unvisited.pop(), ())) - reached
        reached |= new
        unvisited += new
    return reached


def _reversed(edges: Mapping[Node, Iterable[Node]]) -> dict[Node, list[Node]]:
    back = defaultdict(list)
    for node, others in edges.items():
        for other in others:
            back[other].append(node)
    return back
