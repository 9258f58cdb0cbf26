"""Holds a plan for trains to the files' rules and to the day as it stands, not to the problem that it solved."""

from collections.abc import Iterator

from reblock.feeds.rolling_stock.rules import Rules
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Circulation, Stage
from reblock.model.timetable import BlockKey
from reblock.outlook.situation import Situation
from reblock.outlook.trains.alterations import observed_lateness
from reblock.outlook.trains.scene import Scene, scenes
from reblock.outlook.trains.stages import planned_units


def train_faults(recovery: Recovery, situation: Situation, slack: int) -> Iterator[str]:
    for scene in scenes(situation):
        circulation = scene.circulation(recovery)
        if unknown := circulation.stages.keys() - scene.trips.keys():
            yield f"trip {min(unknown)} is not known any more"
            continue
        if circulation is not scene.day.planned:
            rules = Rules(scene.stock, scene.trips.__getitem__, situation.network.timetable.timezone)
            for each in rules.contradictions(circulation, scene.day.morning):
                yield f"trip {scene.trips[each.stage.trip_key].trip_id}: {each.cause}"
        called_off = {each.subject.trip_key for each in situation.disruptions if each.subject.call is None}
        for stage in (each for each in circulation if each.units):
            trip_id = scene.trips[stage.trip_key].trip_id
            yield from (f"trip {trip_id} {fault}" for fault in _stage_faults(stage, circulation, scene, slack))
            if stage.trip_key in situation.called_off and stage.trip_key in called_off and stage.departure >= scene.now:
                yield f"trip {trip_id} has been cancelled by the operator"


def _stage_faults(stage: Stage, circulation: Circulation, scene: Scene, slack: int) -> Iterator[str]:
    if scene.delay(stage) < 0:
        yield "leaves early"
    for unit in stage.units if stage.departure >= scene.now else ():
        if any(
            outage.start < scene.horizon and outage.start <= stage.departure < outage.end
            for outage in scene.outages.get(unit, ())
        ):
            yield f"has unit {unit}, which is out of service"
    told = scene.in_force.covering(stage.start)
    if stage.departure + slack < scene.now and told is not None and told.units != stage.units:
        known = {*told.units, *told.meant, *planned_units(stage.start, scene)}
        yield from (f"has left without unit {unit}" for unit in circulation.coupled(stage) if unit not in known)


def train_drifts(situation: Situation) -> Iterator[tuple[BlockKey, int]]:
    """For each train that reports, how many seconds later it is than the plan in force allows for."""
    for scene in scenes(situation):
        for key, call, seconds, under_way in observed_lateness(scene):
            if (stage := scene.in_force.covering((key, call - under_way))) is not None:
                allowed = scene.lateness(stage) if under_way else scene.delay(stage)
                yield scene.trips[key].block_key, seconds - allowed
