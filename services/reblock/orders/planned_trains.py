"""The compositions and the units' duties that differ from those planned, as a plan lists them."""

from collections.abc import Iterator
from typing import Any

from reblock.messages.train_plans import PlannedComposition, UnitDuty, UnitWork
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Stage
from reblock.outlook.situation import Situation
from reblock.outlook.trains.scene import Scene, scenes
from reblock.outlook.trains.stages import planned_units


def compositions(recovery: Recovery, situation: Situation) -> Iterator[PlannedComposition]:
    """A trip that is divided otherwise than planned has every part listed."""
    for scene in scenes(situation):
        changes, stock, planned = scene.changes(recovery), scene.stock, scene.day.planned
        running = (stage for stages in changes.stages.values() for stage in stages if stage.units)
        for stage in sorted(running, key=lambda stage: (stage.departure, stage.start)):
            usual = planned_units(stage.start, scene)
            if stage.units != usual or stage.start not in planned.starting or stage.end not in planned.ending:
                yield PlannedComposition(
                    **_run(stage, scene),
                    unit_ids=stage.units,
                    type_ids=stock.types_of(stage.units),
                    planned_unit_ids=usual,
                    planned_type_ids=stock.types_of(usual),
                    seats=sum(stock.units[unit].type.seats for unit in stage.units),
                    passengers=scene.day.passengers(stage),
                    reason=changes.reasons[stage.trip_key],
                )


def unit_duties(recovery: Recovery, situation: Situation) -> Iterator[UnitDuty]:
    for scene in scenes(situation):
        day, circulation = scene.day, scene.circulation(recovery)
        if circulation is day.planned and not scene.outages:
            continue
        night, usual_night = day.night(circulation), day.night(day.planned)
        is_over = all(stage.arrival < scene.now for stage in circulation)
        for unit in (each for each in scene.stock.units.values() if each.id in night):
            stages, usual = (each.duties.get(unit.id, []) for each in (circulation, day.planned))
            is_out = not is_over and any(
                each.start < scene.horizon and each.end > scene.now for each in scene.outages.get(unit.id, ())
            )
            if is_out or _outline(unit.id, stages) != _outline(unit.id, usual):
                yield UnitDuty(
                    unit_id=unit.id,
                    type_id=unit.type.id,
                    start_date=day.service_date,
                    out_of_service=is_out,
                    work=tuple(
                        UnitWork(**_run(each, scene), position=each.units.index(unit.id) + 1) for each in stages
                    ),
                    end_station_name=scene.stock.station(night[unit.id]).name,
                    planned_end_station_name=scene.stock.station(usual_night[unit.id]).name,
                )


def _outline(unit: str, stages: list[Stage]) -> list[tuple[object, ...]]:
    return [(stage.start, stage.end, stage.units.index(unit)) for stage in stages]


def _run(stage: Stage, scene: Scene) -> dict[str, Any]:
    """Its arrival is as late as its departure, since a plan's version doesn't follow each minute lost on the way."""
    trip, network = scene.trips[stage.trip_key], scene.situation.network
    return {
        "trip_id": trip.trip_id,
        "start_date": trip.service_date,
        "start_time": trip.start_time,
        "route_name": trip.route.name,
        "from_stop_sequence": trip.pattern.stop_sequences[stage.first_call],
        "to_stop_sequence": trip.pattern.stop_sequences[stage.last_call],
        "from_stop_name": network.timetable.stops[trip.pattern.stop_ids[stage.first_call]].name,
        "to_stop_name": network.timetable.stops[trip.pattern.stop_ids[stage.last_call]].name,
        "departs_at": network.local(stage.departure),
        "arrives_at": network.local(scene.due_in(stage.end) + scene.delay(stage)),
    }
