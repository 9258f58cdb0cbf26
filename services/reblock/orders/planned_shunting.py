"""What the stations do where they have no order: their planned shunting, with whichever units arrive.

A place in a train for which that brings no unit is left open, so the result can be carried out as it is.
"""

from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from reblock.feeds.rolling_stock.rules import misfit
from reblock.model.rolling_stock import Circulation, Point, Stage, Train, Transition
from reblock.outlook.trains.scene import Scene
from reblock.outlook.trains.stages import planned_units

_Places = tuple[str | None, ...]
"""A train, front first, with None where it has no unit yet."""


class Continued(NamedTuple):
    circulation: Circulation
    open_starts: set[Point]
    open_ends: set[Point]


def continued_as_planned(
    outlook: Circulation, released: Set[Transition], can_count_on: Callable[[str, Stage], bool], scene: Scene
) -> Continued:
    """Keeps the outlook's times, and its units as far as the `released` transitions give them."""
    return _Day(outlook, released, can_count_on, scene).play()


class _Day:
    def __init__(
        self, outlook: Circulation, released: Set[Transition], can_count_on: Callable[[str, Stage], bool], scene: Scene
    ) -> None:
        self._outlook, self._scene, self._planned, self._can_count_on = outlook, scene, scene.day.planned, can_count_on
        self._open_starts = self._planned.starting.keys() | outlook.starting.keys()
        self._open_starts.difference_update(*(each.departing for each in released))
        self._open_ends = self._planned.ending.keys() | outlook.ending.keys()
        self._open_ends.difference_update(*(each.arriving for each in released))
        self._transitions = [each for each in outlook.transitions if each in released]
        self._run: dict[Point, Stage] = {}
        """By their ends."""
        self._places: dict[Point, _Places] = {}
        """Of the trains whose arrival has no order, by their ends."""
        self._last: dict[str, Stage] = {}

    def play(self) -> Continued:
        in_order = sorted(self._outlook, key=lambda stage: stage.departure)
        for stage in (each for each in in_order if each.start not in self._open_starts):
            is_undecided = stage.end in self._open_ends
            self._send(replace(stage, taken_out=()) if is_undecided else stage, stage.units)
        for stage in in_order:
            if not stage.units:
                self._run.setdefault(stage.end, stage)
            elif stage.end not in self._run:
                self._make(self._standing_transition(stage))
        circulation = Circulation(self._outlook.stages, tuple(self._transitions))
        return Continued(circulation.changed(lambda stage: self._run[stage.end]), self._open_starts, self._open_ends)

    def _send(self, stage: Stage, places: _Places) -> None:
        self._run[stage.end] = stage
        self._last.update(dict.fromkeys(stage.units, stage))
        if stage.units and stage.end in self._open_ends:
            self._places[stage.end] = places
            planned = self._planned.ending.get(stage.end)
            is_put_away = planned is not None and stage.end not in self._planned.after
            if is_put_away and all(places) and len(places) == len(self._brought_to(stage.end)):
                self._open_ends.remove(stage.end)

    def _standing_transition(self, stage: Stage) -> Transition:
        """A train that the plan doesn't have starting here goes straight on."""
        arriving = () if stage.start in self._planned.starting else (stage.start,)
        return self._planned.before.get(stage.start) or Transition(arriving, (stage.start,))

    def _make(self, planned: Transition) -> None:
        leaving = (self._outlook.starting.get(start) for start in planned.departing if start in self._open_starts)
        stages = [each for each in leaving if each is not None and each.units]
        feeders = [self._run[end] for end in planned.arriving if end in self._places]
        in_place_of = dict(self._in_place_of(planned))
        trains = [self._train(stage, in_place_of, feeders) for stage in stages]
        for stage, places in zip(stages, trains, strict=True):
            meant = () if all(places) else planned_units(stage.start, self._scene) or stage.units
            self._send(replace(stage, units=tuple(filter(None, places)), meant=meant, taken_out=()), places)
        made = Transition(tuple(each.end for each in feeders), tuple(each.start for each in stages), planned.reverses)
        if feeders:
            self._transitions.append(made)
        if made == planned and all(chain(*trains, *in_place_of.values())):
            self._open_starts.difference_update(made.departing)
            self._open_ends.difference_update(made.arriving)
        else:
            for each in feeders:
                left = tuple(unit for unit in each.units if unit not in chain(*trains))
                self._run[each.end] = replace(each, taken_out=left)

    def _in_place_of(self, transition: Transition) -> Iterator[tuple[str, _Places]]:
        """For each unit that is planned to arrive, what arrives instead."""
        going_on = [planned_units(start, self._scene) for start in transition.departing]
        for end in transition.arriving:
            planned, places = self._brought_to(end), self._places.get(end, ())
            if len(places) == len(planned):
                yield from zip(planned, zip(places), strict=True)
            elif places and planned and len(transition.arriving) == 1 and set(planned) <= set(going_on[0]):
                # Nothing is to be taken off, so a train of any length goes on whole.
                yield planned[0], places[::-1] if transition.reverses else places
                yield from ((unit, ()) for unit in planned[1:])
            else:
                yield from ((unit, (None,)) for unit in planned)

    def _brought_to(self, end: Point) -> Train:
        return planned_units((end[0], end[1] - 1), self._scene)

    def _train(self, stage: Stage, in_place_of: dict[str, _Places], feeders: Sequence[Stage]) -> _Places:
        places: list[str | None] = []
        on_time = {unit for each in feeders if each.arrival <= stage.departure for unit in each.units}
        for unit in planned_units(stage.start, self._scene):
            if unit in in_place_of:
                places += (
                    each if each in on_time and self._last[each] in feeders else None for each in in_place_of[unit]
                )
            else:
                places.append(unit if unit not in on_time and self._is_in_the_yard(unit, stage) else None)
        places = [unit if unit and self._can_count_on(unit, stage) else None for unit in places]
        if misfit(tuple(filter(None, places)), stage, self._scene.trips[stage.trip_key], self._scene.stock):
            return (None,) * len(places)
        return tuple(places) or (None,)

    def _is_in_the_yard(self, unit: str, stage: Stage) -> bool:
        if (last := self._last.get(unit)) is None:
            return self._scene.day.morning.get(unit) == stage.origin
        ready = last.arrival + self._scene.stock.station(stage.origin).reuse_seconds
        return last.destination == stage.origin and ready <= stage.departure
