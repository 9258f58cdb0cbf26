"""The stages that are left to run, each with the units that it should have and the time at which it could leave."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from reblock.model.rolling_stock import Circulation, Point, Stage, Train, Transition
from reblock.model.timetable import Trip, TripKey
from reblock.outlook.situation import whole_minutes
from reblock.outlook.trains.alterations import Alteration, Alterations
from reblock.outlook.trains.scene import Scene


def stages_left(scene: Scene, alterations: Alterations) -> dict[TripKey, tuple[Stage, ...]]:
    stages = dict(scene.day.planned.stages)
    for key, trip in scene.trips.items():
        if key in alterations or key not in stages:
            stages[key] = tuple(_stages_of(trip, alterations.get(key) or Alteration(), scene))
    return stages


def leaving_at(stage: Stage, instant: int, alteration: Alteration | None, scene: Scene) -> Stage:
    """The stage if it leaves no sooner than then. A delay is a whole number of minutes."""
    if instant <= stage.departure and alteration is None:
        return stage
    due = scene.due_out(stage.start)
    delay = whole_minutes(max(instant, stage.departure) - due)
    lateness = max(delay, alteration.lateness(stage.first_call, stage.last_call) if alteration else 0)
    return replace(stage, departure=due + delay, arrival=max(scene.due_in(stage.end) + lateness, due + delay + 1))


def planned_units(start: Point, scene: Scene) -> Train:
    planned = scene.day.planned.covering(start)
    return planned.units if planned else ()


def _stages_of(trip: Trip, alteration: Alteration, scene: Scene) -> Iterator[Stage]:
    planned = (stage.first_call for stage in scene.day.planned.stages.get(trip.key, ()))
    edges = (call for gap in alteration.gaps for call in gap)
    for first, last in pairwise(sorted({0, len(trip.pattern.stop_ids) - 1, *planned, *edges, *alteration.cuts})):
        if any(start <= first < end for start, end in alteration.gaps):
            continue
        stage, told = scene.stock.stage(trip, first, last), scene.in_force.covering((trip.key, first))
        earliest = alteration.holds.get(first, 0)
        if told is not None and told.first_call == first:
            earliest = max(earliest, min(told.departure, scene.now))
        stage = leaving_at(stage, earliest, alteration, scene)
        if told is None or stage.departure >= scene.as_planned_from:
            units = planned_units(stage.start, scene)
        else:
            units = told.units if told.departure < scene.now else told.meant or told.units
        yield replace(stage, units=units)


def tidied(circulation: Circulation, scene: Scene, undecided: Collection[Point] = ()) -> Circulation:
    """Without the transitions that no unit makes, and the cuts at which nothing happens. `undecided` cuts stay."""
    stages, joined = dict(circulation.stages), set[Point]()
    for key, own in circulation.stages.items():
        merged = list(own[:1])
        for first, second in pairwise(own):
            if second.start not in undecided and _is_seamless(first, second, circulation, scene):
                joined.add(first.end)
                ending = {name: getattr(second, name) for name in ("last_call", "destination", "arrival", "taken_out")}
                merged[-1] = replace(merged[-1], **ending)
            else:
                merged.append(second)
        stages[key] = tuple(merged)
    kept = (each for each in circulation.transitions if joined.isdisjoint((*each.arriving, *each.departing)))
    return with_made_transitions(Circulation(stages, tuple(kept)))


def with_made_transitions(circulation: Circulation) -> Circulation:
    return Circulation(
        circulation.stages, tuple(each for each in circulation.transitions if _is_made(each, circulation))
    )


def _is_seamless(first: Stage, second: Stage, circulation: Circulation, scene: Scene) -> bool:
    if first.end != second.start or second.start in scene.day.planned.starting or first.units != second.units:
        return False
    goes_on = first.end in circulation.after and circulation.after[first.end].departing == (second.start,)
    return not first.units or (goes_on and not first.taken_out and scene.delay(second) <= scene.lateness(first))


def _is_made(transition: Transition, circulation: Circulation) -> bool:
    came = {unit for end in transition.arriving for unit in circulation.ending[end].aboard}
    return any(unit in came for start in transition.departing for unit in circulation.starting[start].units)
