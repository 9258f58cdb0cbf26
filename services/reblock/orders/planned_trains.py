"""The compositions and the units' duties that differ from those planned, as a plan lists them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from reblock.messages.train_plans import PlannedComposition, UnitDuty, UnitWork
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Stage, Train, TrainChanges
from reblock.model.timetable import TripKey
from reblock.orders.planned_reasons import ReasonFields
from reblock.outlook.situation import Situation
from reblock.outlook.trains.scene import Scene, scenes
from reblock.outlook.trains.stages import planned_units


def compositions(recovery: Recovery, situation: Situation) -> Iterator[PlannedComposition]:
    """A trip that is divided otherwise than planned has every part listed, once that has all its units."""
    reasons = ReasonFields(recovery, situation)
    for scene in scenes(situation):
        changes = scene.changes(recovery)
        undecided = set(_short_of_units(changes))
        for stage in _in_order(stage for stages in changes.stages.values() for stage in stages):
            if stage not in undecided and _is_worth_listing(stage, scene):
                yield _composition(stage, reasons, scene)


def expected_compositions(outlook: Recovery, orders: Recovery, situation: Situation) -> Iterator[PlannedComposition]:
    """The outlook's trains that a reader of the orders' compositions and of the files would get wrong."""
    reasons = ReasonFields(replace(outlook, reasons={**orders.reasons, **outlook.reasons}), situation)
    for scene in scenes(situation):
        expected, told = scene.changes(outlook), scene.changes(orders)
        undecided, circulation, ordered = (
            set(_short_of_units(told)),
            scene.circulation(outlook),
            scene.circulation(orders),
        )
        for stage in _in_order(
            each for key in expected.stages.keys() | told.stages for each in circulation.stages[key]
        ):
            known = ordered.covering(stage.start)
            if known is None or known in undecided or not known.units:
                if _is_worth_listing(stage, scene):
                    yield _composition(stage, reasons, scene)
            elif (known.start, known.end, known.units) != (stage.start, stage.end, stage.units):
                yield _composition(stage, reasons, scene)


def trips_short_of_units(recovery: Recovery, situation: Situation) -> Iterator[TripKey]:
    """Those that have lost a unit, for which no other is ordered yet."""
    for scene in scenes(situation):
        yield from dict.fromkeys(stage.trip_key for stage in _short_of_units(scene.changes(recovery)))


def _short_of_units(changes: TrainChanges) -> list[Stage]:
    starts = set(changes.open_starts)
    return [stage for stages in changes.stages.values() for stage in stages if stage.meant and stage.start in starts]


def _in_order(stages: Iterable[Stage]) -> list[Stage]:
    return sorted((each for each in stages if each.units), key=lambda stage: (stage.departure, stage.start))


def _is_worth_listing(stage: Stage, scene: Scene) -> bool:
    planned = scene.day.planned
    is_divided_otherwise = stage.start not in planned.starting or stage.end not in planned.ending
    return is_divided_otherwise or stage.units != planned_units(stage.start, scene)


def _composition(stage: Stage, reasons: ReasonFields, scene: Scene) -> PlannedComposition:
    stock, usual = scene.stock, planned_units(stage.start, scene)
    return PlannedComposition(
        **_run(stage, scene),
        unit_ids=stage.units,
        type_ids=stock.types_of(stage.units),
        planned_unit_ids=usual,
        planned_type_ids=stock.types_of(usual),
        seats=sum(stock.units[unit].type.seats for unit in stage.units),
        passengers=scene.day.passengers(stage),
        **reasons.of(stage.trip_key),
    )


def unit_duties(recovery: Recovery, situation: Situation) -> Iterator[UnitDuty]:
    for scene in scenes(situation):
        day, circulation = scene.day, scene.circulation(recovery)
        if circulation is day.planned and not scene.outages:
            continue
        # A unit keeps its place in a train whose other units are still to be ordered.
        whole = {each: each.meant for each in _short_of_units(scene.changes(recovery))}
        night, usual_night = day.night(circulation), day.night(day.planned)
        is_past = day.service_date < situation.network.service_date(scene.now)
        is_over = is_past and all(stage.arrival < scene.now for stage in circulation)
        for unit in (each for each in scene.stock.units.values() if each.id in night):
            stages, usual = (each.duties.get(unit.id, []) for each in (circulation, day.planned))
            is_out = not is_over and any(
                each.start < scene.horizon and each.end > scene.now for each in scene.outages.get(unit.id, ())
            )
            if is_out or _outline(unit.id, stages, whole) != _outline(unit.id, usual, {}):
                yield UnitDuty(
                    unit_id=unit.id,
                    type_id=unit.type.id,
                    start_date=day.service_date,
                    out_of_service=is_out,
                    work=tuple(
                        UnitWork(**_run(each, scene), position=_position(unit.id, each, whole)) for each in stages
                    ),
                    end_station_name=scene.stock.station(night[unit.id]).name,
                    planned_end_station_name=scene.stock.station(usual_night[unit.id]).name,
                )


def _outline(unit: str, stages: list[Stage], whole: Mapping[Stage, Train]) -> list[tuple[object, ...]]:
    return [(stage.start, stage.end, _position(unit, stage, whole)) for stage in stages]


def _position(unit: str, stage: Stage, whole: Mapping[Stage, Train]) -> int:
    return (whole[stage] if unit in whole.get(stage, ()) else stage.units).index(unit) + 1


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
